"""What a task is."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from swarm_core.data import Array, Pose
from swarm_core.errors import BadInput, PluginFailure, brief
from swarm_core.plugins import Plugin, blaming, place_of
from swarm_core.settings import Settings
from swarm_core.tasks._course import Course
from swarm_core.world import Moments, World, moments, world_of
from swarm_core.world._geodesics import geodesics_of

_MOST_ROBOTS = 200  # in each future that a cost is given


class Scene(NamedTuple):
    """What a task is judged on, true or measured. ``x`` and ``y`` are [N], m."""

    moments: Moments
    x: Array
    y: Array
    objects: Array
    """[M, 3]: x, y and yaw; NaN for one that is not seen."""

    @property
    def robots(self) -> Array:
        """[N, 2]"""
        return np.column_stack([self.x, self.y]).astype(float)


class Scenes(NamedTuple):
    """The true scenes of B arenas. ``robots`` is [B, N, 6], ``objects`` [B, M, 6] and ``goals`` [B, 3]."""

    robots: Array
    counted: Array
    """[B, N]: which robots count."""
    objects: Array
    goals: Array


class Objective(NamedTuple):
    """A cost as the sampling MPC takes it, on particles that each stand for some robots."""

    cost: Callable[[Array, Array, Array], Array]
    """From [K, n] places as x + iy, the [n] numbers of robots, and [K, M, 3] poses, to [K]."""
    scale: float = math.nan
    """By how much it changes over a swarm's radius. If that is not known, the planner tries it out."""
    precise: bool = False
    """Whether it needs a longer search than bringing something near a place does."""
    pushes: bool = False
    """Whether it is of objects. Their motion needs a fine model, and cannot be foreseen far."""


