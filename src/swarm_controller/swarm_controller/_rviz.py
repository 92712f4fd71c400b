"""The rviz2 layout for a scenario."""

from pathlib import Path

import yaml

from swarm_core.files import config_folder
from swarm_core.settings import Settings
from swarm_core.world import world_of

_ARENA = 600  # px along its longer side, which leaves room for the status above it


def write_layout(settings: Settings, folder: Path) -> Path:
    """The shipped layout, with its view fitted to the arena, and its camera only if there is one."""
    layout = yaml.safe_load((config_folder() / "swarm.rviz").read_text(encoding="utf-8"))
    manager = layout["Visualization Manager"]
    world = world_of(settings)
    manager["Views"]["Current"].update(X=world.centre.real, Y=world.centre.imag, Scale=_ARENA / world.side)
    if not settings.filmed:  # rviz2 opens an image's panel even if the layout disables it
        manager["Displays"] = [display for display in manager["Displays"] if display["Name"] != "Camera"]
    (folder / "swarm.rviz").write_text(yaml.safe_dump(layout), encoding="utf-8")
    return folder / "swarm.rviz"
