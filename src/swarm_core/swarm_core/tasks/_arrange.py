"""The task ``arrange``: objects at poses. ``push`` and ``place`` are its cases for one object."""

import math
from collections.abc import Collection, Mapping
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import shapely

from swarm_core.data import Array, Pose
from swarm_core.errors import BadInput, brief
from swarm_core.robots import robot_of
from swarm_core.settings import Settings, parse_number
from swarm_core.tasks._pushing_cost import pushing_objective
from swarm_core.tasks._task import Objective, Scene, Task, cost_of_robots
from swarm_core.world import check_object_place
from swarm_core.world._geodesics import way


class Arrange(Task):
    """``poses`` maps names to x, y and perhaps a yaw. Unset, they are ``task.poses``.

    Its cost is the sum of the objects' own. So the order comes out of the search, and an object that was
    placed is spared, or else put back.
    """

    name = "arrange"
    judges_objects = True
    poses: Any = None

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        if cls is Arrange and not settings.task.poses:
            raise BadInput("task.kind=arrange needs task.poses: [x, y, yaw] for each object")

    @cached_property
    def targets(self) -> dict[int, Pose]:
        """By index. A yaw of NaN is free."""
        world, poses = self.world, self.poses
        if poses is None:
            if len(values := self.settings.task.poses) != 3 * len(world.objects):
                raise BadInput(f"task.poses needs x, y and yaw for each of the {len(world.objects)} objects")
            return {index: pose_of(values[3 * index :][:3]) for index in range(len(world.objects))}
        if not (
            isinstance(poses, Mapping) and poses and all(isinstance(name, str) and name for name in poses)
        ):
            raise BadInput(f"poses must map the objects' names to (x, y, yaw), not {brief(poses)}")
        return dict(sorted((world.index_of(name), pose_of(pose)) for name, pose in poses.items()))

    def check_goal(self) -> None:
        world = self.world
        tolerance = self.settings.task.object_tolerance
        hulls = {}
        for index, (x, y, yaw) in self.targets.items():
            body = world.objects[index]
            check_object_place(x, y, tolerance, world, body.name)
            if math.isfinite(yaw):
                hulls[body.name] = hull = shapely.Polygon(body.corners_at((x, y, yaw)))
                if not world.floor.buffer(tolerance).contains(hull):
                    raise BadInput(f"at its goal, with that yaw, {body.name} would stand in a wall")
        for first, second in combinations(hulls, 2):
            if hulls[first].buffer(-0.02 * world.radius).intersects(hulls[second]):
                raise BadInput(f"at their goals, the objects {first} and {second} would overlap")

    def cost(self, robots: Array, objects: Array) -> Array:
        return cost_of_robots(self, robots, objects, math.nan)

    def reached(self, robots: Array, objects: Array) -> bool:
        return not self._unmet(objects).any()

    def objective(self, count: int, variance: float) -> Objective:
        limits = self.settings.task
        targets = {k: (x, y, yaw if self._turns(k) else math.nan) for k, (x, y, yaw) in self.targets.items()}
        return pushing_objective(self.world, targets, count, limits.object_tolerance, self._yaw_tolerance)

    def outlines(self) -> list[Array]:
        """A cross marks a place whose yaw is free."""
        world = self.world
        lines = []
        for index, (x, y, yaw) in self.targets.items():
            if math.isfinite(yaw):
                lines.append(world.objects[index].outline_at((x, y, yaw)))
            elif not self.uses_goal:
                lines += list(np.array([[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]]) * world.radius + (x, y))
        return lines

    def unmet_in(self, scene: Scene) -> Collection[str]:
        far, askew = self._unmet(scene.objects).T
        return ["place"] * int(far.any()) + ["yaw"] * int(askew.any())

    def unplaced_in(self, scene: Scene) -> list[int]:
        return [
            index
            for index, unmet in zip(self.targets, self._unmet(scene.objects), strict=True)
            if unmet.any()
        ]

    def shortfall_in(self, scene: Scene) -> list[str]:
        texts = []
        rows = zip(self.targets, self._misses(scene.objects), self._unmet(scene.objects), strict=True)
        for index, (distance, turn), (far, askew) in rows:
            name = "the object" if self.uses_goal else self.world.objects[index].name
            if math.isfinite(distance):
                texts += [f"{name} is not at the goal, but {self.settings.unit.length(distance)} off"] * int(
                    far
                )
                texts += [f"the yaw of {name} is off by {turn:.2g} rad"] * int(askew)
        return texts

    def error_in(self, scene: Scene) -> float:
        """The objects' straight distances, plus the ways of their furthest corners in turning, m."""
        distances, turns = self._misses(scene.objects).T
        return float(distances.sum() + turns @ [self.world.objects[index].reach for index in self.targets])

    def figures_in(self, scene: Scene) -> dict[str, float]:
        distance, turn = self._misses(scene.objects).max(axis=0).tolist()
        turned = any(map(self._turns, self.targets))
        return {
            "object_error": distance,
            "position_error": distance,
            "yaw_error": turn if turned else math.nan,
        }

    def way_to_go(self, scene: Scene) -> float:
        places = scene.objects[:, :2] @ (1, 1j)
        return sum(way(self.world, places[index], complex(x, y)) for index, (x, y, _) in self.targets.items())

    def hindrance_in(self, scene: Scene) -> str:
        force = scene.moments.size * robot_of(self.settings).body.max_force
        friction = max(
            (self.world.objects[index].floor_friction for index in self.unplaced_in(scene)), default=0
        )
        return (force <= friction) * (
            f"the robots together push with at most {force:.2g} N, and the object's floor_friction is "
            f"{friction:.2g} N; use more robots, or a lighter object"
        )

    @property
    def _yaw_tolerance(self) -> float:
        return self.settings.task.object_yaw_tolerance

    def _turns(self, index: int) -> bool:
        return (
            math.isfinite(self.targets[index][2])
            and self.world.objects[index].symmetry > 2 * self._yaw_tolerance
        )

    def _misses(self, objects: Array) -> Array:
        """[T, 2]: each one's distance, m, and its turn, rad, to the nearest pose that looks the same."""
        misses = []
        for index, (x, y, yaw) in self.targets.items():
            pose = objects[index].tolist()
            counts = self._turns(index) and math.isfinite(pose[2])
            turn = abs(math.remainder(pose[2] - yaw, self.world.objects[index].symmetry)) if counts else 0.0
            misses.append((math.dist(pose[:2], (x, y)), turn))
        return np.array(misses)

    def _unmet(self, objects: Array) -> Array:
        return ~(self._misses(objects) <= (self.settings.task.object_tolerance, self._yaw_tolerance))

    def _description(self) -> dict[str, Any]:
        return {
            "poses": {self.world.objects[index].name: written(pose) for index, pose in self.targets.items()}
        }


def pose_of(given: Any) -> Pose:
    """A yaw that is None, or left out, is free."""
    if not (
        isinstance(given, list | tuple | np.ndarray) and np.ndim(given[:0]) == 1 and len(given) in (2, 3)
    ):
        raise BadInput(f"a goal must be x, y and yaw, not {brief(given)}")
    x, y, yaw = (*given, None)[:3]
    return parse_number("x", x), parse_number("y", y), math.nan if yaw is None else parse_number("yaw", yaw)


def written(pose: Pose) -> list[float | None]:
    """As ``pose_of`` reads it."""
    return [None if math.isnan(value) else value for value in pose]