class Task(Plugin):
    """Subclass it, and define ``cost`` and ``reached``. The sampling MPC then steers the swarm.

    Lengths are in m and angles in rad, in the arena's frame. Objects are in the world file's order.

    Attributes
    ----------
    settings
        All settings. The object is replaced when a live one changes.
    goal
        (x, y, yaw), if it ``uses_goal``.
    """

    role = "task"
    required = ("cost",)

    name = ""
    """For summaries and the page. Unset: the class's name."""
    uses_goal = False
    """Whether it takes the setting ``goal``, the topic ``goal_pose`` and clicks on the page, as ``goal``."""
    goal: Pose
    course: Course | None = None
    """If the task is a timed path for the mean: that path."""

    def cost(self, robots: Array, objects: Array) -> Array:
        """How bad each of K possible futures is. Less is better, in any unit.

        Parameters
        ----------
        robots : [K, n, 2]
            Positions. Of a large swarm they are a sample, in which some repeat.
        objects : [K, M, 3]
            x, y and yaw.

        Returns
        -------
        [K]
        """
        raise NotImplementedError

    def reached(self, robots: Array, objects: Array) -> bool:
        """The test of success, on [N, 2] positions and [M, 3] poses. It must hold for ``task.hold``."""
        raise NotImplementedError

    def distance(self, points: ArrayLike, place: ArrayLike) -> Array:
        """The geodesic distance, along the floor and round the walls, between [..., 2] and [..., 2].

        The two are broadcast together. Objects are not in the way, and a pose's yaw is ignored.
        """
        starts, ends = (np.asarray(each, float)[..., :2] @ np.array([1, 1j]) for each in (points, place))
        world = self.world
        return np.abs(starts - ends) if world.plain else geodesics_of(world).ways(starts, ends)

    def outlines(self) -> Sequence[ArrayLike]:
        """Lines that show what is wanted, each [P, 2]. The page, rviz2 and reports draw them."""
        return []

    @property
    def world(self) -> World:
        return world_of(self.settings)

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        if cls.reached is Task.reached:
            raise BadInput(f"the task {cls.__name__} must define reached")

    # The rest follows from the two methods above. A task that knows more may say more.

    @property
    def mean_goal(self) -> Pose | None:
        """If the task is a pose for the packed swarm's mean: that pose. The law then steers to it.

        Its yaw is NaN if any will do.
        """
        return None

    @property
    def goal_object(self) -> int | None:
        """The index of the object that ``goal`` is for, if it is for one."""
        return None

    @property
    def judges_objects(self) -> bool:
        """Whether only the objects count. The mode is then ``push``, and unseen robots do not matter."""
        return self.goal_object is not None

    @property
    def needed_objects(self) -> Collection[int]:
        """The robots stop while one of these is not seen."""
        return range(len(self.world.objects))

    @property
    def unsteered(self) -> Mapping[str, str]:
        """Parts that count, but that nothing steers; and why."""
        return {}

    def check_goal(self) -> None:
        """Raise ``BadInput`` if it cannot be done. It is called before the task takes another's place."""

    def objective(self, count: int, variance: float) -> Objective:
        """For ``count`` robots. ``variance``, m^2, is what they are to be gathered to, if they are."""
        return Objective(self._cost_of_particles)

    def legs(self, robots: Array, stalls: int) -> Array:
        """A search of its own, in place of the sampling MPC, for robots without inertia that go any way.

        From the [N, 2] positions: [L, 2] displacements, m. The robots make them at top speed, and it is then
        asked again. Live, it runs in a thread, and they wait. ``stalls`` counts the times that the task has
        got no nearer for long.
        """
        raise NotImplementedError

    def unmet_in(self, scene: Scene) -> Collection[str]:
        """The names of the parts that are not met."""
        with blaming(type(self)):
            met = self.reached(scene.robots, scene.objects.copy())
        if not isinstance(met, bool | np.bool_):
            raise PluginFailure(f"{place_of(self.reached)}: it must return True or False, not {brief(met)}")
        return () if met else ("task",)

    def shortfall_in(self, scene: Scene) -> list[str]:
        """The same for people, with figures."""
        return [f"the task's test is not met, and its cost is {self.error_in(scene):.3g}"] * len(
            self.unmet_in(scene)
        )

    def error_in(self, scene: Scene) -> float:
        """How far from done it is. Gymnasium's reward is minus this."""
        return float(self._checked_cost(scene.robots[None], scene.objects[None].copy())[0])

    def figures_in(self, scene: Scene) -> dict[str, float]:
        """Its own errors, for a run's summary."""
        return {} if self.mean_goal else {"cost": self.error_in(scene)}

    def unplaced_in(self, scene: Scene) -> list[int]:
        """The objects that have yet to be moved. If none of them can be, the task is given up."""
        return []

    def way_to_go(self, scene: Scene) -> float:
        """Along the floor to ``goal``, from what that is for, m; NaN if that is not known."""
        return math.nan

    def hindrance_in(self, scene: Scene) -> str:
        """What is known to stand in the way. It is only a warning, since a swarm may get there anyway."""
        return ""

    def _description(self) -> dict[str, Any]:
        """Of a task of ours: the attributes that make it, as JSON can hold them."""
        return {}

    @classmethod
    def _judge_all(cls, tasks: Sequence["Task"], scenes: Scenes) -> tuple[Array, Array, Array]:
        """Each arena's ``error_in``, whether all is met, and whether all but the ``unsteered`` is."""
        rows = []
        for task, robots, counted, objects, _ in zip(tasks, *scenes, strict=True):
            x, y, yaw = robots[counted, :3].T
            scene = Scene(moments(x, y, yaw), x, y, wrapped_poses(objects))
            unmet = {*task.unmet_in(scene)}
            rows.append((task.error_in(scene), not unmet, unmet <= task.unsteered.keys()))
        errors, whole, rest = map(np.array, zip(*rows, strict=True))
        return errors, whole, rest

    def _cost_of_particles(self, places: Array, weights: Array, objects: Array) -> Array:
        repeats = np.ceil(weights * min(1.0, _MOST_ROBOTS / weights.sum()) - 0.5).clip(1).astype(int)
        return self._checked_cost(np.repeat(places, repeats, axis=1)[..., None].view(float), objects.copy())

    def _checked_cost(self, robots: Array, objects: Array) -> Array:
        with blaming(type(self)):
            given = self.cost(robots, objects)
        costs = np.asarray(given) if isinstance(given, np.ndarray | list | tuple) else np.empty(0)
        if costs.shape != (len(robots),) or costs.dtype.kind not in "biuf" or not np.isfinite(costs).all():
            raise PluginFailure(
                f"{place_of(self.cost)}: it must return one finite number for each of the {len(robots)} "
                f"futures, not {brief(given)}"
            )
        return costs.astype(float)


def wrapped_poses(bodies: Array) -> Array:
    """[..., 3] from rows that start with x, y and yaw. The yaws are then from -pi to pi."""
    poses = bodies[..., :3].copy()
    poses[..., 2] = (poses[..., 2] + math.pi) % math.tau - math.pi
    return poses


def cost_of_robots(task: Task, robots: Array, objects: Array, variance: float) -> Array:
    """``cost`` for a task that defines ``objective``."""
    count = robots.shape[1]
    places = np.asarray(robots, float) @ np.array([1, 1j])
    return task.objective(count, variance).cost(places, np.ones(count), np.ascontiguousarray(objects, float))
