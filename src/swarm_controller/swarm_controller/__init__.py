"""The swarm controller. Its public API is ``swarm_controller.sdre`` and ``swarm_controller.derive``."""
