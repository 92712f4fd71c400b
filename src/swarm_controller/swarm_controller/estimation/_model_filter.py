"""An extended Kalman filter for the mean of robots from a model file, while they touch nothing.

Its state has every coordinate, also those that nothing measures, such as a load's angle. Those show in how
they pull on the pose.
"""

import math

import numpy as np

from swarm_controller.estimation._floor import FloorEstimate
from swarm_controller.estimation._mean import MODEL_ERROR, PROCESS_NOISE, YAW_PROCESS_NOISE, MeanState
from swarm_core._mechanics._shared import jacobians
from swarm_core.data import Array, Command, wrap
from swarm_core.robots import RobotModel
from swarm_core.world import Moments

_CREEP = 0.005  # m/s, below which dry friction is taken to fade


class ModelFilter:
    """As ``MeanFilter``, also in how it treats a compass. It goes on from the estimate ``mean``."""

    def __init__(self, robot: RobotModel, mean: MeanState, count: int) -> None:
        self._robot = robot
        assert robot.nominal.handling
        self._handling = robot.nominal.handling
        self._mechanism = self._handling.mechanism
        self._n = n = self._mechanism.n
        time, place, velocity, yaw, rate = mean
        row = place.real, place.imag, yaw, velocity.real, velocity.imag, rate
        self._anchor = self._latest = time, self._mechanism.states_of(np.array([row]))[0]
        self._inputs = [(-math.inf, np.zeros(self._mechanism.m), 0.0, 0.0)]  # also the sizes of push and spin
        self._count = count
        self._floor = FloorEstimate()
        self._learnt = np.ones(2 * n)
        self._learnt[[2, n + 2]] = not robot.nominal.interface.has_compass
        self._shrinkage = robot.settings.shrinkage
        self._widest = np.tile(robot.settings.robots.radius * self._handling.lengths, 2) * self._learnt
        self._covariance = np.diag(self._widest**2)
        self.residual = 0j

    def commanded(self, now: float, demand: tuple[complex, complex, float], command: Command) -> None:
        u = self._robot._inputs_of(command)  # type: ignore[attr-defined]
        self._inputs.append((now, u, abs(demand[0]) + abs(demand[1]), abs(demand[2])))
        state = self.whole(now)
        x, y = (
            self._mechanism.accelerations(state[None], u)[0, :2]
            + self._robot.nominal.drag * state[self._n :][:2]
        )
        self.residual = (
            complex(x, y) - demand[0] * complex(math.cos(state[2]), math.sin(state[2])) - demand[1]
        )

    def take_floor(self, floor: FloorEstimate) -> None:
        self._floor = floor

    def measured(self, stamp: float, swarm: Moments) -> None:
        time, state = self._anchor
        if stamp <= time:
            return
        n = self._n
        (state,), (transition,) = jacobians(lambda rows: self._run(rows, time, stamp), state[None])
        past = [entry for entry in self._inputs if entry[0] <= stamp]
        del self._inputs[: len(past) - 1]
        noise = (
            PROCESS_NOISE * self._shrinkage + MODEL_ERROR * max(entry[2] for entry in past)
        ) * self._handling.lengths
        noise[2] = YAW_PROCESS_NOISE + MODEL_ERROR * max(entry[3] for entry in past)
        covariance = transition @ self._covariance @ transition.T
        covariance[n:, n:] += np.diag((stamp - time) * noise**2)
        shrink = np.minimum(1, self._widest / np.sqrt(covariance.diagonal().clip(1e-300)))
        shrink[n : n + 3] = self._learnt[n : n + 3]
        covariance *= shrink * shrink[:, None]
        sensor = self._robot.settings.sensor
        innovation = np.array([swarm.x - state[0], swarm.y - state[1], wrap(swarm.yaw - state[2])])
        variances = (
            np.square([sensor.position_noise, sensor.position_noise, sensor.yaw_noise]) / swarm.size
            + 1e-8 * self._shrinkage**2
        )
        if swarm.size != self._count:  # if robots came or went, the mean has jumped without moving
            self._count = swarm.size
            state[:2] = swarm.x, swarm.y
        else:
            seen = 3 if self._learnt[2] and math.isfinite(swarm.yaw) else 2
            gain = np.linalg.solve(covariance[:seen, :seen] + np.diag(variances[:seen]), covariance[:seen])
            state += innovation[:seen] @ gain
            covariance -= covariance[:seen].T @ gain
        self._covariance = (covariance + covariance.T) / 2
        self._anchor = self._latest = stamp, state

    def whole(self, now: float) -> Array:
        """[2n]"""
        time, state = self._latest
        if now > time:
            self._latest = time, state = now, self._run(state[None], time, now)[0]
        return state

    def state(self, now: float) -> MeanState:
        state = self.whole(now).tolist()
        n = self._n
        return MeanState(now, complex(*state[:2]), complex(*state[n : n + 2]), state[2], state[n + 2])

    def _run(self, states: Array, time: float, until: float) -> Array:
        """The [K, 2n] ``states`` at ``time``, through the inputs."""
        floor = self._floor
        ends = [entry[0] for entry in self._inputs[1:]]
        for (_, u, _, _), end in zip(self._inputs, [*ends, until], strict=True):
            if (dt := min(end, until) - time) > 0:
                velocity = complex(*states[0, self._n : self._n + 2])
                pull = floor.pull - floor.friction * velocity / max(abs(velocity), _CREEP * self._shrinkage)
                substeps = math.ceil(1e-9 + dt * self._handling.stiffness)
                states = self._mechanism.advance(states, u, dt, substeps, (pull.real, pull.imag))
                time += dt
        return states
