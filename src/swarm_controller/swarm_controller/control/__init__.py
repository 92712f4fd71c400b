"""The controller without ROS: a law or a script, and everything that may overrule them with a stop."""

from swarm_controller.control._controller import Controller, compile_controller
from swarm_controller.control._guard import NO_POSES_YET
from swarm_controller.control._orders import Order, Orders, Outcome, Receipt

__all__ = ["NO_POSES_YET", "Controller", "Order", "Orders", "Outcome", "Receipt", "compile_controller"]
