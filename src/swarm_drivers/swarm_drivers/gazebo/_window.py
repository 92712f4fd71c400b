"""The layout of Gazebo's window. In the usual one a table is a speck, seen from 8 m away."""

import math
from typing import Any

from swarm_core.world import World
from swarm_drivers.gazebo._xml import add

_VIEW = "3D View"
_UNSEEN = ("GzSceneManager", "InteractiveViewControl", "CameraTracking")


def add_window(world: Any, arena: World) -> None:
    """A world that names one of the window's plugins gets none of the usual ones."""
    gui = add(world, "gui")
    back, up = 0.55 * arena.side, 0.85 * arena.side
    camera = arena.centre.real, arena.centre.imag - back, up, 0, math.atan2(up, back), math.pi / 2
    scene = {"engine": "ogre2", "scene": "scene", "ambient_light": (0.4,) * 3, "camera_pose": camera}
    view = _card(add(gui, "plugin", scene, filename="MinimalScene", name=_VIEW), "docked")
    add(view, "title", _VIEW)  # anchors find it by its title
    for name in _UNSEEN:
        _card(add(gui, "plugin", filename=name, name=name), "floating", width=1, height=1)
    _in_corner(gui, "WorldControl", "left", {"play_pause": True, "step": True, "use_event": True})
    _in_corner(gui, "WorldStats", "right", {"sim_time": True, "real_time_factor": True})


def _card(plugin: Any, state: str, **sizes: int) -> Any:
    card = add(plugin, "gz-gui")
    add(card, "property", state, key="state", type="string")
    add(card, "property", False, key="showTitleBar", type="bool")
    for key, value in sizes.items():
        add(card, "property", value, key=key, type="double")
    return card


def _in_corner(gui: Any, name: str, side: str, settings: dict[str, bool]) -> None:
    plugin = add(gui, "plugin", settings, filename=name, name=name)
    anchors = add(_card(plugin, "floating", width=290, height=72, z=1), "anchors", target=_VIEW)
    for line in (side, "bottom"):
        add(anchors, "line", own=line, target=line)
