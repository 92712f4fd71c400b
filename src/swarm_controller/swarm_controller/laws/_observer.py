"""Estimate the mean robot at the present moment from late, sparse measurements and the commands sent.

The model is  p'' = push + floor - drag p'  for the position, and likewise for the yaw.
"""

import cmath
import math
from collections import deque
from typing import NamedTuple

from swarm_controller.laws._floor import Floor
from swarm_core.data import Kind, wrap
from swarm_core.robots import Demand, RobotModel, drag_response
from swarm_core.world import Moments, State

_MODEL_ERROR = 0.3  # how wrong a commanded acceleration may be, as a share of it
_LEAST_AGILITY = 0.005  # m/s/√s, about twice the Brownian noise
_LEAST_TURN_AGILITY = 0.02  # rad/s/√s, likewise
_SURPRISE = 12.0  # squared innovation, in variances, beyond which the covariance is widened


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


class _Uncertainty:
    """Covariance of a position and its velocity."""

    def __init__(self, noise: float) -> None:
        self._pp = noise
        self._pv = 0.0
        self._vv = 0.01

    def gains(
        self, dt: float, decay: float, agility: float, noise: float, square: float
    ) -> tuple[float, float]:
        density = agility**2
        pp = self._pp + dt * (2 * self._pv + dt * self._vv) + density * dt**3 / 3
        pv = decay * (self._pv + dt * self._vv) + density * dt**2 / 2
        vv = decay**2 * self._vv + density * dt
        widen = square / (pp + noise) if square > _SURPRISE * (pp + noise) else 1.0
        pp = widen * pp
        pv = widen * pv
        vv = widen * vv
        first = pp / (pp + noise)
        second = pv / (pp + noise)
        self._pp = (1 - first) * pp
        self._pv = (1 - first) * pv
        self._vv = vv - second * pv
        return first, second


class MeanObserver:
    """A Kalman filter at the time of the last measurement, and a prediction from there to now.

    Robots with a compass follow the broadcast heading themselves. Their yaw here is then the model's
    own, which is what gets broadcast, and is never corrected.
    """

    def __init__(self, robot: RobotModel, state: State, floor: Floor | None = None) -> None:
        tracks = state.tracks
        swarm = state.moments
        self._sensor = robot.settings.sensor
        self._drag, self._angular_drag = robot.decay_rates
        # Under speed control, a velocity that is asked for acts as a push against the motors' lag.
        self._scales = (1.0, 1.0) if robot.inertial else robot.decay_rates
        self._measures_yaw = (
            bool({Kind.WRENCH, Kind.VELOCITY} & set(robot.kinds)) and Kind.COMPASS not in robot.kinds
        )
        velocity = complex(tracks.vx.mean(), tracks.vy.mean())
        yaw = 0.0 if math.isnan(swarm.yaw) else swarm.yaw
        rate = float(tracks.yaw_rate.mean()) if self._measures_yaw else 0.0
        self._anchor = MeanState(state.stamp, swarm.position, velocity, yaw, rate)
        self._latest = self._anchor
        self._inputs = deque([_Input(-math.inf, 0j, 0j, 0.0)])
        self._count = swarm.size
        self.floor = floor or Floor(robot)
        self._linear = _Uncertainty(self._sensor.position_noise**2)
        self._angular = _Uncertainty(self._sensor.yaw_noise**2)

    def commanded(self, now: float, demand: Demand) -> None:
        linear, angular = self._scales
        self._inputs.append(_Input(now, linear * demand.own, linear * demand.common, angular * demand.turn))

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
            decay = math.exp(-self._drag * dt)
            first, second = self._linear.gains(
                dt, decay, _LEAST_AGILITY + _MODEL_ERROR * push, noise, abs(error) ** 2 / 2
            )
            position = position + first * error
            velocity = velocity + second * error
        else:  # the mean jumped because robots came or went, not because they moved
            position = swarm.position
            self._count = swarm.size
        if self._measures_yaw and math.isfinite(swarm.yaw):
            turn = wrap(swarm.yaw - yaw)
            noise = self._sensor.yaw_noise**2 / swarm.size + 1e-6
            decay = math.exp(-self._angular_drag * dt)
            first, second = self._angular.gains(
                dt, decay, _LEAST_TURN_AGILITY + _MODEL_ERROR * spin, noise, turn**2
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
        decay, first, second = drag_response(self._angular_drag, dt)
        turn = first * state.yaw_rate + second * held.spin
        rate = decay * state.yaw_rate + first * held.spin
        push = held.own * cmath.rect(1, state.yaw + turn / 2) + held.common
        if self.floor.friction or self.floor.pull:
            push += self.floor.acceleration(state.velocity, push, dt)
        decay, first, second = drag_response(self._drag, dt)
        position = state.position + first * state.velocity + second * push
        return MeanState(until, position, decay * state.velocity + first * push, state.yaw + turn, rate)
