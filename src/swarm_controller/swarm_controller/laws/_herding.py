"""Gathering and pushing in a world that is no empty rectangle, by strokes that are planned on a model."""

import math

import numpy as np

from swarm_controller.laws._gather import Gatherer, Push
from swarm_controller.planning import Aim, Route, Strokes, atlas_of, pushing, uniting
from swarm_core.data import Array, Pose
from swarm_core.robots import RobotModel
from swarm_core.settings import Settings
from swarm_core.world import State, swarm_radius, world_of

_PATIENCE = 30  # beats without progress, after which strokes are drawn by chance
_PROGRESS = 0.1  # swarm radii by which the cost must fall
_FADE = 0.6  # of gather.patience, in which a pile of 100 is let go
_LOOK = 0.25  # beats between looks at whether the swarm may travel
_SCRAPED = 0.04  # share of the robots that may meet a wall on the way
_APART = 2.0  # swarm radii along the floor from the middle of the swarm, beyond which a robot is cut off
_WORRYING = 3  # stalls in a row


class _Planned(Gatherer):
    """Plays the strokes for an aim, and counts the times that they lead nowhere."""

    _target: Aim
    _haste: float
    """The strongest stroke of robots with inertia, in units of ``controller.pace``."""

    def __init__(self, style: str, robot: RobotModel) -> None:
        super().__init__(style, robot.patience)
        self._robot = robot
        self._world = world_of(robot.settings)
        self._strongest = math.nan
        self._direction = 1 + 0j
        self._goal = complex(math.nan)
        self._keep_pace(robot.settings)

    def _keep_pace(self, settings: Settings) -> None:
        """Both are shares of the full force. ``_usual`` is what a ``Push`` of strength 1 stands for."""
        pace = settings.controller.pace if self._robot.inertial else 1.0
        self._usual = min(1.0, pace)
        if (strongest := min(1.0, self._haste * pace)) != self._strongest:
            self._strongest = strongest
            self._strokes = Strokes(self._robot, strongest)
            self._begin()

    def _begin(self) -> None:
        self._strokes.restart()
        self._least = math.inf
        self._progress_at = math.inf
        self.stalls = 0

    def _stroke(self, state: State, mode: str) -> Push:
        strokes = self._strokes
        push = strokes.push(state, self._target)
        if strokes.cost < self._least - _PROGRESS * self._target.swarm_radius:
            self._least = strokes.cost
            self._progress_at = state.time
            self.stalls = 0
        elif state.time - self._progress_at > _PATIENCE * strokes.beat:
            self._progress_at = state.time
            self.stalls += 1
            strokes.shake_up()
        return self._push(state, mode, push)

    def way(self, start: complex, end: complex) -> float:
        return float(atlas_of(self._world).ways(np.array([start]), end)[0])

    def wait(self, now: float, dt: float) -> None:
        """The model knows that robots take time to turn."""

    def _push(self, state: State, mode: str, share: complex) -> Push:
        """``share`` is of the full force."""
        self._direction = share / abs(share) if share else self._direction
        strength = abs(share) / self._usual
        return Push(mode, state.moments.position + self._world.side * share, self._direction, strength)


