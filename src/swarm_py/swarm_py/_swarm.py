"""The swarm as a script sees it."""

import atexit
import itertools
import logging
import re
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from swarm_controller.control import NO_POSES_YET, Order, Outcome
from swarm_controller.control._shared import ANOTHER_SCRIPT
from swarm_controller.laws import malformed
from swarm_core.data import IN_PART, NOT_REACHED, REACHED, STOP, Command
from swarm_core.errors import BadInput, brief
from swarm_core.scenarios import load_settings
from swarm_core.settings import Settings, parse_number
from swarm_core.tasks import Scene, Task
from swarm_core.tasks._shared import bound, make_task, shortfall
from swarm_core.world import State
from swarm_py._link import Link, Status
from swarm_py._simulated import SimulatedLink

_LOG = logging.getLogger("swarm_py")
_PATIENCE = 10.0  # s for an answer or a measurement that should come at once
_CONFIRMATION = 2.0  # s for a stop to be confirmed
_LONGEST = 1e7  # s
_QUIET = 10.0  # s during which the same reason for a stop is not logged again


@dataclass(frozen=True)
class Result:
    """How a task ended. It is true at the goal; otherwise ``reason`` says why not."""

    reached: bool
    reason: str
    time: float
    """How long it took, s."""
    state: State

    @property
    def outcome(self) -> str:
        """``"reached"``, ``"not reached"``, or ``"reached in part"`` if all that was not given up is met."""
        return REACHED if self.reached else IN_PART if self.reason.startswith(f"{IN_PART}: ") else NOT_REACHED

    def __bool__(self) -> bool:
        return self.reached


