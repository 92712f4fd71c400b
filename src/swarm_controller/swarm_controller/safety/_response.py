"""Notice robots that do not do as they are told, and poses that stand still while the robots should not.

Time is cut into windows. In each, some robots are witnesses: those that no wall can have held back.
"""

import cmath
import math
import statistics
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from swarm_controller.safety._expected import Comparison, Window, compare, sent
from swarm_controller.safety._walls import free_directions, ignore_a_pull
from swarm_core.data import STOP, Array, Command, Tracks
from swarm_core.robots import RobotModel
from swarm_core.robots._shared import INTERFACES
from swarm_core.world import Moments
from swarm_core.world._shared import FROZEN, FreezeWatch

_WITNESSES = 32
_WINDOWS = 10  # verdicts that are kept
_TOO_MANY = 8  # bad ones among them that are a fault
_AGREEMENT = 0.15  # rad; brisk motion at this nearly the same wrong angle in two windows is a fault too
_LEAST_DEMAND = 0.04  # of the strongest command; this much may be lost to friction or a slope
_GENTLE = 0.25  # of the strongest command
_FRICTION_MARGIN = 1.5  # times the floor's friction may be lost too
_MOST_LOST = 0.45  # of the strongest command; flat batteries look like ever more friction
_CREEP = 0.2  # radii in a window
_CERTAINTY = 8.0  # standard deviations by which the expected motion must stand out from the noise
_LEAST_GAIN = 0.15  # of the expected motion; less is no response
_BRISK = 0.5  # of the expected motion; more has a clear direction
_LEAST_TURN = 0.15  # rad in a window, which shows that a robot is alive
_MISTIMING = 0.3  # s, by which motors and stamps may mistime the push of a robot that spins
_WIDEST_SKEW = 1.2  # rad
_SAMPLE_PERIOD = 0.045  # s, at the least


class _Verdict(NamedTuple):
    gain: complex  # the motion seen over the motion expected
    skewed: bool
    by_few: bool = False  # whether most robots were no witnesses
    gentle: bool = False  # whether the command was so weak that a dead band may have swallowed it
    residual: float = 0.0  # the root mean square of the motion seen less the motion expected

    @property
    def bad(self) -> bool:
        return self.skewed or abs(self.gain) < _LEAST_GAIN


