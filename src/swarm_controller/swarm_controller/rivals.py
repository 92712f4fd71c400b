"""The name that earlier releases gave to ``baselines``."""

from swarm_controller.baselines import BlindStrokes, ShahrokhiBecker

__all__ = ["BlindStrokes", "ShahrokhiBecker"]