class Swarm:
    """A swarm to steer. Get one from ``simulate`` or ``connect``, in a ``with`` block.

    Whatever it is told passes the robots' limits and the controller's guard. While the guard stops the
    robots, ``status`` says why, and so does the logger ``swarm_py``.
    """

    def __init__(self, link: Link) -> None:
        self._link = link
        self._name = uuid.uuid4().hex
        self._numbers = itertools.count(1)
        self._closed = False
        self._logged: dict[str, float] = {}
        if link.needs_closing:
            atexit.register(self.close)

    @classmethod
    def simulate(
        cls,
        scenario: str | Path = "default",
        changes: Mapping[str, Any] | None = None,
        seed: int | None = None,
        out: str | Path | None = None,
    ) -> "Swarm":
        """Simulate a swarm in this process, without ROS. Time passes only in ``step`` and ``move_to``.

        Parameters
        ----------
        scenario
            A scenario file, or the name of a shipped one.
        changes
            Settings by dotted key. A plugin may be given as the class itself.
        seed
            The same seed gives the same run.
        out
            A folder in which to store the run when it is closed, for ``load`` and ``swarm report``.
        """
        changes = {**(changes or {}), **({} if seed is None else {"seed": seed})}
        settings = load_settings(scenario, changes, "script")
        link = SimulatedLink(settings, None if out is None else Path(out))
        swarm = cls(link)
        if not link.wait(lambda: link.state, swarm._timeout(None)):
            swarm.close()
            raise TimeoutError(f"no robot is seen: {link.status.reason}")
        return swarm

    @classmethod
    def connect(
        cls, namespace: str = "", timeout: float = 60.0, changes: Mapping[str, Any] | None = None
    ) -> "Swarm":
        """Join a running graph, simulated or real. It goes on as it was until it is first told something.

        ``changes`` are to this process's copy of the graph's settings. ``do`` plans with that, and so needs
        them to name any robot model or law of your own.

        Raises ``TimeoutError`` unless a controller answers and robots are seen within ``timeout``, s.
        """
        from swarm_py._connected import ConnectedLink  # only this needs ROS

        return cls(ConnectedLink(namespace, _checked(timeout), changes or {}))

    @property
    def state(self) -> State:
        """The newest measurement. Its ``time`` counts from the start or from connecting."""
        assert self._link.state
        return self._link.state

    @property
    def status(self) -> Status:
        return self._link.status

    @property
    def settings(self) -> Settings:
        return self._link.settings

    @property
    def estimates(self) -> dict[str, float]:
        """What the planner has learnt so far, such as ``"bar.mass"``, in SI units."""
        return self._link.estimates

    def move_to(self, x: float, y: float, yaw: float | None = 0.0, timeout: float | None = None) -> Result:
        """Gather the swarm, bring its mean to a pose, m and rad, and wait until it is there.

        A ``yaw`` of None is free. The swarm then holds that pose, also if it is reached only in part. If it
        fails or takes longer than ``timeout``, s, the robots stop. The default is the setting ``duration``.
        Live, timeouts count real seconds.

        Raises ``BadInput`` if no swarm can be at that pose.
        """
        return self._reach(lambda: make_task(self.settings, "move", goal=(x, y, yaw)), timeout)

    def follow(self, points: Any, speed: float | None = None, timeout: float | None = None) -> Result:
        """Carry the mean along a smooth path through the ``points``, at a constant ``speed``, m/s.

        ``points`` is [P, 2], m, or a ``nav_msgs/Path``. The swarm first gathers and goes to the first point.
        From there it neither stops nor gathers. If the mean strays from its timetable by more than
        ``task.position_tolerance``, RMS, the path is reached only in part.

        The default speed is ``task.speed``, and the default ``timeout`` is ``duration`` beyond the
        timetable's length. Otherwise it is as ``move_to``.
        """
        return self._reach(
            lambda: make_task(
                self.settings, "follow", points=_points_of(points, self.settings.frame), speed=speed
            ),
            timeout,
        )

    def push_to(
        self, x: float, y: float, timeout: float | None = None, *, object: str = "", yaw: float | None = None
    ) -> Result:
        """Push an object to a place, m, and wait until it lies there. Otherwise as ``move_to``.

        With a ``yaw``, rad, it is also turned to that, or to one at which it looks the same.
        ``object`` is its name. It may be left out if the world has only one, or ``task.object`` names one.

        Raises ``BadInput`` if there is no such object, or it cannot get there, or these robots cannot push.
        """
        kind, goal = ("push", (x, y, 0.0)) if yaw is None else ("place", (x, y, yaw))
        return self._reach(lambda: make_task(self.settings, kind, goal=goal, object_name=object), timeout)

    def arrange(self, poses: Mapping[str, Sequence[float | None]], timeout: float | None = None) -> Result:
        """Push several objects to their ``poses``, by name, in an order of the planner's choosing.

        Each is (x, y, yaw), or (x, y) if its yaw is free. Otherwise as ``push_to``.
        """
        return self._reach(lambda: make_task(self.settings, "arrange", poses=poses or {}), timeout)

    def shape(self, x: float, y: float, covariance: ArrayLike, timeout: float | None = None) -> Result:
        """Give the swarm this mean, m, and this [2, 2] ``covariance``, m^2. Otherwise as ``move_to``.

        Raises ``BadInput`` if that is tighter than the robots can pack, or wider than the room.
        """
        given = () if covariance is None else covariance
        return self._reach(
            lambda: make_task(self.settings, "shape", goal=(x, y, 0.0), covariance=given), timeout
        )

    def deliver(
        self,
        x: float,
        y: float,
        radius: float,
        share: float | None = None,
        timeout: float | None = None,
    ) -> Result:
        """Bring that ``share`` of the robots within ``radius`` of a place, m. Otherwise as ``move_to``.

        The default share is ``task.share``, or else all.
        """
        given = {"goal": (x, y, 0.0), "radius": radius} | ({} if share is None else {"share": share})
        return self._reach(lambda: make_task(self.settings, "deliver", **given), timeout)

    def do(self, task: Task | type[Task] | str, timeout: float | None = None) -> Result:
        """Carry out any task: a ``Task``, its class, or a reference such as ``mine.py:Split``.

        Otherwise it is as ``move_to``. Live, it is planned in this process, whose commands then pass the
        controller's limits and monitors. So the controller never runs code that reaches it over the network.
        """
        return self._reach(lambda: bound(task, self.settings), timeout)

    def _reach(self, make: Callable[[], Task], timeout: float | None) -> Result:
        link = self._link
        with self._stopping_on_error():
            task = make()
            usual = self.settings.duration + (task.course.length / task.course.speed if task.course else 0)
            timeout = _checked(min(usual, _LONGEST) if timeout is None else timeout)
            self._give(task=task)
            began = link.now()
            link.wait(self._is_decided, timeout)
            self._raise_refusal()
        receipt = link.receipt
        reached = bool(link.receipt and link.receipt.outcome is Outcome.REACHED)
        result = Result(reached, receipt.reason if receipt else "", link.now() - began, self.state)
        if reached or (receipt and receipt.outcome is Outcome.FAILED):
            return result
        mode, reason = self.status
        state = self.state
        self._let_go()
        scene = Scene(state.moments, state.tracks.x, state.tracks.y, state.objects)
        misses = shortfall(task, scene) if mode != "stopped" else ""
        cause = "; ".join(filter(None, (misses, reason or f"the mode is {mode}")))
        return replace(result, reason=f"not there after {timeout:g} s: {cause}")

    def send(self, command: Command) -> None:
        """Broadcast ``command`` in place of any goal, until the next one. It returns at once.

        Live, the robots stop if neither ``send`` nor ``step`` is called for ``safety.command_timeout``.
        Raises ``BadInput`` if the robots cannot take it; live, a later call may be the one that raises.
        """
        with self._stopping_on_error():
            if problem := malformed(command):
                raise BadInput(problem)
            self._raise_refusal()
            self._give(command=command)
            self._raise_refusal()

    def step(self, timeout: float | None = None) -> State:
        """Wait for the next measurement, and return it. Raises ``TimeoutError`` after ``timeout``, s (10)."""
        link = self._link
        before = self._link.state
        with self._stopping_on_error():
            if not link.wait(lambda: link.state is not before, timeout := self._timeout(timeout)):
                raise TimeoutError(f"no robot was seen for {timeout:g} s: {self.status.reason}")
            self._raise_refusal()
        self._log_a_stop()
        return self.state

    def stop(self, timeout: float = _CONFIRMATION) -> bool:
        """Drop the goal or the command, whoever gave it. The next one moves the robots again.

        Returns whether the controller, and the driver if there is one, have confirmed it within ``timeout``,
        s. If not, the robots may still move, and the logger ``swarm_py`` says so.
        """
        if self._closed:
            return False
        link = self._link
        self._give()
        doubt = f"the controller did not confirm the stop within {timeout:g} s"
        if link.wait(lambda: link.receipt, _checked(timeout)):
            doubt = link.doubt_stop(timeout)
        if doubt:
            _LOG.warning("The stop is not confirmed: %s. If the robots move, cut their power.", doubt)
        return not doubt

    def resume(self, timeout: float = _PATIENCE) -> bool:
        """Go on after a stop that waits for a person, as the service ``resume`` does.

        Returns whether the robots can move again. If not, the logger ``swarm_py`` says why.
        """
        with self._stopping_on_error():
            if not self._link.resume(_checked(timeout)):
                raise TimeoutError(f"the controller did not answer within {timeout:g} s")
            if doubt := self._link.doubt_resumption(min(timeout, _CONFIRMATION)):
                _LOG.warning("The robots cannot move yet: %s", doubt)
        return not doubt

    def close(self) -> None:
        """Stop the robots, unless another script steers them, and leave.

        The end of a ``with`` block or of the program does this too.
        """
        if not self._closed:
            try:
                self._let_go()
            finally:
                self._closed = True
                atexit.unregister(self.close)
                self._link.close()

    def __enter__(self) -> "Swarm":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _let_go(self) -> None:
        """Stop the robots, unless another script steers them. Then the controller refuses a zero command."""
        link = self._link
        self._give(command=STOP)
        link.wait(lambda: link.receipt, _CONFIRMATION / 2)
        refused = link.receipt and link.receipt.reason == ANOTHER_SCRIPT
        if refused:
            link.withdraw()
        else:
            self.stop()

    def _give(self, task: Task | None = None, command: Command | None = None) -> None:
        self._link.give(Order(self._name, next(self._numbers), command=command, task=task))

    def _is_decided(self) -> bool:
        self._log_a_stop()
        return self._link.receipt is not None and self._link.receipt.outcome is not Outcome.ACTIVE

    def _raise_refusal(self) -> None:
        if (receipt := self._link.receipt) and receipt.outcome is Outcome.REFUSED:
            raise BadInput(receipt.reason)

    def _log_a_stop(self) -> None:
        mode, reason = self.status
        if mode == "stopped" and reason != NO_POSES_YET:
            now = self._link.now()
            cause = re.sub(r"\d+", "0", reason)  # a count that flickers is one cause
            self._logged = {old: at for old, at in self._logged.items() if now - at < _QUIET}
            if cause not in self._logged:
                _LOG.warning("The robots are stopped: %s", reason)
            self._logged[cause] = now

    def _timeout(self, timeout: float | None) -> float:
        return max(_PATIENCE, 2 * self.settings.pose_timeout) if timeout is None else _checked(timeout)

    @contextmanager
    def _stopping_on_error(self) -> Iterator[None]:
        """In a notebook, neither an error nor an interruption ends the program."""
        if self._closed:
            raise RuntimeError("this Swarm is closed")
        try:
            yield
        except BaseException:
            self._let_go()
            raise


def _points_of(path: Any, frame: str) -> Any:
    if not hasattr(path, "poses"):
        return path
    if (own := path.header.frame_id.lstrip("/")) not in ("", frame):
        raise BadInput(f"the path is in the frame {brief(own)}; give it in the arena's, {frame}")
    return [(each.pose.position.x, each.pose.position.y) for each in path.poses]


def _checked(timeout: float) -> float:
    if not 0 < parse_number("timeout", timeout) <= _LONGEST:
        raise BadInput(f"timeout must be above 0 and at most {_LONGEST:g} s, not {timeout}")
    return float(timeout)
