"""The mean's way to the goal, in straight legs on which the swarm, as it is shaped, meets fewest walls."""

import numpy as np

from swarm_controller.planning._particles import spread_out
from swarm_core.data import Array, Tracks
from swarm_core.world import World, swarm_radius
from swarm_core.world._shared import Seen, geodesics_of, lattice_of

_SCRAPING = 150.0  # a metre with all robots in a wall costs this much more
_SQUEEZE = 2.0  # and so much more with no room at all round the mean
_ROOM = 1.6  # swarm radii that are wanted round the mean
_SHORTCUT = 1.08  # a leg may cost this many times the way that it replaces
_SAMPLES = 40  # along a leg
_ROBOTS = 32  # that speak for a larger swarm


class Route:
    """For robots at the [N] ``places``, as x + iy. ``seen`` objects are obstacles."""

    def __init__(self, world: World, places: Array, goal: complex, seen: Seen) -> None:
        lattice = lattice_of(world)
        self._world = world
        self._seen = seen
        self._start = complex(places.mean())
        self._size = swarm_radius(len(places), world.radius)
        some = np.ascontiguousarray(places[:: 1 + len(places) // 400], complex)
        self._offsets = some[spread_out(some, min(_ROBOTS, len(some)))[0]] - self._start
        _, onward = lattice.costs_to(np.array([lattice.nearest(goal)]), self._prices(lattice.places)[:, None])
        nodes = [lattice.nearest(self._start)]
        while onward[nodes[-1]] >= 0:
            nodes.append(int(onward[nodes[-1]]))
        self.waypoints = self._straightened(np.array([self._start, *lattice.places[nodes[1:-1]], goal]))

    @classmethod
    def of(cls, world: World, tracks: Tracks, goal: complex) -> "Route":
        return cls(world, tracks.x + 1j * tracks.y.astype(float), goal, tracks.objects)

    def next(self, mean: complex, tolerance: float) -> complex | None:
        """Where to head for; None if a wall has come between. ``tolerance`` is that of the law, m."""
        while len(self.waypoints) > 1 and abs(self.waypoints[0] - mean) < max(
            2 * tolerance, 0.1 * self._size
        ):
            del self.waypoints[0]
        target = self.waypoints[0]
        way = geodesics_of(self._world).ways(np.array([mean]), target)[0]
        return target if way < abs(target - mean) + 2 * self._size else None

    @property
    def scraped(self) -> float:
        """The share of the robots that would run into a wall."""
        legs = np.linspace([self._start, *self.waypoints[:-1]], self.waypoints, _SAMPLES).ravel()
        gaps = self._world.clearance(np.add.outer(legs, self._offsets), self._seen)
        return float((gaps.min(axis=0) < -0.5 * self._world.radius).mean())

    def _prices(self, means: Array) -> Array:
        """Of a metre with the mean at each of these places."""
        world = self._world
        gaps = world.clearance(np.add.outer(means, self._offsets), self._seen)
        hits = (0.5 - gaps / (2 * world.radius)).clip(0, 1).mean(axis=-1)
        shortage = (1 - world.clearance(means, self._seen) / (_ROOM * self._size)).clip(0)
        return 1 + _SCRAPING * hits + _SQUEEZE * shortage**2

    def _straightened(self, path: Array) -> list[complex]:
        """From each waypoint, the furthest place on the path to which a line costs about as little."""
        middles = (path[1:] + path[:-1]) / 2
        spent = np.append(0, np.cumsum(np.abs(np.diff(path)) * self._prices(middles)))
        shares = (np.arange(_SAMPLES)[:, None] + 0.5) / _SAMPLES
        waypoints = []
        at = 0
        while at < len(path) - 1:
            ends = np.arange(len(path) - 1, at, -1 - (len(path) - at) // 24)
            lines = path[ends] - path[at]
            samples = path[at] + shares * lines
            costs = np.abs(lines) * self._prices(samples).mean(axis=0)
            fair = costs <= _SHORTCUT * (spent[ends] - spent[at]) + 2 * self._world.radius
            fair &= (
                self._world.clearance(samples).min(axis=0) > np.abs(lines) / _SAMPLES / 2 - self._world.radius
            )
            at = int(ends[fair].max(initial=ends[-1]))
            waypoints.append(complex(path[at]))
        return waypoints
