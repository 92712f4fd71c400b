"""The task ``follow``: the packed swarm's mean along a path, on time.

It begins as a move to the path's start. The swarm then neither stops nor gathers until the end.
"""

import cmath
import math
from collections.abc import Collection
from typing import Any

import numpy as np

from swarm_core.data import Array, Pose, wrap
from swarm_core.errors import BadInput, brief
from swarm_core.robots import robot_of
from swarm_core.settings import Settings, parse_number
from swarm_core.tasks._course import Course
from swarm_core.tasks._move import Move
from swarm_core.tasks._task import Scene
from swarm_core.world import check_place

MOST_POINTS = 2000
_SAME = 0.01  # radii, within which two points are one
_CORNERING = 5.0  # radii; at its usual speed a swarm takes such a bend with a quarter of its thrust
_USUAL_SHARE = 0.6  # of the top speed, for robots without inertia
_RAMP_SHARE = 0.4  # of the strongest push
_SHORTEST_RAMP = 0.3  # s
_LONGEST = 1e7  # s


class Follow(Move):
    """``points`` is [P, 2], m. Unset, they and the ``speed``, m/s, are ``task.path`` and ``task.speed``."""

    name = "follow"
    uses_goal = False
    course: Course
    points: Any = None
    speed: Any = None

    def __init__(self) -> None:
        settings = self.settings
        robot = robot_of(settings)
        self._offset = cmath.phase(robot.nominal.ahead)
        self.points = _checked(_path_of(settings) if self.points is None else self.points, self.world.radius)
        most = robot.nominal.strongest[0]
        top = min(most / max(robot.nominal.drag, 1e-9), robot.nominal.cruise[0]) if robot.inertial else most
        usual = min(
            _USUAL_SHARE * top,
            math.sqrt(most * _CORNERING * self.world.radius / 4) if robot.inertial else top,
        )
        self.speed = settings.task.speed or usual if self.speed is None else parse_number("speed", self.speed)
        if not self.speed > 0:
            raise BadInput(f"speed must be above 0, not {self.speed:g}")
        if self.speed > top:
            raise BadInput(
                f"the speed is {self.speed:g} m/s, but these robots hold a course at only {top:.3g} m/s"
            )
        ramp = max(_SHORTEST_RAMP, robot.inertial * self.speed / (_RAMP_SHARE * most))
        self.course = Course(self.points @ (1, 1j), self.speed, ramp)

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        if not settings.task.path:
            raise BadInput("task.kind=follow needs task.path: [x, y, x, y, ...]")

    @property
    def goal(self) -> Pose:  # type: ignore[override]
        """Where the mean is due, facing along the path; at the end, any way."""
        place, tangent = self.course.pose
        return place.real, place.imag, math.nan if self.course.over else wrap(tangent - self._offset)

    def check_goal(self) -> None:
        world = self.world
        places = self.course.places
        try:
            for place in (places[0], places[world.clearance(places).argmin()]):
                check_place(place.real, place.imag, world)
        except BadInput as error:
            raise BadInput(f"the path cannot be followed: its {error}") from None
        if self.course.length > _LONGEST * self.speed:
            raise BadInput(f"at {self.speed:g} m/s the path takes longer than the limit, {_LONGEST:g} s")

    def outlines(self) -> list[Array]:
        places = self.course.places
        some = places[np.linspace(0, len(places) - 1, 400).astype(int)]
        return [np.column_stack([some.real, some.imag])]

    def unmet_in(self, scene: Scene) -> Collection[str]:
        return (
            ()
            if self.course.over and self.way_to_go(scene) <= self.settings.task.position_tolerance
            else ("place",)
        )

    def shortfall_in(self, scene: Scene) -> list[str]:
        return [f"the mean has {self.settings.unit.length(self.way_to_go(scene))} to go"] * len(
            self.unmet_in(scene)
        )

    def error_in(self, scene: Scene) -> float:
        return self.way_to_go(scene)

    def way_to_go(self, scene: Scene) -> float:
        return super().way_to_go(scene) + self.course.length - self.course.arc

    def hindrance_in(self, scene: Scene) -> str:
        return "" if self.course.running else super().hindrance_in(scene)

    def _description(self) -> dict[str, Any]:
        return {"points": self.points.tolist(), "speed": self.speed}


def _path_of(settings: Settings) -> Array:
    if len(settings.task.path) % 2:
        raise BadInput("task.path needs an x and a y for each point; decimals take a point, not a comma")
    return np.reshape(settings.task.path, (-1, 2))


def _checked(given: Any, radius: float) -> Array:
    """[P, 2] without repeats. Rows may also have a yaw, which is not read."""
    try:
        points = np.array(given, float)
    except (TypeError, ValueError, OverflowError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] not in (2, 3) or not (np.abs(points[:, :2]) < 1e9).all():
        raise BadInput(f"a path must be rows of finite x and y, not {brief(given)}")
    if len(points) > MOST_POINTS:
        raise BadInput(f"the path has more points than the limit, {MOST_POINTS:,}; leave some out")
    kept = list(points[:1, :2])
    for point in points[1:, :2]:
        kept += [point] * (math.dist(point, kept[-1]) > _SAME * radius)
    if len(kept) < 2:
        raise BadInput("a path needs at least two different points")
    if len(kept) > 3 and math.dist(kept[0], kept[-1]) <= _SAME * radius:
        kept[-1] = kept[0]
    return np.array(kept)