class ResponseMonitor:
    """``fault`` lasts until ``forget``. ``frozen`` ends as soon as the poses change."""

    def __init__(self, robot: RobotModel) -> None:
        self._robot = robot
        self._settings = robot.settings
        self._length = _window_length(robot)
        self._commands = [sent(-math.inf, STOP, robot)]
        self._samples: list[tuple[float, Array, Array, Array, Any]] = []
        self._ids = np.empty(0, int)
        self._rows = self._ids
        self._present = np.empty(0, bool)
        self._holding = False
        self._friction = 0.0
        self._residuals: deque[float] = deque(maxlen=_WINDOWS)  # of the last sound verdicts on travel
        self._freeze = FreezeWatch(False, robot.settings.shrinkage, resolution=1e-9)  # tracks are filtered
        self.forget()

    def forget(self) -> None:
        self._travels: deque[_Verdict] = deque(maxlen=_WINDOWS)
        self._turns: deque[_Verdict] = deque(maxlen=_WINDOWS)
        self._freeze.forgive()
        self._stragglers = np.empty(0, int)
        self._samples.clear()
        self.fault = self.frozen = ""

    def commanded(self, now: float, command: Command, holding: bool, friction: float = 0.0) -> None:
        """``holding`` says that the swarm is on its goal, where small commands may well move nothing.

        ``friction`` is the floor's, with the pull of its slope, as learnt so far, m/s^2.
        """
        self._friction = friction
        if not self._samples or not 0 <= now - self._samples[0][0] < 4 * self._length + 10:
            self._samples.clear()
            self._commands = [entry for entry in self._commands[-200:] if entry[0][0] <= now]
        self._commands.append(sent(now, command, self._robot))
        self._holding |= holding

    def observe(self, tracks: Tracks, swarm: Moments) -> None:
        samples = self._samples
        since = tracks.stamp - samples[-1][0] if samples else math.inf
        if since <= 0 or not math.isfinite(swarm.xx + swarm.yy):
            samples.clear()
        elif since >= _SAMPLE_PERIOD:
            yaw = swarm.yaw if math.isfinite(swarm.yaw) else 0.0
            self._freeze.see(tracks.stamp, (swarm.x, swarm.y, swarm.variance, 1e-3 * yaw))
            self.frozen = FROZEN if self._freeze.frozen else ""
            if samples:
                self._sample(tracks)
            if len(samples) > 2 and tracks.stamp - samples[0][0] >= self._length - 1e-6:
                self._judge(tracks)
                samples.clear()
            if not samples:
                self._begin(tracks)

    def compile(self, tracks: Tracks) -> None:
        """Run every compiled routine once."""
        window = Window(
            np.arange(3.0), np.zeros((3, 1), complex), np.zeros((3, 1)), self._commands, np.zeros((3, 1, 3))
        )
        free_directions(window.places, compare(window, self._robot)[2], tracks, self._robot)

    def _begin(self, tracks: Tracks) -> None:
        self._rows = np.arange(0, len(tracks.id), math.ceil(len(tracks.id) / _WITNESSES))
        self._ids = tracks.id[self._rows]
        self._all_ids = tracks.id.tobytes()
        self._present = np.ones(len(self._rows), bool)
        first = len(self._commands) - 1
        while first and self._commands[first][0][0] > tracks.stamp:
            first -= 1
        del self._commands[:first]
        self._holding = False
        self._sample(tracks)

    def _sample(self, tracks: Tracks) -> None:
        if (all_ids := tracks.id.tobytes()) != self._all_ids:
            self._all_ids = all_ids
            order = np.argsort(tracks.id)
            self._rows = order[np.searchsorted(tracks.id, self._ids, sorter=order).clip(max=len(order) - 1)]
            self._present &= tracks.id[self._rows] == self._ids
        rows = self._rows
        rates: Any = ()
        if self._robot.nominal.has_residual:
            rates = np.column_stack([tracks.vx[rows], tracks.vy[rows], tracks.yaw_rate[rows]])
        self._samples.append((tracks.stamp, tracks.x[rows], tracks.y[rows], tracks.yaw[rows], rates))

    def _judge(self, tracks: Tracks) -> None:
        if self._holding or all(command == STOP for _, command in self._commands):
            return
        times, x, y, yaws, rates = map(np.array, zip(*self._samples, strict=True))
        window = Window(times, x + 1j * y.astype(float), yaws, self._commands, rates)
        travel, turning, pushes = compare(window, self._robot)
        absorbed = self._absorbed(travel.most)
        travel = travel._replace(lost=travel.lost + absorbed)
        present = self._present & (tracks.age[self._rows] < 0.3 * self._length)
        lively = self._lively(window)
        if _are_most(lively):  # while they press on a wall, a few dead ones must not speak for all
            self._stragglers = self._ids[~lively]
            self._forgive(lambda verdict: verdict.by_few, self._travels)
        if len(self._stragglers):
            present &= lively | ~np.isin(self._ids, self._stragglers)
        free = free_directions(window.places, pushes, tracks, self._robot)
        moved = self._judge_travel(travel, present, free, window)
        turned = _verdict(turning, present, math.pi / 2)
        if moved:
            self._travels.append(moved)
            if not moved.bad:
                self._residuals.append(moved.residual)
                self._forgive(lambda verdict: verdict.gentle, self._travels, self._turns)
        elif ignore_a_pull(window.places, pushes, times[-1] - times[0], self._robot, absorbed):
            moved = _Verdict(0, False, by_few=True)  # void if the pile stirs later
            self._travels += [moved] * 2  # such pulls are few
        if turned:
            self._turns.append(turned)
        if moved or turned or self._should_face_elsewhere(yaws[-1]):
            self._freeze.driven(times[-1] - times[0] - 1e-9)
        self.fault = self.fault or self._turning_fault() or self._travel_fault()

    def _absorbed(self, most: float) -> float:
        """The push that the floor may take whole, m/s^2. A weaker one proves nothing.

        Among walls no friction is learnt. But it cannot exceed what was missing when the robots obeyed.
        """
        missing = statistics.median(self._residuals or [0.0]) * self._robot.inertial
        return min(_FRICTION_MARGIN * max(self._friction, missing), _MOST_LOST * most)

    def _lively(self, window: Window) -> Array:
        """Which robots moved or turned at all."""
        robots = self._settings.robots
        sensor = self._settings.sensor
        moved = np.abs(window.places - window.places[0]).max(axis=0)
        turned = np.ptp(window.yaws, axis=0)
        return (moved > max(0.3 * robots.radius, 6 * sensor.position_noise)) | (
            turned > max(_LEAST_TURN, 8 * sensor.yaw_noise)
        )

    def _allowed_skew(self, window: Window) -> float:
        """Between the expected and the seen motion, rad. The heading of a spinning robot is hard to time."""
        rates = np.abs(window.yaws[-1] - window.yaws[0]) / (window.times[-1] - window.times[0])
        rate = statistics.median(np.nan_to_num(rates).tolist()) * (
            not self._robot.nominal.interface.has_compass
        )
        return max(self._robot.allowed_skew, min(_MISTIMING * rate, _WIDEST_SKEW))

    @staticmethod
    def _forgive(excused: Callable[[_Verdict], bool], *records: deque[_Verdict]) -> None:
        """The robots have shown that they are alive, so some verdicts of no response are void."""
        for record in records:
            kept = [v for v in record if not (excused(v) and abs(v.gain) < _LEAST_GAIN)]
            record.clear()
            record += kept

    def _judge_travel(
        self, travel: Comparison, present: Array, free: Array, window: Window
    ) -> _Verdict | None:
        """By robots in the open; or else by those at a wall, which should slide along it."""
        if verdict := _verdict(travel, present & (free == 1 + 1j), self._allowed_skew(window)):
            return verdict

        def along(motion: Array) -> Array:
            return motion.real * free.real + 1j * motion.imag * free.imag

        sliding = travel._replace(expected=along(travel.expected), seen=along(travel.seen))
        witnesses = present & (np.abs(free) == 1)
        verdict = _verdict(sliding, witnesses, math.pi)
        if verdict is None:
            return None
        ways = (window.places[-1] - window.places[0]) * np.exp(-1j * np.angle(sliding.expected))
        creep = max(_CREEP * self._settings.robots.radius, 4 * self._settings.sensor.position_noise)
        if verdict.bad and ways.real[witnesses].max() > creep:  # they do slide, against the wall's friction
            return None
        return verdict._replace(gain=max(verdict.gain.real, 0.0))

    def _should_face_elsewhere(self, yaws: Array) -> bool:
        """Robots with a compass turn themselves to the broadcast heading."""
        command = self._commands[-1][1]
        return INTERFACES[command.kind].has_compass and bool(np.cos(yaws - command.heading).mean() < 0.9)

    def _turning_fault(self) -> str:
        if sum(verdict.bad for verdict in self._turns) < _TOO_MANY:
            return ""
        if sum(verdict.skewed for verdict in self._turns) < _TOO_MANY / 2:
            return self._no_response()
        return (
            "the robots respond wrongly: they turn the other way; "
            "check the sign of the torque or turn rate, and of the measured yaw"
        )

    def _travel_fault(self) -> str:
        skewed = [v.gain / abs(v.gain) for v in self._travels if v.skewed and abs(v.gain) > _BRISK]
        plain = len(skewed) > 1 and abs(cmath.phase(skewed[-1] / skewed[-2])) < _AGREEMENT
        plain &= not any(_is_straight(verdict.gain) for verdict in list(self._travels)[-3:])
        if not plain and sum(verdict.bad for verdict in self._travels) < _TOO_MANY:
            return ""
        if not skewed:
            return self._no_response()
        check = "the lamps' order" if self._robot.nominal.interface.directions else "tracker.yaw_offset"
        return (
            f"the robots respond wrongly: they move {math.degrees(cmath.phase(sum(skewed))):+.0f} degrees "
            f"from where they are sent; check {check}, the signs of the commands, and the source's axes"
        )

    def _no_response(self) -> str:
        strength = "robots.mass" if self._robot.inertial else "robots.speed"
        return (
            "the robots do not respond to the commands; check their batteries, the driver's port or topic, "
            f"the signs of the commands, tracker.yaw_offset and {strength}"
        )


