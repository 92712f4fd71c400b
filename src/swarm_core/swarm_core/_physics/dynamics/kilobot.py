"""Kilobots: no inertia and no reverse, pivoting on a leg, each with its own bias and one light sensor."""

import cmath
import math

import numpy as np

from swarm_core._physics.dynamics.base import Batched, record_of
from swarm_core._physics.dynamics.differential import set_velocity
from swarm_core._physics.flaws import alive, slip_scales, turn_gains
from swarm_core._physics.noise import bell, random_bits, step_seed, uniform
from swarm_core.compilation import compiled
from swarm_core.data import Array, Command, Kind, command_from
from swarm_core.robots import LAMPS, LEG, MESSAGE_PERIOD, Kilobot, Motion, lamp_for
from swarm_core.settings import Settings
from swarm_core.world import world_of

_LAMP_DISTANCE = 3.0  # m from the table's centre, or twice its longer side if that is more
_AMBIENT = 100  # the reading in the room
_GLOW = 200  # added by any lamp
_BEAM = 600  # added when facing it
_LIT = 80  # readings above the room's that mean a lamp
_FADE = 24  # readings below the peak that mean fading
_VEER = 0.3  # rad/s of turn while going straight, per unit of bias
_SLIP = 0.03  # of the top speed and turn rate, times √s, under the default noise
_DRAWS = 4  # random numbers for each robot and step

# The rows: the firmware's smoothed reading, its peak, and whether it turns right; the ``Motion`` of the
# motors; whether they run at all; the speed; and the turn rate in each motion but a stop. The first robot's
# entries of the last two are the arena's: the lamp that is lit or -1, and the seconds to the next message.
LIGHT, PEAK, RIGHT, _MOTION, _ALIVE, _SPEED, _VEERING, _TO_LEFT, _TO_RIGHT, _LAMP, _WAIT = range(11)


class KilobotDynamics(Batched):
    """Vibration does no work that could be counted."""

    robot: Kilobot
    flaws = ("dead_robots",)
    sets_velocity = True
    _rows = 11
    _record = record_of("dt slip turn_slip loss light_noise centre_x centre_y lamp_distance")

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(settings, rng)
        sim = settings.sim
        robot = self.robot
        speed, left, right, veer = sim.bias * rng.uniform(-1, 1, (4, settings.robots.count))
        turn = robot.top_turn_rate * turn_gains(settings)
        own = self._own[0]
        own[[_ALIVE, _SPEED]] = alive(settings), robot.top_speed * (1 + speed)
        own[[_VEERING, _TO_LEFT, _TO_RIGHT]] = _VEER * veer, turn * (1 + left), -turn * (1 + right)
        own[LIGHT] = _AMBIENT
        own[_LAMP] = -1
        world = world_of(settings)
        self._seeks = Kind.SEEK in robot.kinds
        lamps = world.centre.real, world.centre.imag, max(_LAMP_DISTANCE, 2 * world.side)
        slips = _SLIP / math.sqrt(sim.step) * slip_scales(settings) * (robot.top_speed, robot.top_turn_rate)
        self._constants[0] = sim.step, *slips.tolist(), sim.message_loss, sim.light_noise, *lamps
        self._heard = b"", np.empty(0)  # the last commands, and their messages

    def move(self, state: Array, command: Command, moved: Array) -> None:
        """A subclass may have a ``light`` or a ``walk`` of its own."""
        own = self._own
        due = self._listen(own, self._constants, self._streams, np.array([command], float))
        if self._seeks and due[0]:
            lamp = int(own[0, _LAMP, 0])
            _seek(own, np.array([self.light(state, None if lamp < 0 else lamp)], float), due)
        self.walk(state, (own[0, _MOTION] * own[0, _ALIVE]).astype(int), moved)

    def walk(self, state: Array, motions: Array, moved: Array) -> None:
        """As ``move``, given what each robot's motors do. The velocities in ``state`` change too."""
        _walk(state[None], moved[None], self._own, np.array([motions], float), self._streams, self._constants)
        self._streams[0, 1] += np.uint64(1)

    def light(self, state: Array, lamp: int | None) -> Array:
        """Each robot's reading, 0 to 1023. It is highest when the robot faces the lamp."""
        lamps = np.array([-1.0 if lamp is None else float(lamp)])
        return _readings(state[None], lamps, self._streams, self._constants)[0].astype(int)

    def _advance(
        self, robots: Array, moved: Array, own: Array, constants: Array, streams: Array, commands: Array
    ) -> None:
        due = self._listen(own, constants, streams, commands)
        if self._seeks and due.any():
            _seek(own, _readings(robots, own[:, _LAMP, 0].copy(), streams, constants), due)
        _walk(robots, moved, own, own[:, _MOTION] * own[:, _ALIVE], streams, constants)

    def _listen(self, own: Array, constants: Array, streams: Array, commands: Array) -> Array:
        """[B]: in which arenas a message goes out in this step."""
        if (key := commands.tobytes()) != self._heard[0]:
            messages = [self._message(command_from(fields)) for fields in commands.tolist()]
            self._heard = key, np.array(messages, float)
        return _hear(own, constants, streams, self._heard[1], self._seeks)

    def _message(self, command: Command) -> int:
        """The lamp or -1 for robots that seek light, and otherwise the ``Motion``."""
        if self._seeks:
            return -1 if (lamp := lamp_for(command)) is None else lamp
        motion = self.robot.motion(command)
        return Motion.STOP if motion is Motion.SEEK else motion


