"""The simulator as a Gymnasium environment: ``gymnasium.make("swarm_py.gym:Swarm-v0")``."""

import cmath
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from swarm_core.data import Array, ObjectTrack
from swarm_core.errors import BadInput, brief
from swarm_core.scenarios import load_settings, override, read_scenario
from swarm_core.tasks._shared import goal_of
from swarm_core.world import State, covariance_ellipse, world_of
from swarm_py._simulated import SimulatedLink
from swarm_py.runs import Loop

try:
    import gymnasium
except ImportError as error:
    raise ImportError("swarm_py.gym needs Gymnasium: pip install 'gymnasium>=1.0'") from error
from PIL import Image, ImageDraw

__all__ = ["SwarmEnv"]

_BOUND = 10.0  # of each entry of an observation; only a diverging velocity would pass it
_BONUS = 10.0  # for reaching the goal
_PICTURE = 480  # px, of the arena's longer side
_BLUE = "#2f6fba"
_ORANGE = "#e07b14"
_GREEN = "#2b9348"


class SwarmEnv(gymnasium.Env[Array, Array]):
    """Bring the swarm to its goal. Actions pass the same limits and the same guard as a law's commands.

    An action is the robot model's inputs as shares of their limits, from -1 to 1. An observation holds
    measurements only, with lengths in units of the arena's longer side:

    ====== ==================================================
    0, 1   the mean position, from the arena's lower left corner
    2, 3   the goal less the mean
    4, 5   the mean of the headings' cosines and sines
    6, 7   the cosine and sine of the goal's yaw
    8-10   the mean velocity, per s, and turn rate, in 10 rad/s
    11-13  the standard deviations in x and y, and their correlation
    ====== ==================================================

    Nine more follow for each object that the task needs, from the last sight of it:

    ====== ==================================================
    14, 15 the object less the mean
    16, 17 the goal less the object
    18, 19 the cosine and sine of its yaw
    20-22  its velocity, per s, and turn rate, in 10 rad/s
    ====== ==================================================

    The reward, from the true poses, is minus the task's error over the arena's side, for each second. In a
    move that is the mean's distance plus the spread beyond the limit, in a push the object's distance, and in
    a task of your own its cost. Arriving gives 10 and ends the episode,
    and the info's ``outcome`` says whether that was in whole or in part. An episode is cut off
    after ``duration``, or when the guard stops the robots for good.

    Parameters
    ----------
    scenario, changes
        As for ``Swarm.simulate``.
    period
        For how long each action holds, s.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 10}  # noqa: RUF012

    def __init__(
        self,
        scenario: str | Path = "default",
        changes: Mapping[str, Any] | None = None,
        period: float = 0.1,
        render_mode: str | None = None,
    ) -> None:
        self._base = read_scenario(scenario)
        self._changes = dict(changes or {})
        settings = load_settings(scenario, changes, "run")
        if not settings.sim.step <= period <= 100:
            raise BadInput(f"period must be from sim.step, {settings.sim.step:g} s, to 100 s, not {period}")
        if render_mode not in (None, "rgb_array"):
            raise BadInput(f"render_mode must be rgb_array or None, not {brief(render_mode)}")
        self._steps = round(period / settings.sim.step)
        self._loop = Loop(settings)
        self.render_mode = render_mode
        self.metadata = {**self.metadata, "render_fps": 1 / period}
        self.action_space = gymnasium.spaces.Box(
            -1.0, 1.0, (len(self._loop.controller.robot.inputs),), np.float32
        )
        size = 14 + 9 * len(self._loop.task.needed_objects)
        self.observation_space = gymnasium.spaces.Box(-_BOUND, _BOUND, (size,), np.float32)

    @property
    def _side(self) -> float:
        """A random room differs from seed to seed."""
        return world_of(self._loop.settings).side

    @property
    def state(self) -> State:
        """The last measurement of every robot, for observations of your own."""
        return self._state

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        """``seed`` gives the start and the goal of ``swarm run --seed``."""
        super().reset(seed=seed)
        seed = int(self.np_random.integers(2**31)) if seed is None else seed % 2**31
        link = SimulatedLink(override(self._base, {**self._changes, "seed": seed}), None)
        patience = 10 * link.settings.pose_timeout
        if not link.wait(lambda: link.state, patience):
            raise TimeoutError(f"no robot is seen: {link.status.reason}")
        needed = {*link.loop.task.needed_objects}
        if not link.wait(lambda: link.state and needed <= link.state.tracks.objects.keys(), patience):
            raise TimeoutError(
                max(link.loop.controller.objects[index].fault(link.loop.time) for index in needed)
            )
        self._objects: dict[int, ObjectTrack] = {}
        self._link = link
        self._loop = link.loop
        return self._observe()

    def step(self, action: Array) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        loop = self._loop
        robot = loop.controller.robot
        shares = np.asarray(action, float)
        if shares.shape != (len(robot.inputs),) or not np.isfinite(shares).all():
            raise BadInput(f"an action must be {len(robot.inputs)} finite numbers, not {brief(action)}")
        loop.controller.obey(robot.from_shares(*shares.clip(-1, 1).tolist(), *[0.0] * (len(shares) < 2)))
        began = loop.time
        arrived = self._link.wait(lambda: loop.reached or loop.in_part, self._steps * loop.settings.sim.step)
        reward = _BONUS * arrived - (loop.time - began) * loop.task.error_in(loop.scene) / self._side
        cut_off = not arrived and (loop.finished or loop.controller.latched)
        observation, info = self._observe()
        return observation, float(reward), arrived, bool(cut_off), info

    def render(self) -> Any:
        """[H, W, 3] RGB: the true robots in blue, their spread in orange, the goal in green."""
        if self.render_mode is None:
            return None
        loop = self._loop
        world = world_of(loop.settings)
        scale = 2 * _PICTURE / self._side  # twice the size, then smoothed
        width, height = (max(2, 2 * round(scale * side / 2)) for side in world.size)
        image = Image.new("RGB", (width, height), "white")
        pen = ImageDraw.Draw(image)

        def pixels(points: Array) -> list[tuple[float, float]]:
            return [
                (u, height - v) for u, v in (scale * (points - (world.low.real, world.low.imag))).tolist()
            ]

        def robot(x: float, y: float, yaw: float, radius: float, colour: str, nose: str) -> None:
            ((u, v),) = pixels(np.array([(x, y)]))
            r = max(scale * radius, 1.0)
            pen.ellipse((u - r, v - r, u + r, v + r), colour)
            pen.line((u, v, u + r * math.cos(yaw), v - r * math.sin(yaw)), nose, round(r / 5))

        for x, y, yaw in loop.simulator.state[:, :3].tolist():
            robot(x, y, yaw, loop.settings.robots.radius, _BLUE, "white")
        pen.line(pixels(covariance_ellipse(*loop.truth[3:6]) + loop.truth[1:3]), _ORANGE, 3)
        for body, row in zip(world.objects, loop.simulator.objects, strict=True):
            pen.polygon(pixels(body.corners_at(tuple(row[:3]))), "brown")
        if goal := goal_of(loop.task):
            robot(*goal, 0.015 * self._side, _GREEN, "white")
        for ring in world.rings:
            pen.line(pixels(np.vstack([ring, ring[:1]])), "black", 8)
        return np.array(image.reduce(2))

    def _observe(self) -> tuple[Array, dict[str, Any]]:
        assert self._link.state
        self._state = self._link.state
        state = self._link.state
        goal = np.array(goal_of(self._loop.task) or self._loop.settings.goal)
        moments = state.moments
        side = self._side
        corner = world_of(self._loop.settings).low
        deviations = np.sqrt([moments.xx, moments.yy])
        values = [
            *(state.mean[:2] - (corner.real, corner.imag)) / side,
            *(goal[:2] - state.mean[:2]) / side,
            state.coherence * math.cos(moments.yaw),
            state.coherence * math.sin(moments.yaw),
            math.cos(goal[2]),
            math.sin(goal[2]),
            *state.velocity.mean(axis=0) / (side, side, 10),
            *deviations / side,
            moments.xy / max(deviations.prod(), 1e-12),
        ]
        self._objects |= state.tracks.objects
        for seen in map(self._objects.__getitem__, self._loop.task.needed_objects):
            vectors = seen.place - moments.position, complex(*goal[:2]) - seen.place
            for vector in (*(each / side for each in vectors), cmath.rect(1, seen.yaw), seen.velocity / side):
                values += vector.real, vector.imag
            values.append(seen.yaw_rate / 10)
        mode, reason = self._link.status
        observation = np.nan_to_num(np.array(values, np.float32)).clip(-_BOUND, _BOUND)
        info = {"time": self._loop.time, "mode": mode, "reason": reason, "outcome": self._loop.outcome}
        return observation, info


gymnasium.register("Swarm-v0", entry_point="swarm_py.gym:SwarmEnv")
