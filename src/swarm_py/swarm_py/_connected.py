"""A swarm behind a running graph. A thread of its own listens, and keeps a goal in force."""

import itertools
import math
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from std_msgs.msg import String
from std_srvs.srv import Trigger
from swarm_msgs import msg

from swarm_controller.control import Order, Outcome, Receipt
from swarm_core.data import STOP, ObjectTrack
from swarm_core.errors import BadInput, one_line
from swarm_core.ros._shared import LATCHED, Estimates, ObjectPoses
from swarm_core.ros.cdr import unpack_tracks
from swarm_core.ros.confirmation import Confirmation
from swarm_core.ros.helper import helper_node
from swarm_core.ros.messages import to_broadcast
from swarm_core.ros.node import NEWEST
from swarm_core.scenarios import flat_settings, override, settings_in
from swarm_core.settings import Settings
from swarm_core.world import State, moments_of, world_of
from swarm_py._link import Status
from swarm_py._steering import Steering, as_goal

_REPEATS = 6  # of an order within safety.command_timeout
_SILENCE = 3.0  # s without a status after which the controller is taken to be gone


class ConnectedLink:
    """A command is repeated only while the script waits here, so a script that hangs stops the robots."""

    needs_closing = True

    def __init__(self, namespace: str, timeout: float, changes: Mapping[str, Any]) -> None:
        self._changes = changes
        self._steering: Steering | None = None
        self._heard: Receipt | None = None  # for the commands of that
        self._numbers = itertools.count(1)
        self.state: State | None = None
        self.receipt: Receipt | None = None
        self._status = Status("stopped", "no controller")
        self._status_at = -math.inf
        self._order: Order | None = None
        self._given_at = -math.inf
        self._start = math.nan
        self._period = 0.05
        self._streak = 0  # the number of the first in this row of commands
        self._settings_text: str | None = None
        self._settings: Settings | None = None
        self._changed = threading.Condition()
        self._closing = threading.Event()
        self._stack = ExitStack()
        try:
            self._join(namespace, timeout)
        except BaseException:
            self.close()
            raise

    @property
    def settings(self) -> Settings:
        """The graph's. Code that only they name is not imported."""
        with self._changed:
            if self._settings is None:
                self._settings = settings_in(self._settings_text or "", Path("topic swarm_settings"))
                if self._changes:
                    self._settings = override(flat_settings(self._settings), self._changes, stored=True)
            return self._settings

    @property
    def status(self) -> Status:
        if time.monotonic() - self._status_at > _SILENCE:
            return Status("stopped", "the controller is silent")
        if (steering := self._steering) and self._status.mode == "script":
            return Status(steering.controller.mode, steering.controller.reason)
        return self._status

    @property
    def estimates(self) -> dict[str, float]:
        return steering.controller.estimates if (steering := self._steering) else dict(self._estimates.values)

    def now(self) -> float:
        return time.monotonic()

    def give(self, order: Order) -> None:
        order = as_goal(order)
        steering = None
        if order.task:
            steering = Steering(order, order.task, self.settings)
            order = order._replace(task=None, command=STOP)
        with self._changed:
            self._steering = steering
            self._heard = None
            order = order._replace(number=next(self._numbers))
            refused = self.receipt and self.receipt.outcome is Outcome.REFUSED
            if refused or not (self._order and self._order.command):
                self._streak = order.number
            self._order = order
            self.receipt = steering.receipt if steering else None
            self._publish()

    def wait(self, done: Callable[[], Any], timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        with self._changed:
            while not done():
                if (left := deadline - time.monotonic()) <= 0:
                    return False
                if self._order and not self._steering and (self._order.command or not self.receipt):
                    self._repeat()
                self._changed.wait(min(left, self._period))
        return True

    def resume(self, timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        while time.monotonic() < deadline:  # a server drops its answer to a client that it does not know yet
            if self.wait(self._resume.call_async(Trigger.Request()).done, min(timeout, 1.0)):
                return True
        return False

    def withdraw(self) -> None:
        with self._changed:
            self._order = None
            self._steering = None
            self.receipt = None

    def doubt_stop(self, timeout: float) -> str:
        return self._confirmation.stop(timeout)

    def doubt_resumption(self, timeout: float) -> str:
        return self._confirmation.resume(timeout)

    def close(self) -> None:
        self._closing.set()
        self._stack.close()

    def _join(self, namespace: str, timeout: float) -> None:
        deadline = time.monotonic() + timeout
        node, executor = self._stack.enter_context(helper_node("script", namespace))
        self._orders = node.create_publisher(msg.Order, "order", NEWEST)
        self._push_orders = {"": node.create_publisher(msg.Order, "push_order", NEWEST)}
        self._task_orders = node.create_publisher(msg.TaskOrder, "task_order", NEWEST)
        self._objects = ObjectPoses(node)
        self._estimates = Estimates(node)
        self._resume = node.create_client(Trigger, "resume")
        self._confirmation = Confirmation(node)
        node.create_subscription(String, "swarm_settings", self._on_settings, LATCHED)
        node.create_subscription(msg.Status, "status", self._on_status, NEWEST)
        receipts = node.create_subscription(msg.Receipt, "receipt", self._on_receipt, 10)
        thread = threading.Thread(target=self._spin, args=(executor,), name="swarm_py", daemon=True)
        thread.start()
        self._stack.callback(thread.join)

        def introduced() -> bool:
            linked = self._orders.get_subscription_count() and node.count_publishers(receipts.topic_name)
            return bool(linked and self._settings_text and self._status_at > -math.inf)

        if not self.wait(introduced, timeout):
            raise TimeoutError(
                f"no controller answered in the namespace {node.get_namespace()} within {timeout:g} s; "
                "start one with swarm up, and check ROS_DOMAIN_ID"
            )
        self._period = min(self._period, self.settings.safety.command_timeout / _REPEATS)
        self._objects.follow(self.settings)
        for body in world_of(self.settings).objects:
            self._push_orders[body.name] = node.create_publisher(
                msg.Order, f"push_order/{body.token}", NEWEST
            )
        node.create_subscription(msg.Tracks, "tracks", self._on_tracks, NEWEST, raw=True)
        if not self.wait(lambda: self.state, deadline - time.monotonic()):
            raise TimeoutError(f"no robot was seen within {timeout:g} s: {self.status.reason}")

    def _spin(self, executor: Any) -> None:
        while not self._closing.is_set():
            steering = self._steering
            period = 1 / steering.controller.settings.controller.rate if steering else self._period
            executor.spin_once(
                timeout_sec=min(max(self._given_at + period - time.monotonic(), 1e-4), period)
                if steering
                else period
            )
            with self._changed:
                if self._steering and time.monotonic() - self._given_at >= period:
                    self._steer(self._steering)
                elif self._order and self._order.has_an_end:
                    self._repeat()

    def _steer(self, steering: Steering) -> None:
        assert self._order
        steady = time.monotonic()
        silent = steady - self._status_at > _SILENCE
        command = steering.step(steady, self.status if silent else self._status, self._heard)
        self.receipt = steering.receipt
        self._changed.notify_all()
        if self._heard and self._heard.outcome is not Outcome.ACTIVE:  # a new order would take over again
            self._steering = None
            return
        self._order = self._order._replace(number=next(self._numbers), command=command)
        self._publish()
        # However long planning took, there is time left to hear the graph.
        self._given_at = max(steady, time.monotonic() - 0.5 / steering.controller.settings.controller.rate)

    def _repeat(self) -> None:
        if time.monotonic() - self._given_at >= self._period:
            self._publish()

    def _publish(self) -> None:
        assert self._order
        script, number, goal, command, push, _, name, description = self._order
        kind = msg.Order.GOAL if goal else msg.Order.COMMAND if command else msg.Order.STOP
        self._given_at = time.monotonic()
        if description:
            self._task_orders.publish(msg.TaskOrder(script=script, number=number, task=description))
            return
        (self._push_orders[name] if push else self._orders).publish(
            msg.Order(
                script=script,
                number=number,
                kind=kind,
                goal=goal or (0.0,) * 3,
                command=to_broadcast(command or STOP),
            )
        )

    def _on_settings(self, message: String) -> None:
        with self._changed:
            self._settings_text = message.data
            self._settings = None

    def _on_status(self, message: Any) -> None:
        with self._changed:
            self._status = Status(one_line(message.mode, 40), one_line(message.reason))
            self._status_at = time.monotonic()
            self._changed.notify_all()

    def _on_receipt(self, message: Any) -> None:
        with self._changed:
            order = self._order
            if order is None or message.script != order.script:
                return
            outcome = Outcome(min(message.outcome, Outcome.REFUSED))
            if self._steering:
                if message.number >= self._streak and outcome is not Outcome.ACTIVE:
                    self._heard = Receipt(message.script, message.number, outcome, one_line(message.reason))
                return
            # A script that streams commands is an order ahead when it hears that one was refused.
            if message.number == order.number or (
                outcome is Outcome.REFUSED and order.command and message.number >= self._streak
            ):
                self.receipt = Receipt(message.script, message.number, outcome, one_line(message.reason))
                self._changed.notify_all()

    def _on_tracks(self, serialized: bytes) -> None:
        try:
            tracks = unpack_tracks(serialized)
        except BadInput:  # the controller stops, and its status says so
            return
        if not len(tracks.id):
            return
        if math.isnan(self._start):
            self._start = tracks.stamp
        elapsed = tracks.stamp - self._start
        objects = self._objects.stamped
        tracks.objects = {
            index: ObjectTrack(tracks.stamp, complex(x, y), yaw)
            for index, (_, (x, y, yaw)) in objects.items()
        }
        settings = self.settings
        swarm = moments_of(tracks, settings.robots.count)
        state = State(elapsed, elapsed, tracks, swarm, len(world_of(settings).objects))
        with self._changed:
            if self._steering:
                self._steering.observe(replace(tracks), objects, time.monotonic())
            self.state = state
            self._changed.notify_all()
