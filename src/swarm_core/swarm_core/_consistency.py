"""Checks on settings that are each valid, but may not go together."""

import math

from swarm_core._errors import BadInput
from swarm_core._schema import Settings


def check_goal(goal: tuple[float, ...], settings: Settings) -> None:
    """Refuse a goal where no robot's centre can be."""
    width, height = settings.arena.size
    margin = settings.robots.radius
    if not all(map(math.isfinite, goal)):
        raise BadInput(f"goal {list(goal)} is not finite")
    if not (margin <= goal[0] <= width - margin and margin <= goal[1] <= height - margin):
        raise BadInput(
            f"goal [{goal[0]:g}, {goal[1]:g}] is outside the arena: arena.size is [{width:g}, {height:g}], "
            f"and robots stay {margin:g} m from the walls"
        )


def check_together(settings: Settings) -> None:
    robots, law, model = settings.robots, settings.controller.law, settings.model
    columns, rows = (int(side / (2.02 * robots.radius)) for side in settings.arena.size)
    if robots.count > columns * rows:
        raise BadInput(
            f"robots.count is {robots.count}, but at most {columns * rows} robots of robots.radius "
            f"{robots.radius:g} fit in arena.size {list(settings.arena.size)}"
        )
    if robots.count == 0 and settings.simulated:
        raise BadInput("robots.count must be at least 1 in simulation")
    if settings.goal:
        check_goal(settings.goal, settings)
    if settings.gather.until >= settings.gather.above:
        raise BadInput("gather.until must be below gather.above")
    if law == "printed" and (not settings.simulated or settings.driver.kind != "none"):
        raise BadInput(
            "controller.law=printed diverges on real dynamics and is refused for hardware; use sdre"
        )
    if settings.tracker.detector == "cloud" and not settings.filmed and settings.simulated:
        raise BadInput("tracker.detector=cloud works on images; set tracker.source=sim_camera")
    if settings.tracker.detector == "cloud" and settings.filmed and not robots.count:
        raise BadInput("tracker.detector=cloud cannot count the robots; set robots.count")
    _check_driver(settings)
    if robots.sensing != "none" and model != {"compass": "hovercraft", "light": "kilobot"}[robots.sensing]:
        raise BadInput(f"robots.sensing={robots.sensing} does not fit robots.model={model}")
    models = _MODELS_OF_LAW[law]
    if model not in models:
        raise BadInput(f"controller.law={law} needs robots.model {' or '.join(models)}, not {model}")
    if law in ("ensemble", "printed") and robots.sensing != "none":
        raise BadInput(f"controller.law={law} is for robots.sensing=none; with a compass use sdre")


def _check_driver(settings: Settings) -> None:
    driver = settings.driver
    models = _MODELS_OF_DRIVER.get(driver.kind, (settings.model,))
    if settings.model not in models:
        raise BadInput(
            f"driver.kind={driver.kind} needs robots.model {' or '.join(models)}, not {settings.model}"
        )
    if driver.kind in ("ohc", "lamps") and not driver.port:
        raise BadInput(f"driver.kind={driver.kind} needs driver.port, such as /dev/ttyUSB0")
    if driver.kind == "gazebo" and settings.robots.sensing != "none":
        raise BadInput(
            "driver.kind=gazebo needs robots.sensing=none: stock Gazebo runs no program on the robots"
        )


_MODELS_OF_DRIVER = {
    "ohc": ("kilobot",),
    "lamps": ("kilobot",),
    "twist": ("differential", "kilobot"),
    "gazebo": ("hovercraft",),
}
_MODELS_OF_LAW = {
    "sdre": ("hovercraft", "omni", "kilobot", "differential"),
    "lqr": ("hovercraft",),
    "ensemble": ("hovercraft",),
    "pd": ("omni",),
    "printed": ("hovercraft", "printed"),
}
