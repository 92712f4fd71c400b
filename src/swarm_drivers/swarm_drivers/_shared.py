"""For our other packages only."""

from swarm_drivers.kilobots._port import Port

__all__ = ["Port"]
