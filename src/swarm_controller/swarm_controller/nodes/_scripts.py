"""The topics of scripts: their orders in, ``receipt`` and ``swarm_settings`` out."""

import time
from collections.abc import Callable
from typing import Any

from std_msgs.msg import String
from swarm_msgs import msg

from swarm_controller.control import Controller, Order, Orders
from swarm_core.ros._shared import LATCHED
from swarm_core.ros.messages import read_broadcast
from swarm_core.ros.node import NEWEST, SwarmNode
from swarm_core.scenarios import scenario_text
from swarm_core.settings import Settings
from swarm_core.world import world_of


class ScriptInput:
    """``began`` is called when a script's order has replaced what the controller was doing."""

    def __init__(self, node: SwarmNode, controller: Controller, began: Callable[[], None]) -> None:
        self._controller = controller
        self._began = began
        self.orders = Orders(controller)
        self._receipts = node.create_publisher(msg.Receipt, "receipt", 10)
        self._settings = node.create_publisher(String, "swarm_settings", LATCHED)
        node.create_subscription(msg.Order, "order", self._taker(False), NEWEST)
        node.create_subscription(msg.Order, "push_order", self._taker(True), NEWEST)
        node.create_subscription(msg.TaskOrder, "task_order", self._take_task, NEWEST)
        for body in world_of(node.settings).objects:
            node.create_subscription(
                msg.Order, f"push_order/{body.token}", self._taker(True, body.name), NEWEST
            )
        self.announce(node.settings)

    def announce(self, settings: Settings) -> None:
        self._settings.publish(String(data=scenario_text(settings)))

    def _taker(self, push: bool, name: str = "") -> Callable[[Any], None]:
        return lambda message: self._take(message, push, name)

    def _take(self, message: Any, push: bool, name: str) -> None:
        order = Order(message.script, message.number, push=push, object_name=name)
        if message.kind == message.GOAL:
            order = order._replace(goal=tuple(message.goal.tolist()))
        elif message.kind == message.COMMAND:
            order = order._replace(command=read_broadcast(message.command))
        self._carry_out(order)

    def _take_task(self, message: Any) -> None:
        self._carry_out(Order(message.script, message.number, description=message.task or "none"))

    def _carry_out(self, order: Order) -> None:
        before = self._controller.intent
        script, number, outcome, reason = self.orders.take(order, time.monotonic())
        if self._controller.intent != before:
            self._began()
        self._receipts.publish(msg.Receipt(script=script, number=number, outcome=int(outcome), reason=reason))
