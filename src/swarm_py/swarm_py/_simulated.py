"""A swarm in this process. Time passes only while the script waits."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from swarm_controller.control import Order, Orders, Outcome, Receipt
from swarm_core.settings import Settings
from swarm_core.world import State
from swarm_py._link import Status
from swarm_py.runs import Loop
from swarm_py.runs._folder import RunWriter
from swarm_py.runs._simulate import Recording


class SimulatedLink:
    def __init__(self, settings: Settings, folder: Path | None) -> None:
        self.settings = settings
        self.needs_closing = folder is not None
        self.loop = Loop(settings)
        self.loop.controller.set_goal(None)
        self.receipt: Receipt | None = None
        self.state: State | None = None
        self._orders = Orders(self.loop.controller)
        self._order: Order | None = None
        self._writer = RunWriter(folder, settings) if folder else None
        self._recording = Recording(self.loop, self._writer, scripted=True) if self._writer else None
        self._look()

    @property
    def status(self) -> Status:
        return Status(self.loop.controller.mode, self.loop.controller.reason)

    @property
    def estimates(self) -> dict[str, float]:
        return self.loop.controller.estimates

    def now(self) -> float:
        return self.loop.time

    def give(self, order: Order) -> None:
        if self._recording:
            self._recording.follow_goal()
        self._order = order
        self.receipt = self._orders.take(order, self.loop.time)
        if self.receipt.outcome is Outcome.ACTIVE and (task := self.loop.controller.task):
            self.loop.judge_by(task)

    def wait(self, done: Callable[[], Any], timeout: float) -> bool:
        loop = self.loop
        deadline = self.loop.time + timeout
        while not done():
            if loop.time >= deadline - 1e-9:
                return False
            if self._recording:
                self._recording.sample()
            loop.step()
            self._look()
            if self._order:
                self._orders.take(self._order, loop.time)
                self._orders.doubt(loop.time, loop.time)
                self.receipt = self._orders.take(self._order, loop.time)
        return True

    def resume(self, timeout: float) -> bool:
        self.loop.controller.resume()
        return True

    def withdraw(self) -> None:
        self._order = None
        self.receipt = None

    def doubt_stop(self, timeout: float) -> str:
        return ""

    def doubt_resumption(self, timeout: float) -> str:
        return ""

    def close(self) -> None:
        if self._writer and self._recording:
            with self._writer:
                self._recording.finish("the script ended elsewhere")

    def _look(self) -> None:
        self.loop.sense()
        controller = self.loop.controller
        tracks = self.loop.controller.tracks
        if tracks and controller.swarm.size and not (self.state and self.state.tracks is tracks):
            self.state = State(self.loop.time, tracks.stamp, tracks, controller.seen, len(controller.objects))
