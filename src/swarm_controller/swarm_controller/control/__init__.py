"""The controller without ROS: the five stages in a row, and what scripts ask of it."""

from swarm_controller.control._controller import Controller, compile_controller
from swarm_controller.control._orders import Order, Orders, Outcome, Receipt
from swarm_controller.safety._poses import NO_POSES_YET

__all__ = ["NO_POSES_YET", "Controller", "Order", "Orders", "Outcome", "Receipt", "compile_controller"]
