"""Steer a live swarm from this process, for a task that its controller cannot be sent."""

import math
from collections.abc import Mapping

from swarm_controller.control import Controller, Order, Orders, Outcome, Receipt, compile_controller
from swarm_controller.control._shared import compile_task
from swarm_core.data import Command, Pose, Tracks
from swarm_core.errors import BadInput
from swarm_core.plugins import chosen
from swarm_core.settings import ROLES, Settings
from swarm_core.tasks import Task
from swarm_core.tasks._shared import description_of, is_describable, is_goal
from swarm_py._link import Status


def as_goal(order: Order) -> Order:
    """The same order as a goal or a description, if its task is one that every controller has."""
    task = order.task
    if task is None or not is_describable(task):
        return order
    if not is_goal(description := description_of(task)):
        return order._replace(task=None, description=description)
    index = task.goal_object
    name = "" if index is None else task.world.objects[index].name
    return order._replace(goal=task.goal, push=index is not None, task=None, object_name=name)


class Steering:
    """A controller of our own for one ``order``. The graph's controller limits and monitors its commands."""

    def __init__(self, order: Order, task: Task, settings: Settings) -> None:
        for role in sorted(settings.distrusted & {"model", "law"}):
            raise BadInput(
                f"the graph has {ROLES[role].key}={chosen(settings, role)}, and code that a graph names is "
                f"never run; give it to Swarm.connect in changes, or start the graph with task.kind"
            )
        compile_controller(settings)
        compile_task(settings)
        self._order = order._replace(task=task)
        self.controller = Controller(settings, recorded=True)
        self._orders = Orders(self.controller)
        self._offset = -math.inf  # the graph's clock less the steady one, s
        self._now = -math.inf
        self.receipt = self._orders.take(self._order, math.inf)

    def observe(self, tracks: Tracks, objects: Mapping[int, tuple[float, Pose]], steady: float) -> None:
        for index, (stamp, pose) in objects.items():
            self.controller.objects[index].observe(stamp or tracks.stamp, pose)
        self.controller.observe(tracks)
        self._offset = tracks.stamp + self.controller.settings.sensor.delay - steady

    def step(self, steady: float, theirs: Status, receipt: Receipt | None) -> Command:
        """``theirs`` and ``receipt`` are what the graph's controller has said of our commands."""
        controller = self.controller
        if receipt and receipt.outcome is not Outcome.ACTIVE:
            self.receipt = receipt._replace(number=self._order.number)
            return Command()
        stop = theirs.reason * (theirs.mode == "stopped")
        if "resume service" in stop:
            controller.stop(stop)
        self._now = max(self._now, steady + self._offset)
        self._orders.take(self._order, steady)
        self._orders.doubt(self._now, steady)
        self.receipt = self._orders.take(self._order, steady)
        return controller.step(self._now, stop) if math.isfinite(self._now) else Command()
