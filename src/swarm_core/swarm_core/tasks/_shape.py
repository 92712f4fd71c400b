"""The task ``shape``: the swarm with a mean and a covariance. Places are x + iy.

Free motion keeps the covariance, and only walls change it. So the cost puts that first, and the mean second.
"""

import math
from collections.abc import Collection
from functools import cached_property, partial
from typing import Any

import numpy as np
import shapely

from swarm_core.compilation import compiled
from swarm_core.data import Array
from swarm_core.errors import BadInput, brief
from swarm_core.settings import Settings
from swarm_core.tasks._task import Objective, Scene, Task, cost_of_robots
from swarm_core.world import check_place, covariance_ellipse, moments
from swarm_core.world._geodesics import way

_TIGHTEST = math.sqrt(3) / math.tau  # the root of the determinant, in N r^2, of a hexagonal packing
_MEAN = 0.15  # cost of a mean that is half the world off, beside the covariance's relative error
_BULLSEYE = 0.4  # of each tolerance, within which an error costs nothing


class Shape(Task):
    """``covariance`` is [2, 2], m^2. Unset, it is ``task.covariance``."""

    name = "shape"
    uses_goal = True
    needed_objects = ()
    covariance: Any = None

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        if not settings.task.covariance:
            raise BadInput("task.kind=shape needs task.covariance: [xx, xy, yy]")

    @cached_property
    def wanted(self) -> Array:
        """[2, 2]"""
        given = self.covariance
        if given is None:
            self.check_settings(self.settings)
            given = np.take(self.settings.task.covariance, [[0, 1], [1, 2]])
        try:
            matrix = np.array(given, float)
        except (TypeError, ValueError, OverflowError):
            matrix = np.empty(0)
        sound = matrix.shape == (2, 2) and (np.abs(matrix) < 1e12).all() and matrix.trace() > 0
        slack = 1e-6 * matrix.trace() if sound else 0.0
        if not sound or abs(matrix[0, 1] - matrix[1, 0]) > slack or np.linalg.eigvalsh(matrix)[0] < -slack:
            raise BadInput(f"a covariance must be 2 by 2, symmetric and positive, in m², not {brief(given)}")
        return matrix

    def check_goal(self) -> None:
        world = self.world
        check_place(self.goal[0], self.goal[1], world)
        if obstacle := self._too_tight(self.settings.robots.count):
            raise BadInput(obstacle)
        # Bhatia and Davis: no variance exceeds the product of the mean's distances from the two ends.
        axes = np.array([(math.cos(angle), math.sin(angle)) for angle in np.arange(16) * math.pi / 16])
        ends = (shapely.get_coordinates(world.reachable) - self.goal[:2]) @ axes.T
        widest = -ends.min(axis=0) * ends.max(axis=0)
        asked = np.einsum("ki,ij,kj->k", axes, self.wanted, axes)
        if (asked > widest).any():
            k = (asked - widest).argmax()
            raise BadInput(
                f"that covariance is wider than the room: it asks for {asked[k]:.3g} m² along "
                f"{k * 180 / 16:g}°, "
                f"where at most {widest[k]:.3g} m² fit"
            )

    def cost(self, robots: Array, objects: Array) -> Array:
        return cost_of_robots(self, robots, objects, math.nan)

    def reached(self, robots: Array, objects: Array) -> bool:
        x, y = np.array(robots, float).T
        return not self.unmet_in(Scene(moments(x, y, x), x, y, objects))

    def objective(self, count: int, variance: float) -> Objective:
        limits = self.settings.task
        (xx, xy), (_, yy) = self.wanted.tolist()
        slacks = _BULLSEYE * limits.position_tolerance, _BULLSEYE * limits.covariance_tolerance
        scales = self.world.side / 2, limits.covariance_tolerance
        return Objective(partial(_costs, complex(*self.goal[:2]), (xx, xy, yy), slacks, scales), precise=True)

    def outlines(self) -> list[Array]:
        (xx, xy), (_, yy) = self.wanted
        return [self.goal[:2] + covariance_ellipse(xx, xy, yy)]

    def unmet_in(self, scene: Scene) -> Collection[str]:
        limits = self.settings.task
        distance, error = self._misses(scene)
        met = {
            "place": distance <= limits.position_tolerance,
            "covariance": error <= limits.covariance_tolerance,
        }
        return [part for part in met if not met[part]]

    def shortfall_in(self, scene: Scene) -> list[str]:
        distance, error = self._misses(scene)
        texts = {
            "place": f"the mean is not at the goal, but {self.settings.unit.length(distance)} off",
            "covariance": f"the covariance is off by {error:.2g} of its size",
        }
        return [texts[part] for part in self.unmet_in(scene)]

    def error_in(self, scene: Scene) -> float:
        """The mean's distance, plus the covariance's error as a length, m."""
        distance, error = self._misses(scene)
        return distance + error * math.sqrt(self.wanted.trace())

    def figures_in(self, scene: Scene) -> dict[str, float]:
        distance, error = self._misses(scene)
        return {"position_error": distance, "yaw_error": math.nan, "covariance_error": error}

    def way_to_go(self, scene: Scene) -> float:
        return way(self.world, scene.moments.position, complex(*self.goal[:2]))

    def hindrance_in(self, scene: Scene) -> str:
        return self._too_tight(scene.moments.size)

    def _too_tight(self, count: int) -> str:
        """A row has no width, so each robot is taken to be spread over its own diameter."""
        square = self.world.radius**2
        size = math.sqrt(np.linalg.det(self.wanted + np.eye(2) * square / 3))
        return (size < _TIGHTEST * count * square) * (
            f"that covariance is tighter than {count} robots can pack: the root of its determinant must be "
            f"at least {_TIGHTEST * count * square:.3g} m²"
        )

    def _misses(self, scene: Scene) -> tuple[float, float]:
        swarm = scene.moments
        error = np.linalg.norm(self.wanted - [[swarm.xx, swarm.xy], [swarm.xy, swarm.yy]])
        return math.dist(swarm[1:3], self.goal[:2]), float(error / np.linalg.norm(self.wanted))

    def _description(self) -> dict[str, Any]:
        return {"goal": [*self.goal[:2], 0.0], "covariance": self.wanted.tolist()}


@compiled(fastmath=True, error_model="numpy")
def _costs(
    goal: complex, wanted: tuple, slacks: tuple, scales: tuple, places: Array, weights: Array, objects: Array
) -> Array:
    costs = np.empty(len(places))
    total = weights.sum()
    size = math.sqrt(wanted[0] ** 2 + 2 * wanted[1] ** 2 + wanted[2] ** 2)
    for k in range(len(places)):
        mean = 0j
        for i in range(len(weights)):
            mean += weights[i] / total * places[k, i]
        xx, xy, yy = -wanted[0], -wanted[1], -wanted[2]
        for i in range(len(weights)):
            off = places[k, i] - mean
            xx += weights[i] / total * off.real**2
            xy += weights[i] / total * off.real * off.imag
            yy += weights[i] / total * off.imag**2
        error = math.sqrt(xx**2 + 2 * xy**2 + yy**2) / size
        shaped = 1 / (1 + (error / scales[1]) ** 4)
        astray = math.sqrt(max(0.0, abs(mean - goal) - slacks[0]) / scales[0] + 1e-4)
        costs[k] = max(0.0, error - slacks[1]) + _MEAN * (1 - shaped + shaped * astray)
    return costs
