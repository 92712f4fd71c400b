"""What the simulator asks of a robot model's dynamics, and the kind that serves any model."""

import math

import numpy as np

from swarm_core._mechanics.runge_kutta import runge_kutta
from swarm_core.data import STOP, Array, Command
from swarm_core.robots import robot_of
from swarm_core.robots._nominal import checked_acceleration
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


class Batched(Dynamics):
    """Dynamics whose whole state is in arrays, so that one compiled call moves all arenas."""

    _rows = 0
    """Of ``State.own``."""
    _record = np.dtype([("dt", float)])
    """The type of ``State.constants``."""
    _coupled = False
    """Whether its mass matrix is full. It then keeps its mobility in its first rows, and adds the floor."""

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(settings, rng)
        self._own = np.zeros((1, self._rows, settings.robots.count))
        self._constants = np.zeros(1, self._record)
        self._streams = np.array([[rng.bit_generator.random_raw(), 0]], np.uint64)

    def move(self, state: Array, command: Command, moved: Array) -> None:
        commands = np.array([command], float)
        self._advance(state[None], moved[None], self._own, self._constants, self._streams, commands)
        self._streams[0, 1] += np.uint64(1)

    def _advance(
        self, robots: Array, moved: Array, own: Array, constants: Array, streams: Array, commands: Array
    ) -> None:
        """``move`` for the arrays of a ``State``, and the [B, 6] ``commands``."""
        raise NotImplementedError


def record_of(names: str) -> np.dtype:
    """A record of numbers."""
    return np.dtype([(name, float) for name in names.split()])


class Integrated(Dynamics):
    """Integrates the model's ``acceleration`` under its limited command, and adds Brownian noise."""

    def move(self, state: Array, command: Command, moved: Array) -> None:
        sim = self.settings.sim
        command = self.robot.limit(command) if command.kind in self.robot.kinds else STOP

        def slope(now: Array) -> Array:
            return np.hstack([now[:, 3:], checked_acceleration(self.robot.acceleration, now, command)])

        moved[:] = runge_kutta(slope, state, sim.step)
        noise = math.sqrt(sim.step) * np.array([sim.velocity_noise, sim.velocity_noise, sim.turn_noise])
        moved[:, 3:] += noise * self.rng.standard_normal((len(state), 3))
