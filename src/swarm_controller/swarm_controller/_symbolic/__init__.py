"""The workings of ``swarm_controller.derive``."""
