"""Find robots that are dead or stuck: they stay put while the rest travel, or do not turn with them.

Each time the swarm has moved or turned by a set amount, and most robots agree on it, each robot gains or
loses a strike. So nothing is judged while the swarm rests, and a robot that comes back to life is taken in
again.
"""

import math
from dataclasses import replace

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array, Tracks
from swarm_core.robots import RobotModel
from swarm_core.settings import Settings
from swarm_core.world import world_of
from swarm_core.world._shared import Seen

_PERIOD = 0.1  # s between looks
_SAMPLE = 256  # robots that speak for a larger swarm
_TRAVEL = 1.5  # radii
_TURN = 0.4  # rad
_IDLE = 0.25  # of the others' motion
_ALIKE = 0.4  # of the median motion, within which a robot agrees with it
_QUORUM = 0.55  # of the robots must agree
_COASTING = 4.0  # in units of 1 / drag
_MOST_NAMED = 8
_MOST_SUSPECTS = 32  # more are taken to be in a pile, without looking


def wall_margin(settings: Settings) -> float:
    """Within which a robot may be touching a wall, m. Walls are seldom just where the settings say."""
    radius = settings.robots.radius
    return max(3 * radius, radius + 0.05 * world_of(settings).side)


def pile_depth(settings: Settings, count: int) -> float:
    """How far from a wall a pile of ``count`` robots may reach, m."""
    return 2 * settings.robots.radius * min(count, 2 * math.sqrt(count))


def without(tracks: Tracks, ids: Array) -> Tracks:
    """``tracks`` itself if that would leave all, or none."""
    if not len(ids) or not (kept := ~np.isin(tracks.id, ids)).any():
        return tracks
    arrays = ("id", "x", "y", "yaw", "vx", "vy", "yaw_rate", "age")
    return replace(tracks, **{name: getattr(tracks, name)[kept] for name in arrays})


@compiled(error_model="numpy")
def _median_motion(values: Array, anchors: Array) -> tuple[complex, bool, bool]:
    """Of a sample, as x + iy; whether most agree with it; and whether any has moved. NaN counts as none."""
    stride = (len(values) + _SAMPLE - 1) // _SAMPLE
    count = (len(values) + stride - 1) // stride
    parts = np.zeros((2, count))
    for k in range(count):
        motion = values[k * stride] - anchors[k * stride]
        if math.isfinite(motion.real + motion.imag):
            parts[0, k], parts[1, k] = motion.real, motion.imag
    usual = complex(_middle(parts[0]), _middle(parts[1]))
    alike = moved = 0
    for k in range(count):
        off = complex(parts[0, k], parts[1, k]) - usual
        alike += off.real**2 + off.imag**2 < _ALIKE**2 * (usual.real**2 + usual.imag**2)
        moved += parts[0, k] != 0 or parts[1, k] != 0
    return usual, alike >= _QUORUM * count, moved > 0


@compiled(allocates=False)
def _middle(values: Array) -> float:
    """The upper median. Counting is quick for so few, and a sort takes seconds to compile."""
    for value in values:
        below = equal = 0
        for k in range(len(values)):
            below += values[k] < value
            equal += values[k] == value
        if below <= len(values) // 2 < below + equal:
            return value
    return 0.0


class _Strikes:
    """For one kind of motion. Arrays are [N], in the order of rising ids."""

    def __init__(self, count: int, step: float, enough: int) -> None:
        self._step = step
        self._enough = enough
        self.counts = np.zeros(count, int)
        self.out = np.zeros(count, bool)
        self.anchor = np.full(count, math.nan, complex)

    def usual(self, values: Array) -> complex:
        """The median motion since the last verdict, once it is time for another; until then 0."""
        usual, agreed, moved = _median_motion(values, self.anchor)
        if abs(usual) >= self._step and agreed:
            return usual
        if abs(usual) >= self._step or not moved:
            self.anchor = values.copy()
        return 0j

    def idle(self, values: Array, usual: complex) -> Array:
        """One that goes its own way, as after a bounce, is neither dead nor stuck."""
        share = (values - self.anchor) / usual
        return (share.real < _IDLE) & (np.abs(share) < 2 * _IDLE)

    def judge(self, values: Array, usual: complex, guilty: Array) -> None:
        if np.count_nonzero(guilty) or np.count_nonzero(self.counts):
            followed = np.abs((values - self.anchor) / usual - 1) < _ALIKE
            self.counts = (self.counts + guilty - followed).clip(0, 2 * self._enough)
            self.out = np.where(self.out, self.counts > 0, self.counts >= self._enough)
        self.anchor = values.copy()

    def carry_over(self, rows: Array, known: Array) -> None:
        self.counts = self.counts[rows] * known
        self.out = self.out[rows] & known
        self.anchor = np.where(known, self.anchor[rows], math.nan)


