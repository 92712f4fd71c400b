"""What a learner sees and does, for the Gymnasium environments and for a policy that runs as a law."""

from swarm_py.learning._actions import Actions
from swarm_py.learning._observations import Observations
from swarm_py.learning._policy import Policy

__all__ = ["Actions", "Observations", "Policy"]
