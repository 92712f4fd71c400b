"""The controller without ROS: a law or a script, and everything that may overrule them with a stop."""

from swarm_controller.control._controller import Controller
from swarm_controller.control._orders import Order, Orders, Outcome, Receipt

__all__ = ["Controller", "Order", "Orders", "Outcome", "Receipt"]
