"""Learn the particle model's parameters from what it predicted, against what was seen.

It is a central-difference Kalman filter (Ito and Xiong, 2000). Each window's pushes are played again on the
model, with each parameter a standard deviation up and down. So an object that would not move at all still
tells. The model is coarse, so a window counts for less the more has moved in it.
"""

import math

import numpy as np

from swarm_controller.planning._particles import FIRST_OBJECT, ParticleModel, Sample, first_guess
from swarm_core.data import Array
from swarm_core.robots import RobotModel
from swarm_core.world import State, world_of

_PRIOR = 0.2, 0.05, 0.15, 0.5  # standard deviations, the last for those of the objects
_WANDER = 0.02  # of those, in each window
_LIMITS = (-1.5, 0.0, 0.0, -3.0), (1.0, 0.6, 1.5, 3.0)
_NEWSWORTHY = math.log(1.5)
_PARTICLES = 128  # the planner's are too coarse to tell who has touched an object
_WINDOW = 1.5  # intervals, at the least
_ERRORS = 0.15, 0.6  # of the model, as shares of the way of the robots' mean, and of an object's


class Learner:
    """It outlasts tasks and stops. ``parameters`` are those of ``ParticleModel``."""

    def __init__(self, robot: RobotModel) -> None:
        self._robot = robot
        self._world = world = world_of(robot.settings)
        self.parameters = first_guess(world)
        kinds = np.arange(len(self.parameters)).clip(max=FIRST_OBJECT)
        self._prior = np.take(_PRIOR, kinds)
        self._prior[1] *= robot.inertial or 1e-6  # wheels and legs do not slide
        self._limits = np.take(_LIMITS, kinds, axis=1)
        self._covariance = np.diag(self._prior**2)
        self._reaches = np.array([(1, 1, body.friction_arm) for body in world.objects]).reshape(-1, 3)
        self.windows = 0
        self.forget_window()

    @property
    def estimates(self) -> dict[str, float]:
        """In SI units, by name; empty until something has been learnt."""
        if not self.windows:
            return {}
        strength, floor, grip = self.parameters[:FIRST_OBJECT].tolist()
        figures = {
            "strength": math.exp(strength),
            "floor_friction": round(floor, 3) * self._robot.body.max_force,
        }
        figures["contact_friction"] = grip
        factors = np.exp(self.parameters[FIRST_OBJECT:]).reshape(-1, 2).tolist()
        for body, (mass, friction) in zip(self._world.objects, factors, strict=True):
            figures |= {
                f"{body.token}.mass": mass * body.mass,
                f"{body.token}.floor_friction": friction * body.floor_friction,
            }
        return {name: float(f"{value:.3g}") for name, value in figures.items()}

    @property
    def news(self) -> str:
        """Of the objects that are clearly not as the world file says. It has no figure that would flicker."""
        if not self.windows:
            return ""
        deviations = np.sqrt(self._covariance.diagonal())
        clear = np.abs(self.parameters) > _NEWSWORTHY + 2 * deviations
        frictions = zip(
            self._world.objects,
            self.parameters[FIRST_OBJECT + 1 :: 2],
            clear[FIRST_OBJECT + 1 :: 2],
            strict=True,
        )
        return "; ".join(
            f"{body.name} seems {'harder' if factor > 0 else 'easier'} to push than its floor_friction says"
            for body, factor, is_clear in frictions
            if is_clear
        )

    def forget_window(self) -> None:
        self._start: tuple[float, Sample, complex, int] | None = None
        self._pushes: list[tuple[float, complex]] = []

    def played(self, now: float, push: complex) -> None:
        """From ``now`` on."""
        self._pushes = [*self._pushes[-20:], (now, push)]

    def observe(self, model: ParticleModel, state: State, line: complex, interval: float) -> None:
        """The robots face along ``line``."""
        if self._start and state.stamp - self._start[0] < _WINDOW * interval:
            return
        sample = model.sampled(state, line, _PARTICLES)
        if self._start and self._start[3] == state.count and (self._start[1].seen == sample.seen).all():
            self._update(model, state, sample)
        self._start = state.stamp, sample, state.moments.position, state.count

    def _update(self, model: ParticleModel, state: State, sample: Sample) -> None:
        assert self._start
        began, start, mean, _ = self._start
        times = np.clip([*(time for time, _ in self._pushes), state.stamp], began, state.stamp)
        pushes = [(push, time) for (_, push), time in zip(self._pushes, np.diff(times).tolist(), strict=True)]

        def motion(way: complex, end: Sample) -> Array:
            moves = end.objects - start.objects
            moves[:, 2] = (moves[:, 2] + math.pi) % math.tau - math.pi
            return np.append([way.real, way.imag], moves * self._reaches)

        def prediction(parameters: Array) -> Array:
            end = model.predicted(start, pushes, parameters)
            return motion(end.mean - start.mean, end)

        seen = motion(state.moments.position - mean, sample)
        expected = prediction(self.parameters)
        steps = np.maximum(np.sqrt(self._covariance.diagonal()), 0.5 * self._prior)
        slopes = np.array(
            [
                prediction(self.parameters + step) - prediction(self.parameters - step)
                for step in np.diag(steps)
            ]
        ).T / (2 * steps)
        squares = np.maximum(seen**2, expected**2)
        ways = np.sqrt(
            np.append([squares[:2].sum()] * 2, np.repeat(squares[2:].reshape(-1, 3).sum(axis=1), 3))
        )
        shares = np.take(_ERRORS, (np.arange(len(seen)) >= 2).astype(int))
        noise = shares * ways + max(0.1 * self._world.radius, 2 * self._robot.settings.sensor.position_noise)
        covariance = self._covariance + np.diag((_WANDER * self._prior) ** 2)
        gain = np.linalg.solve(slopes @ covariance @ slopes.T + np.diag(noise**2), slopes @ covariance).T
        self.parameters = (self.parameters + gain @ (seen - expected)).clip(*self._limits)
        covariance -= gain @ slopes @ covariance
        shrink = np.minimum(1, self._prior / np.sqrt(covariance.diagonal()))
        self._covariance = covariance * shrink * shrink[:, None]
        self.windows += 1
