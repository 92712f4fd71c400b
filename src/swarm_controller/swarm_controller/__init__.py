"""The swarm controller. Its public Python API is ``swarm_controller.sdre`` and ``swarm_controller.derive``."""