@compiled(nogil=True)
def _hear(own: Array, constants: Array, streams: Array, messages: Array, seeks: bool) -> Array:
    """The lamps' board may miss a message, and so may each robot."""
    due = np.zeros(len(own), np.bool_)
    for arena in range(len(own)):
        rows = own[arena]
        due[arena] = rows[_WAIT, 0] <= 1e-9
        if due[arena]:
            rows[_WAIT, 0] = max(rows[_WAIT, 0] + MESSAGE_PERIOD, 0.0)
            seed = step_seed(streams[arena])
            for i in range(1 if seeks else rows.shape[1]):
                if uniform(random_bits(seed, -1 - i)) >= constants[arena].loss:
                    rows[_LAMP if seeks else _MOTION, i] = messages[arena]
        rows[_WAIT, 0] -= constants[arena].dt
    return due


@compiled(error_model="numpy", nogil=True)
def _readings(robots: Array, lamps: Array, streams: Array, constants: Array) -> Array:
    """[B, N], under each arena's lamp, or none if that is -1."""
    readings = np.empty(robots.shape[:2])
    for arena in range(len(robots)):
        seed = step_seed(streams[arena])
        c = constants[arena]
        place = complex(c.centre_x, c.centre_y) + cmath.rect(c.lamp_distance, lamps[arena] * math.tau / LAMPS)
        for i in range(robots.shape[1]):
            x, y, yaw = robots[arena, i, :3]
            reading = _AMBIENT + c.light_noise * bell(random_bits(seed, _DRAWS * i + 3))
            if lamps[arena] >= 0:
                reading += (
                    _GLOW + _BEAM * (1 + math.cos(math.atan2(place.imag - y, place.real - x) - yaw)) / 2
                )
            readings[arena, i] = math.floor(min(1023.0, max(0.0, reading)))
    return readings


@compiled(allocates=False)
def follow_light(memory: Array, reading: float) -> int:
    """The firmware's rule: turn until the light fades, then turn back. ``memory`` is one robot's column."""
    light = memory[LIGHT] = (memory[LIGHT] + reading) // 2
    lit = light > _AMBIENT + _LIT
    fading = lit and light < memory[PEAK] - _FADE
    if fading:
        memory[RIGHT] = 1 - memory[RIGHT]
    memory[PEAK] = light if fading or not lit else max(memory[PEAK], light)
    if not lit:
        return Motion.STOP.value
    return Motion.RIGHT.value if memory[RIGHT] else Motion.LEFT.value


@compiled(allocates=False, nogil=True)
def _seek(own: Array, readings: Array, due: Array) -> None:
    for arena in range(len(own)):
        for i in range(own.shape[2] * due[arena]):
            own[arena, _MOTION, i] = follow_light(own[arena, :, i], readings[arena, i])


@compiled(allocates=False, error_model="numpy", nogil=True)
def _walk(robots: Array, moved: Array, own: Array, motions: Array, streams: Array, constants: Array) -> None:
    for arena in range(len(robots)):
        dt, slip, turn_slip = constants[arena].dt, constants[arena].slip, constants[arena].turn_slip
        seed = step_seed(streams[arena])
        for i in range(robots.shape[1]):
            motion = int(motions[arena, i])
            velocity = 0j
            rate = 0.0
            if motion != Motion.STOP.value:
                rate = own[arena, _SPEED + motion, i]
                velocity = complex(own[arena, _SPEED, i])
                if motion != Motion.FORWARD.value:  # the centre swings about the leg that stays
                    velocity = -1j * rate * (LEG if motion == Motion.LEFT.value else LEG.conjugate())
                first = _DRAWS * i
                rate += turn_slip * bell(random_bits(seed, first))
                velocity *= cmath.rect(1.0, robots[arena, i, 2] + rate * dt / 2)
                velocity += slip * complex(
                    bell(random_bits(seed, first + 1)), bell(random_bits(seed, first + 2))
                )
            set_velocity(robots[arena, i], moved[arena, i], velocity, rate, dt)
