"""What the simulator asks of a robot model's dynamics, and the kind that serves any model."""

import math
from collections.abc import Callable

import numpy as np

from swarm_core.data import STOP, Array, Command
from swarm_core.errors import PluginFailure, brief
from swarm_core.plugins import place_of
from swarm_core.robots import robot_of
from swarm_core.settings import Settings


class Dynamics:
    """Free motion; the simulator adds the contacts. A ``RobotModel`` names its own in ``dynamics``."""

    work = math.nan
    """The actuators' absolute mechanical work so far, over all robots, J; NaN if it is not modelled."""

    flaws: tuple[str, ...] = ()
    """The imperfections among the settings ``sim.*`` that it models. The simulator adds the floor's."""

    sets_velocity = False
    """Whether ``move`` forgets what contacts did to the velocities, as wheels and legs do."""

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        self.settings = settings
        self.rng = rng
        self.robot = robot_of(settings)

    def move(self, state: Array, command: Command, moved: Array) -> None:
        """Write into ``moved`` the ``state`` one ``sim.step`` later, as if nothing touched.

        Both are [N, 6]: x, y, yaw and their rates in the arena's frame.
        """
        raise NotImplementedError(f"{type(self).__name__} must define move")


def runge_kutta(slope: Callable[[Array], Array], state: Array, dt: float) -> Array:
    """One classical step of the fourth order. SciPy's solvers take longer to set up than a step lasts."""
    k1 = slope(state)
    k2 = slope(state + dt / 2 * k1)
    k3 = slope(state + dt / 2 * k2)
    k4 = slope(state + dt * k3)
    return state + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)


class Integrated(Dynamics):
    """Integrates the model's ``acceleration`` under its limited command, and adds Brownian noise."""

    def move(self, state: Array, command: Command, moved: Array) -> None:
        sim = self.settings.sim
        command = self.robot.limit(command) if command.kind in self.robot.kinds else STOP

        def slope(now: Array) -> Array:
            acceleration = np.asarray(self.robot.acceleration(now.copy(), command), float)
            if acceleration.shape != (len(now), 3) or not np.isfinite(acceleration).all():
                raise PluginFailure(
                    f"{place_of(self.robot.acceleration)}: it must return [{len(now)}, 3] finite numbers, "
                    f"not {brief(acceleration.tolist())}"
                )
            return np.hstack([now[:, 3:], acceleration])

        moved[:] = runge_kutta(slope, state, sim.step)
        noise = math.sqrt(sim.step) * np.array([sim.velocity_noise, sim.velocity_noise, sim.turn_noise])
        moved[:, 3:] += noise * self.rng.standard_normal((len(state), 3))
