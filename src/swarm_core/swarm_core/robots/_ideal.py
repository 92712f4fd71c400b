"""Our robots that differ little from the ideal of their kind."""

from swarm_core.data import Kind
from swarm_core.robots._model import RobotModel


class Hovercraft(RobotModel):
    """The paper's robot: two reversible thrusters that point the same way, and perhaps a compass."""

    kinds: tuple[Kind, ...] = (Kind.WRENCH, Kind.COMPASS)
    senses = ("none", "compass")
    dynamics = "swarm_sim.dynamics:HovercraftDynamics"

    def _equip(self) -> None:
        super()._equip()
        if self.settings.robots.sensing != "compass":
            self.kinds = (Kind.WRENCH,)


class Omni(RobotModel):
    """A fully actuated robot of the same mass and force, which never needs to turn."""

    kinds = (Kind.FORCE,)
    dynamics = "swarm_sim.dynamics:OmniDynamics"


class Differential(RobotModel):
    """Two wheels under speed control."""

    kinds = (Kind.VELOCITY,)
    dynamics = "swarm_sim.dynamics:DifferentialDynamics"
