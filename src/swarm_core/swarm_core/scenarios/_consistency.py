"""Checks on settings that are each valid, but may not go together."""

import math

from swarm_core.errors import BadInput
from swarm_core.settings import Settings


def check_goal(goal: tuple[float, ...], settings: Settings) -> None:
    """Refuse a goal where no robot's centre can be."""
    width, height = settings.arena.size
    margin = settings.robots.radius
    if not all(map(math.isfinite, goal)):
        raise BadInput(f"goal {list(goal)} is not finite; give three numbers")
    if not (margin <= goal[0] <= width - margin and margin <= goal[1] <= height - margin):
        raise BadInput(
            f"goal [{goal[0]:g}, {goal[1]:g}] is outside the arena: arena.size is [{width:g}, {height:g}], "
            f"and robots stay {margin:g} m from the walls; choose a goal further in"
        )


def check_together(settings: Settings) -> None:
    robots = settings.robots
    columns, rows = (int(side / (2.02 * robots.radius)) for side in settings.arena.size)
    if robots.count > columns * rows:
        raise BadInput(
            f"robots.count is {robots.count}, but at most {columns * rows} robots of robots.radius "
            f"{robots.radius:g} fit in arena.size {list(settings.arena.size)}; use fewer, or a larger arena"
        )
    if robots.count == 0 and settings.simulated:
        raise BadInput("robots.count must be at least 1 in simulation")
    if settings.simulated and settings.sim.dead_robots >= robots.count:
        raise BadInput(f"sim.dead_robots must be below robots.count, {robots.count}")
    if settings.sim.downhill and not any(settings.sim.downhill):
        raise BadInput("sim.downhill has no direction; give one such as [1, 0], or leave it out")
    if settings.goal:
        check_goal(settings.goal, settings)
    if settings.gather.until >= settings.gather.above:
        raise BadInput("gather.until must be below gather.above")
