"""How a robot from a model file handles: what its inputs do, how stiff it is, and how fast it may go."""

import math
from functools import cached_property, lru_cache

import numpy as np

from swarm_core._mechanics.mechanism import mechanism_of
from swarm_core.data import Array

_BANDWIDTH = 6.0  # rad/s, of the heading loop of a robot that turns as briskly as the paper's, or more
_BRISK = 20.0  # rad/s^2
_STIFFEST = 2.0  # times that bandwidth, for a robot that needs more
_MARGIN = 1.5  # of the bandwidth over the rate at which a heading runs away
_HEADING_ERROR = 0.1  # rad, that the torque of a usual push may cause
_SPEEDS = np.geomspace(0.02, 1, 18)  # shares of the top speed, that are tried
LEAST_DRAG = 0.5  # 1/s; without drag, no force would be needed to hold a velocity
_NEGLIGIBLE = 1e-6


class Handling:
    """Get one from ``handling_of``. Forces are x + iy, and act on the disc's centre.

    Attributes
    ----------
    own, common, torque : [m]
        Of each unit of an input at rest: the force that turns with the robot, the one that does not, and
        the torque.
    ahead
        The unit vector, in its own frame, along which it pushes without a torque.
    mass, inertia
        Along ``ahead`` while the yaw is held, kg; and of a free turn, kg m^2.
    allocation : [2, m]
        The inputs for 1 N ahead, and for 1 N m.
    max_force, max_torque
        Each alone.
    """

    def __init__(self, text: str) -> None:
        self.mechanism = mechanism = mechanism_of(text)
        terms = mechanism.terms(mechanism.at_rest(np.array([[0, 0, 0], [0, 0, math.pi]])))
        inverse = np.linalg.inv(terms.M)
        self._mobility = inverse[0, :3, :3]
        wrenches = np.linalg.solve(inverse[:, :3, :3], (inverse @ terms.G)[:, :3])
        forwards, backwards = wrenches[:, 0] + 1j * wrenches[:, 1]
        scales = np.abs(mechanism.limits).max(axis=0)
        self.inertia = float(1 / self._mobility[2, 2])
        gyration = math.sqrt(self.inertia * self._mobility[0, 0])
        effects = scales * np.array([(forwards - backwards) / 2, (forwards + backwards) / 2, wrenches[0, 2]])
        sizes = np.abs(effects) / [[1], [1], [gyration]]
        own, common, torque = effects * (sizes > _NEGLIGIBLE * sizes.max())
        self.own, self.common, self.torque = own / scales, common / scales, torque.real / scales
        self.holonomic = _rank(common.real, common.imag) == 2
        self.ahead = _direction_of_thrust(own, torque.real, mechanism.limits.sum(axis=0) / scales)
        direction = np.array([self.ahead.real, self.ahead.imag, 0])
        self.mass = float(direction @ np.linalg.solve(self._mobility, direction))
        self._rows = (own / self.ahead).real, torque.real
        shares = np.linalg.pinv((common.real, common.imag) if self.holonomic else self._rows).T
        self.allocation = shares * scales * (not self.holonomic)
        self.max_force, most = (1 / float(np.abs(row).max() or 1e9) for row in shares)
        self.max_torque = self.max_force * gyration if self.holonomic else most

    @property
    def obstacle(self) -> str:
        """Why a swarm of it cannot be steered, or an empty string."""
        if self.holonomic:
            return ""
        if not self.own.any():
            return "no input pushes it at rest, along a line that turns with it; see G"
        if not self.torque.any():
            return "no input turns it at rest; see G"
        if _rank(*self._rows) < 2:
            return "its inputs cannot push it without turning it; see G"
        low, high = self.mechanism.limits
        if (self.allocation[1][low * high == 0] != 0).any():
            return (
                "it cannot turn both ways on the spot, since an input that turns it does not reverse; "
                "see inputs"
            )
        return ""

    @cached_property
    def turned_by_walls(self) -> bool:
        """Whether a blow through the disc's centre turns it, at once or as it glides on."""
        mechanism = self.mechanism
        states = mechanism.samples()
        states[:, mechanism.n + 2 :] = 0
        spins = mechanism.accelerations(states, np.zeros(mechanism.m))[:, 2]
        coupling = np.abs(self._mobility[:2, 2]).max() * math.sqrt(self.mass * self.inertia)
        return bool(max(coupling, np.abs(spins).max()) > _NEGLIGIBLE)

    @cached_property
    def bandwidth(self) -> float:
        """Of the loop by which each robot with a compass holds its heading, rad/s."""
        least = self._usual_bandwidth
        push = self.allocation[0] * self.max_force / 2
        spin = abs(self.mechanism.accelerations(self._gliding(0.0)[None], push)[0, 2])
        needed = max(math.sqrt(spin / _HEADING_ERROR), _MARGIN * self._growths[0].max())
        return min(max(needed, least), _STIFFEST * least)

    @cached_property
    def cruise(self) -> tuple[float, float]:
        """The speeds ahead and astern, m/s, up to which that loop holds it straight."""
        held = np.minimum.accumulate(_MARGIN * self._growths <= _STIFFEST * self._usual_bandwidth, axis=1)
        speeds = self._top_speed * _SPEEDS[(held.sum(axis=1) - 1).clip(0)]
        ahead, astern = np.where(held[:, -1], math.inf, speeds).tolist()
        return ahead, astern

    @cached_property
    def stiffness(self) -> float:
        """The quickest rate of its free motion, at rest or at speed, 1/s."""
        return max(float(np.abs(self._rates(speed)).max()) for speed in (0.0, self._top_speed))

    @cached_property
    def lengths(self) -> Array:
        """[n]: the change of each coordinate that moves as much mass as 1 m does."""
        inertia = self.mechanism.terms(self._gliding(0.0)[None]).M[0]
        return np.sqrt(self.mass / np.diag(inertia))

    @property
    def _usual_bandwidth(self) -> float:
        return _BANDWIDTH * min(1.0, math.sqrt(self.max_torque / self.inertia / _BRISK))

    @cached_property
    def _top_speed(self) -> float:
        speeds = np.geomspace(1e-6, 1, 60) * self.max_force / self.mass / LEAST_DRAG
        states = np.array([*map(self._gliding, speeds)])
        left = self.mechanism.accelerations(states, self.allocation[0] * self.max_force)[:, :2] @ (1, 1j)
        return float(speeds[(left / self.ahead).real > 0].max(initial=speeds[0]))

    @cached_property
    def _growths(self) -> Array:
        """[2, S]: at which a small deviation from a straight glide grows, ahead and astern, 1/s."""
        speeds = np.outer([1, -1], self._top_speed * _SPEEDS)
        return np.vectorize(lambda speed: self._rates(speed).real.max())(speeds)

    def _gliding(self, speed: float) -> Array:
        velocity = speed * self.ahead
        return self.mechanism.states_of(np.array([[0, 0, 0, velocity.real, velocity.imag, 0]]))[0]

    def _rates(self, speed: float) -> Array:
        a, _ = self.mechanism.linearised(self._gliding(speed), np.zeros(self.mechanism.m))
        return np.linalg.eigvals(np.nan_to_num(a))


def _direction_of_thrust(forces: Array, torques: Array, lopsided: Array) -> complex:
    """It is the x axis if the robot can push that way. ``lopsided`` is each input's high plus its low."""
    balanced = forces - torques * (forces @ torques) / (torques @ torques or 1.0)
    if (
        _rank(balanced.real, balanced.imag) != 1
        or np.abs(balanced).max() < _NEGLIGIBLE * np.abs(forces).max()
    ):
        return 1 + 0j
    line = complex(balanced[np.abs(balanced).argmax()])
    line /= abs(line)
    stronger = (balanced / line).real @ lopsided or round(line.real, 9) or line.imag
    line *= math.copysign(1, stronger)
    return 1 + 0j if abs(line - 1) < _NEGLIGIBLE else line


def _rank(*rows: Array) -> int:
    """Rows that are not of one kind each count in full."""
    sizes = np.linalg.norm(rows, axis=1, keepdims=True)
    return int(np.linalg.matrix_rank(rows / sizes.clip(1e-9 * sizes.max() + 1e-300), _NEGLIGIBLE))


@lru_cache(maxsize=64)
def handling_of(text: str) -> Handling:
    """Of a model as ``model_text`` gives it. Raises ``BadInput``, which names the key."""
    return Handling(text)
