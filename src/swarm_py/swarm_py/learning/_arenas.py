"""Arenas that a learner steps: many on the batched physics, or one behind the real tracker and guard."""

import math
from typing import NamedTuple

import numpy as np

from swarm_controller.estimation._shared import OBJECT_WINDOW
from swarm_core._physics._shared import Model, alive, step
from swarm_core.data import Array, ObjectTrack, Tracks, command_from
from swarm_core.plugins import is_foreign, plugin_class
from swarm_core.settings import Settings
from swarm_core.tasks import Task
from swarm_core.tasks._shared import Verdicts, first_task
from swarm_core.world import State, moments_of
from swarm_core.world._shared import moments_of_all
from swarm_py._link import Status
from swarm_py._simulated import SimulatedLink
from swarm_py.learning._sight import Sight
from swarm_sim._shared import Sensors
from swarm_tracker.tracking._shared import Filters

_JUDGING = 0.1  # s between two looks at whether a task is met, at the most
SCRIPTED = Status("script", "")


class Result(NamedTuple):
    """Of one action, with [B] in each field."""

    error: Array
    reached: Array
    in_part: Array
    latched: Array
    """Whether the guard has stopped the robots for good."""


class BatchedArenas:
    """Sensors and Kalman filters are those of a run. There is no association, and no guard."""

    status = SCRIPTED

    def __init__(self, settings: Settings, count: int) -> None:
        self._model = Model(settings)
        self._state = self._model.empty(count)
        self._dt = settings.sim.step
        self._memory = max(1, math.floor(OBJECT_WINDOW * min(settings.sensor.rate, 1 / self._dt) + 1e-9))
        self._sensors = Sensors(settings, self._state, self._memory)
        self._filters = Filters(settings, count)
        self._verdicts = Verdicts(count)
        self._alive = np.ones((count, settings.robots.count), bool)
        self._kind = None if is_foreign(settings, "task") else plugin_class(settings, "task")
        self._sight: Sight | None = None
        self.tasks = self._verdicts.tasks
        self.goals = self._verdicts.goals
        self.compiled = self._model.batched and not self._model.foreign and self._kind is not None
        """Whether no user's code runs in a step."""

    @property
    def time(self) -> Array:
        return self._state.streams[:, 1] * self._dt

    def reset(self, arena: int, settings: Settings) -> None:
        task = self._kind.create(settings, goal=settings.goal) if self._kind else first_task(settings)
        assert task
        self._model.reset(self._state, arena, settings)
        self._sensors.reset(arena, settings)
        self._filters.reset(arena)
        self._verdicts.reset(arena, task)
        self._alive[arena] = alive(settings)
        self._sight = None

    def advance(self, commands: Array, steps: int) -> Result:
        state = self._state
        stride = max(1, round(_JUDGING / self._dt))
        reached = in_part = np.zeros(len(commands), bool)
        self._sight = None
        for done in range(1, steps + 1):
            step(self._model, state, commands)
            self._sense()
            if done % stride == 0 or done == steps:
                error, whole, rest = self._verdicts.judge(self.time, state.robots, self._alive, state.objects)
                reached, in_part = reached | whole, in_part | rest
        return Result(error, reached, in_part & ~reached, reached & False)

    @property
    def sight(self) -> Sight:
        if self._sight is None:
            self._sense()
            robots = self._filters.robots
            self._sight = Sight(robots, moments_of_all(robots), self._objects())
        return self._sight

    def state(self, arena: int) -> State:
        x, y, yaw, vx, vy, rate = self.sight.robots[arena].T.copy()
        stamp = float(self._filters.stamps[arena])
        x, y, vx, vy, rate, age = np.array([x, y, vx, vy, rate, self._filters.ages[arena]], np.float32)
        tracks = Tracks(stamp, np.arange(len(x), dtype=np.int32), x, y, yaw, vx, vy, rate, age)
        for index, row in enumerate(self.sight.objects[arena].tolist()):
            tracks.objects[index] = ObjectTrack(stamp, complex(*row[:2]), row[2], complex(*row[3:5]), row[5])
        return State(float(self.time[arena]), stamp, tracks, moments_of(tracks, 0), len(tracks.objects))

    def truth(self, arena: int) -> tuple[Array, Array]:
        """The robots and the objects, in rows of six."""
        return self._state.robots[arena], self._state.objects[arena]

    def _sense(self) -> None:
        sensors = self._sensors
        sensors.poll(self._state)
        self._filters.update(sensors.robots, sensors.stamps, sensors.arrived)

    def _objects(self) -> Array:
        """As the controller tracks them: the last pose, and the mean velocity over a short window."""
        sensors = self._sensors
        arenas, slots, _, count = sensors.objects.shape
        if not count:
            return np.empty((arenas, 0, 6))
        last = sensors.arrived - 1
        ends = np.arange(arenas), np.array([last, np.maximum(last - self._memory, 0)]) % slots
        now, then = sensors.objects[ends].astype(float)
        span = np.subtract(*sensors.stamps[ends])
        change = now - then
        change[:, 2] = (change[:, 2] + math.pi) % math.tau - math.pi
        rates = change / np.where(span > OBJECT_WINDOW / 4, span, math.inf)[:, None, None]
        return np.concatenate([now, rates], axis=1).transpose(0, 2, 1)


class GuardedArena:
    """The same for one arena, whose commands and measurements take the way of a script's."""

    compiled = False

    def __init__(self, settings: Settings, count: int) -> None:
        self.tasks = [Task()]
        self.goals = np.zeros((1, 3))

    @property
    def time(self) -> Array:
        return np.array([self._link.loop.time])

    @property
    def status(self) -> Status:
        return self._link.status

    def reset(self, arena: int, settings: Settings) -> None:
        self._link = link = SimulatedLink(settings, None)
        patience = 10 * settings.pose_timeout
        if not link.wait(lambda: link.state, patience):
            raise TimeoutError(f"no robot is seen: {link.status.reason}")
        needed = {*link.loop.task.needed_objects}
        if not link.wait(lambda: link.state and needed <= link.state.tracks.objects.keys(), patience):
            raise TimeoutError(max(link.loop.controller.objects[k].fault(link.loop.time) for k in needed))
        self.tasks[0] = task = link.loop.task
        self.goals[0] = task.goal if task.uses_goal else 0
        self._objects: dict[int, ObjectTrack] = {}

    def advance(self, commands: Array, steps: int) -> Result:
        loop = self._link.loop
        loop.controller.obey(command_from(commands[0]))
        self._link.wait(lambda: loop.reached or loop.in_part, steps * loop.settings.sim.step)
        fields = loop.task.error_in(loop.scene), loop.reached, loop.in_part, loop.controller.latched
        return Result(*(np.array([field]) for field in fields))

    @property
    def sight(self) -> Sight:
        return Sight.of(self.state(0), len(self._link.loop.simulator.objects))

    def state(self, arena: int) -> State:
        """Each object is as it was last seen."""
        state = self._link.state
        assert state
        self._objects |= state.tracks.objects
        state.tracks.objects = dict(self._objects)
        return state

    def truth(self, arena: int) -> tuple[Array, Array]:
        simulator = self._link.loop.simulator
        return simulator.state, simulator.objects