class Stragglers:
    def __init__(self, robot: RobotModel) -> None:
        self._settings = robot.settings
        sensor = robot.settings.sensor
        enough = 2 if robot.inertial else 4  # walkers take a while to turn round
        self._travels_as_one = robot.nominal.holonomic or robot.has_yaw  # or else headings may differ
        self._turns_as_one = not robot.nominal.holonomic
        self._travel = _Strikes(
            1, max(_TRAVEL * robot.settings.robots.radius, 10 * sensor.position_noise), enough
        )
        self._turning = _Strikes(1, max(_TURN, 10 * sensor.yaw_noise), enough)
        self._ids = np.array([-1])
        # An obstacle stops some robots and lets others pass, and their velocities then differ for a while.
        ricochets = robot.inertial and not world_of(robot.settings).plain
        self._coasting = ricochets * _COASTING / max(robot.nominal.drag, 0.2)
        self._walled_in_at = np.array([-math.inf])
        self._looked_at = -math.inf
        self._objects: Seen = None
        self.left_out = np.empty(0, int)
        """Their ids."""
        self.warning = ""

    def sift(self, tracks: Tracks, pressing: bool, together: bool) -> Tracks:
        """``tracks`` without the stragglers.

        While ``pressing``, friction can hold any robot in a pile. Unless they travel ``together``, as when
        each spins and is steered by itself, only their turning tells.
        """
        if len(tracks.id) > 2 and not 0 <= tracks.stamp - self._looked_at < _PERIOD:
            self._looked_at = tracks.stamp
            self._objects = tracks.objects
            self._look(tracks, pressing, together)
        return without(tracks, self.left_out) if self.warning else tracks

    def compile(self) -> None:
        self._travel.usual(np.zeros(1, complex))

    def _look(self, tracks: Tracks, pressing: bool, together: bool) -> None:
        places = np.empty(len(tracks.id), complex)
        places.real, places.imag = tracks.x, tracks.y
        yaws = tracks.yaw.astype(complex)
        if np.count_nonzero(tracks.age):
            places[tracks.age > 0] = yaws[tracks.age > 0] = math.nan
        judged = tracks.id.tobytes() != self._ids.tobytes()
        if judged:
            order = np.argsort(tracks.id, kind="stable")
            self._follow_ids(tracks.id[order])
            places, yaws = places[order], yaws[order]
        if self._coasting:
            self._walled_in_at[self._walled_in(places, 0j)] = tracks.stamp
        if not (together and self._travels_as_one):
            judged |= bool(self.warning)
            self._travel.out[:] = False
        elif travel := self._travel.usual(places):
            judged = True
            idle = self._travel.idle(places, travel)
            if np.count_nonzero(idle):
                idle &= ~(self._touching(places, idle) if pressing else self._walled_in(places, travel))
                idle &= tracks.stamp - self._walled_in_at >= self._coasting
            self._travel.judge(places, travel, idle)
        if turn := self._turns_as_one and self._turning.usual(yaws):
            judged = True
            idle = self._turning.idle(yaws, turn)
            if pressing and np.count_nonzero(idle):
                idle &= ~self._touching(places, idle)
            self._turning.judge(yaws, turn, idle)
        if judged and (
            self.warning or np.count_nonzero(self._travel.out) or np.count_nonzero(self._turning.out)
        ):
            self._leave_out()

    def _leave_out(self) -> None:
        out = self._travel.out | self._turning.out
        left_out = self._ids[out] if out.mean() < 0.5 else self.left_out
        if not np.array_equal(left_out, self.left_out):
            self.left_out = left_out
            names = ", ".join(map(str, left_out[:_MOST_NAMED])) + " and more" * (len(left_out) > _MOST_NAMED)
            self.warning = (
                f"stuck or dead robots are left out of the mean: {len(left_out)} of {len(out)} "
                f"(ids {names}); look at them, or take them off the table"
            ) * bool(len(left_out))

    def _follow_ids(self, ids: Array) -> None:
        if not np.array_equal(ids, self._ids):
            rows = np.searchsorted(self._ids, ids).clip(max=len(self._ids) - 1)
            for strikes in (self._travel, self._turning):
                strikes.carry_over(rows, self._ids[rows] == ids)
            self._walled_in_at = np.where(self._ids[rows] == ids, self._walled_in_at[rows], -math.inf)
            self._ids = ids

    def _touching(self, places: Array, suspects: Array) -> Array:
        """Which of the suspects may be touching a wall or another robot."""
        settings = self._settings
        touching = self._wall_gaps(places, 1 + 1j) < wall_margin(settings)
        touching |= self._wall_gaps(places, -1 - 1j) < wall_margin(settings)
        rows = np.flatnonzero(suspects & ~touching)
        touching[rows] = True
        for row in rows[:_MOST_SUSPECTS]:
            touching[row] = (np.abs(places - places[row]) < 3 * settings.robots.radius).sum() > 1
        return touching

    def _walled_in(self, places: Array, travel: complex) -> Array:
        """Which robots a wall ahead may be holding back, directly or through a pile."""
        gaps = self._wall_gaps(places, travel)
        margin = wall_margin(self._settings)
        return gaps < margin + pile_depth(self._settings, len(places)) * (gaps < margin).any()

    def _wall_gaps(self, places: Array, direction: complex) -> Array:
        """To the nearer of the walls that lie in ``direction``, m."""
        return world_of(self._settings).clearance_ahead(places, direction, self._objects)