class Herder(_Planned):
    """Unites and packs the swarm wherever the walls allow, and then leads it from waypoint to waypoint.

    The strokes also carry it through narrows. They end once it is packed and the rest of its way is clear.
    """

    _haste = 1.0

    def __init__(self, style: str, robot: RobotModel) -> None:
        super().__init__(style, robot)
        self._tightness = math.nan
        self._route: Route | None = None
        self._count = 0
        self._looked_at = -math.inf
        self._routed_at = -math.inf
        self._cut_off = np.empty(0, int)
        self._letting_go = 0j

    @property
    def warning(self) -> str:
        if len(self._cut_off) and self._mode:
            return "obstacles split the swarm, so it is being united"
        return super().warning

    def forget_giving_up(self) -> None:
        super().forget_giving_up()
        self.left_behind = np.empty(0, int)

    def waypoint(self, state: State, goal: Pose, settings: Settings) -> Pose:
        place = complex(*goal[:2])
        if place != self._goal:
            self._goal = place
            self._count = 0
            self._route = None
            self._begin()
        if self._mode:
            return goal
        mean = state.moments.position
        target = self._route.next(mean, settings.task.position_tolerance) if self._route else None
        if target is None:
            self._route = self._new_route(state)
            target = self._route.waypoints[0]
        return target.real, target.imag, goal[2]

    def steer(self, state: State, goal: complex, settings: Settings) -> Push | None:
        self._keep_pace(settings)
        now = state.time
        above, until = self.thresholds(settings, state.count)
        if not self._mode:
            self._gave_up &= state.variance > above
            if state.variance <= above or self._gave_up:
                return None
            self._begin()
            self._mode = "gather"
        if self._mode == "release":
            if (share := 1 - (now - self._since) / self._fade_time) > 0:
                return self._push(state, "release", share * self._letting_go)
            self._mode = "gather"
            self._strokes.restart()
            if state.variance <= above or self._gave_up:
                self._mode = ""
                self._route = None
                return self._push(state, "release", 0j)
        tightness = self.thresholds(settings, 1)[1]
        if tightness != self._tightness or not 0.8 * self._count < state.count < 1.25 * self._count:
            self._tightness = tightness
            self._count = state.count
            self._target = uniting(self._world, self._goal, state.count, until)
        push = self._stroke(state, "gather")
        if not 0 <= now - self._looked_at < _LOOK * self._strokes.beat:
            self._looked_at = now
            self._look(state, push, settings)
        return push

    def _look(self, state: State, push: Push, settings: Settings) -> None:
        """End the strokes if their work is done, or will never be."""
        tracks = state.tracks
        places = tracks.x + 1j * tracks.y
        detours, cut_off = self._parts(places)
        self._cut_off = tracks.id[cut_off]
        if self.stalls >= _WORRYING and cut_off.any():
            self.left_behind = np.append(self.left_behind, self._cut_off)
            self._count = 0
            self._begin()
            return
        self._gave_up = self.stalls > settings.gather.attempts / 2
        velocities = tracks.vx + 1j * tracks.vy
        coasted = places + velocities / max(self._robot.decay_rates[0], 0.5)
        variance = max(state.variance, coasted.var()) + (detours**2).mean()
        if self._gave_up or self._may_travel(state, variance, settings):
            pressed = abs(velocities.mean()) * self._strokes.beat < self._world.radius
            self._letting_go = push.strength * push.direction * self._usual
            self._fade_time = 1e-9 + pressed * _FADE * self._patience(settings) * min(1.0, state.count / 100)
            self._mode = "release"
            self._since = state.time

    def _may_travel(self, state: State, variance: float, settings: Settings) -> bool:
        """Near the goal, and after each stall, a looser swarm will do."""
        above, until = self.thresholds(settings, state.count)
        if variance > above:
            return False
        room = swarm_radius(state.count, self._world.radius)
        near = self.way(state.moments.position, self._goal) < room
        if not near and variance > until + (above - until) * min(0.8, 0.4 * self.stalls):
            return False
        if near or 0 <= state.time - self._routed_at < self._strokes.beat:  # a route takes long to find
            return near
        return self._new_route(state).scraped <= _SCRAPED * (1 + 2 * self.stalls)

    def _parts(self, places: Array) -> tuple[Array, Array]:
        """Each robot's detour to the middle of the largest part, m, and whether a wall cuts it off."""
        atlas = atlas_of(self._world)
        room = swarm_radius(len(places), self._world.radius)
        some = places[:: 1 + len(places) // 64]
        middle = min(
            some[:: 1 + len(some) // 12], key=lambda place: atlas.ways(some, place).clip(max=2 * room).sum()
        )
        ways = atlas.ways(places, complex(middle))
        detours = ways - np.abs(places - middle)
        return detours, (ways > _APART * room) & (detours > 4 * self._world.radius)

    def _new_route(self, state: State) -> Route:
        tracks = state.tracks
        self._routed_at = state.time
        return Route(self._world, tracks.x + 1j * tracks.y.astype(float), self._goal, tracks.object)


class Pusher(_Planned):
    """Brings the object to the goal, and leaves it alone there."""

    _haste = 2.0  # so the default pace is full thrust

    @property
    def warning(self) -> str:
        if self.stalls < _WORRYING:
            return ""
        return "the object is getting no nearer to the goal; look whether it is wedged, or too heavy"

    def steer(self, state: State, goal: complex, settings: Settings) -> Push | None:
        self._keep_pace(settings)
        seen = state.tracks.object
        assert seen
        tolerance = settings.task.object_tolerance
        if goal != self._goal or tolerance != self._target.slack:
            self._goal = goal
            self._target = pushing(self._world, goal, state.count, tolerance)
            self._begin()
        if abs(seen.place - goal) > tolerance:
            return self._stroke(state, "push")
        if not self._robot.inertial and abs(seen.place - goal) < 0.8 * tolerance:
            self._begin()
            return self._push(state, "hold", 0j)
        self._progress_at = state.time
        return self._stroke(state, "hold")
