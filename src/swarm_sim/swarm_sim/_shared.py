"""For our other packages only."""

from swarm_sim._sensors.batch import Sensors
from swarm_sim._sensors.sensor import check_queue

__all__ = ["Sensors", "check_queue"]
