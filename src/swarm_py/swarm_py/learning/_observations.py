"""What a policy sees. It is made from measurements alone."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from swarm_core.data import Array
from swarm_core.errors import BadInput, brief
from swarm_core.settings import Settings
from swarm_core.world import State, world_of
from swarm_py.learning._density import Density
from swarm_py.learning._sight import Sight

KINDS = ("moments", "positions", "image")
BOUND = 10.0
"""Of each number. Only a diverging velocity would pass it."""
_TURN_RATE = 10.0  # rad/s that count as 1


class Observations:
    """Turns states into observations of one ``kind``. Lengths are in units of the arena's longer side.

    ``"moments"`` is a vector of 14 numbers, and nine more for each of the world's objects:

    ====== ==================================================
    0, 1   the mean position, from the arena's lower left corner
    2, 3   the goal less the mean
    4, 5   the mean of the headings' cosines and sines
    6, 7   the cosine and sine of the goal's yaw
    8-10   the mean velocity, per s, and turn rate, in 10 rad/s
    11-13  the standard deviations in x and y, and their correlation
    14, 15 the object less the mean
    16, 17 the goal less the object
    18, 19 the cosine and sine of its yaw
    20-22  its velocity, per s, and turn rate, in 10 rad/s
    ====== ==================================================

    What is unknown is 0. For a task without a goal, that is the arena's centre.

    ``"positions"`` adds x and y of each of ``robots.count`` robots, from the same corner, in the order of
    their ids. One that is missing is put at the mean.

    ``"image"`` is a dict of those ``"moments"``, and an ``"image"`` of [4, 36, 36] bytes. Its planes say how
    much of each pixel the robots, the walls and the objects cover, and where the goal is. The top row has the
    largest y.

    Attributes
    ----------
    size
        Of the vector.
    """

    def __init__(self, settings: Settings, kind: str = "moments") -> None:
        if kind not in KINDS:
            raise BadInput(f"observation must be one of {', '.join(KINDS)}, not {brief(kind)}")
        self._world = world = world_of(settings)
        self._count = settings.robots.count * (kind == "positions")
        if kind == "positions" and not self._count:
            raise BadInput("observation=positions needs robots.count")
        if kind != "moments" and settings.filmed and settings.tracker.detector == "cloud":
            raise BadInput(f"observation={kind} needs each robot's place, which tracker.detector=cloud lacks")
        self._density = Density(world) if kind == "image" else None
        self.size = 14 + 9 * len(world.objects) + 2 * self._count

    def of(self, state: State, goal: ArrayLike | None = None) -> Any:
        """``goal`` is x, y and yaw, m and rad."""
        pose = self._no_goal if goal is None else (*np.asarray(goal, float), 0.0)[:3]
        return row_of(self._of_all(Sight.of(state, len(self._world.objects)), np.array([pose])), 0)

    @property
    def _no_goal(self) -> tuple[float, ...]:
        return self._world.centre.real, self._world.centre.imag, 0.0

    def _of_all(self, sight: Sight, goals: Array) -> Any:
        """``goals`` is [B, 3]."""
        world = self._world
        scale = 1 / world.side
        corner = np.array([[world.low.real], [world.low.imag]])
        swarms = sight.moments
        mean = np.array([swarms.x, swarms.y])
        goal = goals.T
        units = np.array([[scale], [scale], [1 / _TURN_RATE]])
        deviations = np.sqrt([swarms.xx, swarms.yy])
        rows = [
            scale * (mean - corner),
            scale * (goal[:2] - mean),
            swarms.coherence * _unit(swarms.yaw),
            _unit(goal[2]),
            units * sight.rates.T,
            scale * deviations,
            swarms.xy / np.maximum(deviations[:1] * deviations[1:], 1e-12),
        ]
        for body in sight.objects.transpose(1, 2, 0):
            rows += scale * (body[:2] - mean), scale * (goal[:2] - body[:2]), _unit(body[2]), units * body[3:]
        if self._count:
            places = np.repeat(mean[None], self._count, axis=0)
            places[: sight.robots.shape[1]] = sight.robots[:, : self._count, :2].transpose(1, 2, 0)
            rows.append((scale * (places - corner)).reshape(-1, len(goals)))
        vectors = np.concatenate(rows).T.astype(np.float32, order="C")
        vectors[np.isnan(vectors)] = 0
        vectors.clip(-BOUND, BOUND, out=vectors)
        return {"moments": vectors, "image": self._density.of(sight, goals)} if self._density else vectors


def _unit(angles: Any) -> Array:
    return np.array([np.cos(angles), np.sin(angles)])


def row_of(observations: Any, row: int) -> Any:
    if isinstance(observations, dict):
        return {key: each[row] for key, each in observations.items()}
    return observations[row]


def joined(parts: list[Any]) -> Any:
    """The observations of several batches as those of one."""
    if isinstance(parts[0], dict):
        return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    return np.concatenate(parts)
