"""The topics ``task`` and ``task_description``, which say what the controller is working on."""

from std_msgs.msg import String

from swarm_controller.control import Controller
from swarm_core.plugins import FAILURES
from swarm_core.ros._shared import LATCHED
from swarm_core.ros.node import SwarmNode
from swarm_core.tasks._shared import Label, description_of


class Herald:
    def __init__(self, node: SwarmNode) -> None:
        self._publishers = [
            node.create_publisher(String, topic, LATCHED) for topic in ("task_description", "task")
        ]
        self._task: object = self
        self._texts: tuple[str | None, ...] = None, None

    def announce(self, controller: Controller) -> None:
        """Whatever has changed."""
        if (task := controller.task) is self._task:
            return
        self._task = task
        try:
            texts = description_of(task), Label.of(task).text
        except FAILURES as error:
            controller.fail(error)
            texts = description_of(None), Label.of(task).text
        for publisher, text, old in zip(self._publishers, texts, self._texts, strict=True):
            if text != old:
                publisher.publish(String(data=text))
        self._texts = texts
