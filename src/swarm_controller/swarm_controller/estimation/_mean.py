"""Estimate the mean robot at the present moment from late, sparse measurements and the commands sent.

The model is  p'' = push + floor + residual - drag p'  for the position, and likewise for the yaw.
"""

import cmath
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from swarm_controller.estimation._floor import FloorEstimate
from swarm_core.compilation import compiled
from swarm_core.data import STOP, Array, Command, wrap
from swarm_core.robots import Demand, RobotModel, drag_response
from swarm_core.world import Moments, State
from swarm_core.world._shared import kalman_gains, predict_covariance

LEAST_COHERENCE = 0.1
"""Below it the mean hardly follows the thrust, and dividing by it would be unwise."""
_MODEL_ERROR = 0.3  # how wrong a commanded acceleration may be, as a share of it
_PROCESS_NOISE = 0.005  # m/s/√s at the least, about twice the Brownian noise
_YAW_PROCESS_NOISE = 0.02  # rad/s/√s, likewise
_POSITION, _YAW = 0, 3  # where each one's covariance begins


def effective_coherence(swarm: Moments) -> float:
    """The share of each robot's own thrust that moves the mean."""
    return 1.0 if math.isnan(swarm.coherence) else max(swarm.coherence, LEAST_COHERENCE)


class MeanState(NamedTuple):
    """Position and velocity as x + iy in the map frame; yaw is unwrapped."""

    time: float
    position: complex
    velocity: complex
    yaw: float
    yaw_rate: float


class _Input(NamedTuple):
    time: float
    own: complex  # m/s^2, in the robot's frame
    common: complex  # m/s^2, in the map frame
    spin: float  # rad/s^2
    command: Command = STOP


@compiled(error_model="numpy")
def _gains(
    covariance: Array, at: int, dt: float, drag: float, process_noise: float, noise: float, square: float
) -> tuple[float, float]:
    predict_covariance(covariance, at, dt, math.exp(-drag * dt), process_noise**2)
    return kalman_gains(covariance, at, square, noise)


class MeanFilter:
    """A Kalman filter at the time of the last measurement, and a prediction from there to now.

    Robots with a compass follow the broadcast heading themselves. Their yaw here is then the model's
    own, which is what gets broadcast, and is never corrected.
    """

    def __init__(self, robot: RobotModel, state: State) -> None:
        tracks = state.tracks
        swarm = state.moments
        self._sensor = robot.settings.sensor
        self._nominal = nominal = robot.nominal
        self._drag, self._angular_drag = float(nominal.drag), float(nominal.angular_drag)
        self._measures_yaw = not (nominal.holonomic or nominal.interface.has_compass)
        velocity = complex(tracks.vx.mean(), tracks.vy.mean())
        yaw = 0.0 if math.isnan(swarm.yaw) else swarm.yaw
        rate = float(tracks.yaw_rate.mean()) if self._measures_yaw else 0.0
        self._anchor = MeanState(state.stamp, swarm.position, velocity, yaw, rate)
        self._latest = self._anchor
        self._inputs = deque([_Input(-math.inf, 0j, 0j, 0.0)])
        self._count = swarm.size
        self._covariance = np.array(
            [self._sensor.position_noise**2, 0, 0.01, self._sensor.yaw_noise**2, 0, 0.01]
        )
        self.floor = FloorEstimate()
        self.residual = 0j
        """Of the model's nominal motion, when it was last worked out, m/s^2."""

    def commanded(self, now: float, demand: Demand, command: Command = STOP) -> None:
        linear, angular = self._nominal.gains
        own, common, turn = demand
        self._inputs.append(_Input(now, linear * own, linear * common, angular * turn, command))

    def state(self, now: float) -> MeanState:
        if self._latest.time >= self._inputs[-1].time:
            self._latest = self._advance(self._latest, self._inputs[-1], now)
        else:
            self._latest = self._replay(self._latest, now)
        return self._latest

    def measured(self, stamp: float, swarm: Moments) -> None:
        dt = stamp - self._anchor.time
        if dt <= 0:
            return
        _, position, velocity, yaw, rate = self._replay(self._anchor, stamp)
        push = 0.0
        spin = 0.0
        while True:
            held = self._inputs[0]
            push = max(push, abs(held.own) + abs(held.common))
            spin = max(spin, abs(held.spin))
            if len(self._inputs) == 1 or self._inputs[1].time > stamp:
                break
            self._inputs.popleft()

        error = swarm.position - position
        if swarm.size == self._count:
            noise = self._sensor.position_noise**2 / swarm.size + 1e-8
            process_noise = _PROCESS_NOISE + _MODEL_ERROR * push
            square = abs(error) ** 2 / 2
            first, second = _gains(self._covariance, _POSITION, dt, self._drag, process_noise, noise, square)
            position = position + first * error
            velocity = velocity + second * error
        else:  # the mean jumped because robots came or went, not because they moved
            position = swarm.position
            self._count = swarm.size
        if self._measures_yaw and math.isfinite(swarm.yaw):
            turn = wrap(swarm.yaw - yaw)
            noise = self._sensor.yaw_noise**2 / swarm.size + 1e-6
            process_noise = _YAW_PROCESS_NOISE + _MODEL_ERROR * spin
            first, second = _gains(
                self._covariance, _YAW, dt, self._angular_drag, process_noise, noise, turn**2
            )
            yaw = yaw + first * turn
            rate = rate + second * turn
        self._anchor = MeanState(stamp, position, velocity, yaw, rate)
        self._latest = self._anchor

    def _replay(self, state: MeanState, until: float) -> MeanState:
        active = self._inputs[0]
        for following in self._inputs:
            if following.time >= until:
                break
            if following.time > state.time:
                state = self._advance(state, active, following.time)
            active = following
        return self._advance(state, active, until)

    def _advance(self, state: MeanState, held: _Input, until: float) -> MeanState:
        dt = until - state.time
        if dt <= 0:
            return state
        spin = held.spin
        if self._nominal.has_residual:
            place, velocity = state.position, state.velocity
            row = place.real, place.imag, state.yaw, velocity.real, velocity.imag, state.yaw_rate
            linear, angular = self._nominal.residual(np.array([row]), held.command)
            self.residual = complex(linear[0])
            spin += float(angular[0])
        decay, first, second = drag_response(self._angular_drag, dt)
        turn = first * state.yaw_rate + second * spin
        rate = decay * state.yaw_rate + first * spin
        push = held.own * cmath.rect(1, state.yaw + turn / 2) + held.common + self.residual
        if self.floor.friction or self.floor.pull:
            push += self.floor.acceleration(state.velocity, push, dt)
        decay, first, second = drag_response(self._drag, dt)
        position = state.position + first * state.velocity + second * push
        return MeanState(until, position, decay * state.velocity + first * push, state.yaw + turn, rate)
