"""Kinds of robot: which commands they take, within which limits, and how they should answer."""

from swarm_core.robots._body import GRAVITY, Body, drag_response
from swarm_core.robots._ideal import Differential, Hovercraft, Omni
from swarm_core.robots._interfaces import LAMPS, Demand, Input
from swarm_core.robots._kilobot import LEG, MESSAGE_PERIOD, Kilobot, Motion, lamp_for
from swarm_core.robots._lagrangian import Lagrangian
from swarm_core.robots._model import COMPASS_BANDWIDTH, RobotModel, robot_of
from swarm_core.robots._printed import Printed, printed_matrices

__all__ = [
    "COMPASS_BANDWIDTH",
    "GRAVITY",
    "LAMPS",
    "LEG",
    "MESSAGE_PERIOD",
    "Body",
    "Demand",
    "Differential",
    "Hovercraft",
    "Input",
    "Kilobot",
    "Lagrangian",
    "Motion",
    "Omni",
    "Printed",
    "RobotModel",
    "drag_response",
    "lamp_for",
    "printed_matrices",
    "robot_of",
]
