"""The names that earlier releases gave to ``baselines``."""

from swarm_controller.baselines import OpenLoop as BlindStrokes
from swarm_controller.baselines import ShahrokhiBecker

__all__ = ["BlindStrokes", "ShahrokhiBecker"]
