"""The law for rollers: that of any flow, with the gain and the angle of their response learnt on the way."""

import cmath
from collections import deque

import numpy as np

from swarm_controller.laws import DifferentialLaw, Refusal
from swarm_core.data import Array, Command, Kind
from swarm_core.world import State, world_of

__all__ = ["RollerLaw"]

_WAY = 4.0  # radii that a window's commands must add up to
_LONGEST = 4.0  # s, of a window
_MEMORY = 0.9  # share of the evidence that is kept after each window
_PRIOR = 0.05  # windows that the model counts for
_CLEAR = 2.5  # radii from a witness's centre to any wall or other robot
_MOST_WITNESSES = 300
_GAINS = 0.1, 10.0  # beyond which it is not the gain that is wrong
_MIRRORED = 3.0  # times as well that a mirror must explain the motion, and windows that it must do so for


class RollerLaw(DifferentialLaw):
    """The robots go ``response`` times what they are told, as x + iy. Each command is divided by that.

    It is fitted by recursive least squares, to the median way of the robots that nothing holds back.
    """

    name = "roller"
    gathering = "planned"  # beads that slide without friction stay in a row along the walls of a corner
    kinds = (Kind.FLOW,)  # type: ignore[assignment]

    def __init__(self) -> None:
        self.response = 1 + 0j
        self._weight = _PRIOR
        self._seen = _PRIOR + 0j
        self._mirrored = 0j

    def restart(self) -> None:
        self._told: deque[tuple[float, complex, complex]] = deque(maxlen=10_000)  # time, way so far, velocity
        self._start: tuple[float, complex, Array, Array, Array] | None = None

    def command(self, state: State, goal: Array) -> Command:
        self._learn(state)
        wanted = complex(*super().command(state, goal).inputs) / self.response
        command = self.robot.limit(Command.flow(wanted.real, wanted.imag))
        self._told.append((state.time, self._way_until(state.time), complex(*command.inputs)))
        return command

    def _way_until(self, time: float) -> complex:
        """That the commands add up to, m."""
        since, way, velocity = next((each for each in reversed(self._told) if each[0] <= time), (0, 0j, 0j))
        return way + (time - since) * velocity

    def _learn(self, state: State) -> None:
        way = self._way_until(state.stamp)
        start = self._start
        sensor, radius = self.settings.sensor, self.settings.robots.radius
        if start and state.stamp - start[0] < _LONGEST:
            if abs(way - start[1]) < max(_WAY * radius, 20 * sensor.position_noise):
                return
        else:
            start = None
        places = state.tracks.x + 1j * state.tracks.y.astype(float)
        free = self._unhindered(state, places)
        self._start = state.stamp, way, state.tracks.id, places, free
        if start:
            _, before, after = np.intersect1d(start[2], state.tracks.id, return_indices=True)
            responses = (places[after] - start[3][before])[free[after] & start[4][before]] / (way - start[1])
            self._update(responses[np.abs(responses) > _GAINS[0]], cmath.phase(way - start[1]))

    def _unhindered(self, state: State, places: Array) -> Array:
        """Which robots are seen, and touch neither a wall nor a robot that one may be holding."""
        margin = _CLEAR * self.settings.robots.radius
        clear = world_of(self.settings).clearance(places, state.tracks.objects) > margin
        if not clear.all():
            clear[_MOST_WITNESSES:] = False
            clear[clear] = (np.abs(np.subtract.outer(places[clear], places)) < margin).sum(axis=1) == 1
        return np.asarray(clear & (state.tracks.age == 0))

    def _update(self, responses: Array, heading: float) -> None:
        if not len(responses):
            return
        usual = complex(np.median(responses.real), np.median(responses.imag))
        weight = min(1.0, len(responses) / 3)
        self._weight = _MEMORY * self._weight + weight
        self._seen = _MEMORY * self._seen + weight * usual
        self._mirrored = _MEMORY * self._mirrored + weight * usual * cmath.rect(1, 2 * heading)
        if self._weight > _MIRRORED and abs(self._mirrored) > _MIRRORED * abs(self._seen):
            self.__init__()  # type: ignore[misc]
            raise Refusal("the robots move as in a mirror; swap one pair of coils, or flip the picture")
        gain = min(max(abs(self._seen) / self._weight, _GAINS[0]), _GAINS[1])
        self.response = cmath.rect(gain, cmath.phase(self._seen))
        self._strength = min(gain, 1.0)
        self._estimates = {"gain": float(f"{gain:.2g}"), "angle": round(cmath.phase(self.response), 2) + 0.0}
