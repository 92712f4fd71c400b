"""Drivers for Kilobots: the overhead controller, and lamps."""

from swarm_drivers.kilobots._lamps import Lamps
from swarm_drivers.kilobots._ohc import OverheadController

__all__ = ["Lamps", "OverheadController"]