def _window_length(robot: RobotModel) -> float:
    """Long enough for a usual command to move a robot well beyond the noise, s."""
    settings = robot.settings
    if settings.safety.response_time:
        return max(settings.safety.response_time / _WINDOWS, 0.1)
    noise = settings.sensor.position_noise
    strongest = robot.nominal.strongest[0]
    if robot.inertial:
        needed = math.sqrt(100 * noise / (min(1.0, settings.controller.pace) * strongest))
    else:
        needed = 17.5 * noise / strongest
    return max(robot.response_window, needed, 2 / settings.sensor.rate, 4 * settings.sensor.delay)


def _verdict(comparison: Comparison, witnesses: Array, skew: float) -> _Verdict | None:
    """The gain is fitted by least squares. None if too little motion was expected."""
    witnesses = witnesses & np.isfinite(comparison.seen)
    expected = comparison.expected[witnesses]
    seen = comparison.seen[witnesses]
    size = math.sqrt(np.vdot(expected, expected).real)
    lost = max(_LEAST_DEMAND * comparison.most, comparison.lost) * math.sqrt(len(seen))
    if size <= max(_CERTAINTY * comparison.noise, lost):
        return None
    gain = complex(np.vdot(expected, seen)) / size**2
    skewed = abs(gain) >= _LEAST_GAIN and abs(cmath.phase(gain)) > skew + math.asin(lost / size)
    gentle = size < _GENTLE * comparison.most * math.sqrt(len(seen))
    residual = math.sqrt(np.vdot(seen - expected, seen - expected).real / len(seen))
    return _Verdict(gain, skewed, _are_most(~witnesses), gentle, residual)


def _are_most(chosen: Array) -> bool:
    return 2 * int(np.count_nonzero(chosen)) > len(chosen)


def _is_straight(gain: complex) -> bool:
    return abs(gain - 1) < _AGREEMENT
