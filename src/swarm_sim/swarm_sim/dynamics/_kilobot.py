"""Kilobots: no inertia and no reverse, pivoting on a leg, each with its own bias and one light sensor."""

import cmath
import math

import numpy as np

from swarm_core.data import Array, Command, Kind
from swarm_core.robots import LAMPS, LEG, MESSAGE_PERIOD, Kilobot, Motion, lamp_for
from swarm_core.settings import Settings
from swarm_core.world import world_of
from swarm_sim._flaws import alive, slip_scales, turn_gains
from swarm_sim.dynamics._dynamics import Dynamics

_LAMP_DISTANCE = 3.0  # m from the table's centre, or twice its longer side if that is more
_AMBIENT = 100  # the reading in the room
_GLOW = 200  # added by any lamp
_BEAM = 600  # added when facing it
_VEER = 0.3  # rad/s of turn while going straight, per unit of bias


class LightSeekers:
    """The firmware's light-seeking, for all robots at once: turn until the light fades, then turn back."""

    LIT = 80  # readings above the room's that mean a lamp
    FADE = 24  # readings below the peak that mean fading

    def __init__(self, count: int, ambient: int) -> None:
        self._ambient = ambient
        self._light = np.full(count, ambient)
        self._peak = np.zeros(count, int)
        self._left = np.ones(count, bool)

    def motions(self, readings: Array) -> Array:
        self._light = (self._light + readings) // 2
        lit = self._light > self._ambient + self.LIT
        fading = lit & (self._light < self._peak - self.FADE)
        self._left ^= fading
        self._peak = np.where(fading | ~lit, self._light, np.maximum(self._peak, self._light))
        return np.where(lit, np.where(self._left, Motion.LEFT, Motion.RIGHT), Motion.STOP)


class KilobotDynamics(Dynamics):
    """Vibration does no work that could be counted."""

    robot: Kilobot
    flaws = ("dead_robots",)
    sets_velocity = True

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(settings, rng)
        count = settings.robots.count
        speed, left, right, veer = settings.sim.bias * rng.uniform(-1, 1, (4, count))
        turn = self.robot.top_turn_rate * turn_gains(settings)
        zero = np.zeros(count)
        self._rates = np.array([zero, _VEER * veer, turn * (1 + left), -turn * (1 + right)])
        # Indexed by Motion, in the robot's frame. In a turn the centre swings about the leg that stays.
        pivots = [-1j * self._rates[2] * LEG, -1j * self._rates[3] * LEG.conjugate()]
        self._velocities = np.array([zero, self.robot.top_speed * (1 + speed), *pivots])
        self._seekers = LightSeekers(count, _AMBIENT)
        self._motions = np.zeros(count, int)
        self._lamp = lamp_for(Command())
        self._time = 0.0
        self._due = 0.0
        self._slip = slip_scales(settings)[[0, 0, 1], None]
        self._alive = alive(settings)

    def move(self, state: Array, command: Command, moved: Array) -> None:
        if self._time >= self._due - 1e-9:
            self._due = max(self._due + MESSAGE_PERIOD, self._time)
            self._motions = np.where(self._alive, self._decide(state, command), Motion.STOP)
        self._time += self.settings.sim.step
        self.walk(state, self._motions, moved)

    def walk(self, state: Array, motions: Array, moved: Array) -> None:
        """As ``move``, given what each robot's motors do. The velocities in ``state`` change too."""
        dt = self.settings.sim.step
        robots = np.arange(len(state))
        moving = motions != Motion.STOP
        kicks = moving * self._slip * self.rng.standard_normal((3, len(state))) / math.sqrt(dt)
        rate = self._rates[motions, robots] + 0.03 * self.robot.top_turn_rate * kicks[2]
        velocity = self._velocities[motions, robots] * np.exp(1j * (state[:, 2] + rate * dt / 2))
        velocity += 0.03 * self.robot.top_speed * (kicks[0] + 1j * kicks[1])
        state[:, 3] = velocity.real
        state[:, 4] = velocity.imag
        state[:, 5] = rate
        moved[:, :3] = state[:, :3] + dt * state[:, 3:]
        moved[:, 3:] = state[:, 3:]

    def light(self, state: Array, lamp: int | None) -> Array:
        """Each robot's reading, 0 to 1023. It is highest when the robot faces the lamp."""
        reading = _AMBIENT + self.settings.sim.light_noise * self.rng.standard_normal(len(state))
        if lamp is not None:
            world = world_of(self.settings)
            place = world.centre + cmath.rect(max(_LAMP_DISTANCE, 2 * world.side), lamp * math.tau / LAMPS)
            bearing = np.angle(place - state[:, 0] - 1j * state[:, 1]) - state[:, 2]
            reading += _GLOW + _BEAM * (1 + np.cos(bearing)) / 2
        return reading.clip(0, 1023).astype(int)

    def _decide(self, state: Array, command: Command) -> Array:
        loss = self.settings.sim.message_loss
        if Kind.SEEK in self.robot.kinds:
            self._lamp = lamp_for(command) if self.rng.random() >= loss else self._lamp
            return self._seekers.motions(self.light(state, self._lamp))
        wanted = self.robot.motion(command)
        return np.where(
            self.rng.random(len(state)) < loss,
            self._motions,
            Motion.STOP if wanted is Motion.SEEK else wanted,
        )
