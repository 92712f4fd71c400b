"""The topics that say what the controller is working on, how far it has to go, and what it has learnt."""

import json
import math

from std_msgs.msg import Float64, String

from swarm_controller.control import Controller
from swarm_core.plugins import FAILURES
from swarm_core.ros._shared import LATCHED
from swarm_core.ros.node import NEWEST, SwarmNode
from swarm_core.tasks._shared import Label, description_of

_PERIOD = 1.0  # s between two estimates


class Herald:
    def __init__(self, node: SwarmNode) -> None:
        self._publishers = [
            node.create_publisher(String, topic, LATCHED) for topic in ("task_description", "task")
        ]
        self._estimates = node.create_publisher(String, "estimates", LATCHED)
        self._distance = node.create_publisher(Float64, "distance", NEWEST)
        self._learnt: dict[str, float] = {}
        self._learnt_at = -math.inf
        self._task: object = self
        self._texts: tuple[str | None, ...] = None, None

    def announce(self, controller: Controller, steady: float) -> None:
        """Whatever has changed."""
        if steady - self._learnt_at >= _PERIOD and (learnt := controller.estimates) != self._learnt:
            self._learnt, self._learnt_at = learnt, steady
            self._estimates.publish(String(data=json.dumps(learnt)))
        if controller.task is not self._task:
            self._describe(controller)
        if self._distance.get_subscription_count():
            self._distance.publish(Float64(data=controller.way_to_go))

    def _describe(self, controller: Controller) -> None:
        task = self._task = controller.task
        try:
            texts = description_of(task), Label.of(task).text
        except FAILURES as error:
            controller.fail(error)
            texts = description_of(None), Label.of(task).text
        for publisher, text, old in zip(self._publishers, texts, self._texts, strict=True):
            if text != old:
                publisher.publish(String(data=text))
        self._texts = texts
