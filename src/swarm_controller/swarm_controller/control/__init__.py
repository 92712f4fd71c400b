"""The controller without ROS: a law or a script, and everything that may overrule them with a stop."""

from swarm_controller.control._controller import Controller, compile_controller
from swarm_controller.control._guard import NO_POSES_YET
from swarm_controller.control._orders import ANOTHER_SCRIPT, Order, Orders, Outcome, Receipt
from swarm_controller.control._verdict import Verdict, shortfall

__all__ = [
    "ANOTHER_SCRIPT",
    "NO_POSES_YET",
    "Controller",
    "Order",
    "Orders",
    "Outcome",
    "Receipt",
    "Verdict",
    "compile_controller",
    "shortfall",
]
