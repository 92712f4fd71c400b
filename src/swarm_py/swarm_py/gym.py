"""The simulator for Gymnasium: ``gymnasium.make("swarm_py.gym:Swarm-v0")``, or ``make_vec`` for many."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from swarm_core.data import Array
from swarm_core.errors import BadInput, brief
from swarm_core.world import State
from swarm_py.learning._actions import DIRECTIONS
from swarm_py.learning._batch import Batch
from swarm_py.learning._density import SHAPE
from swarm_py.learning._observations import BOUND, row_of

try:
    import gymnasium
except ImportError as error:
    raise ImportError("swarm_py.gym needs Gymnasium: pip install 'gymnasium>=1.0'") from error
from gymnasium import spaces
from gymnasium.utils import seeding
from gymnasium.vector.utils import batch_space

__all__ = ["SwarmEnv", "SwarmVectorEnv"]

_SEEDS = 2**31
_AUTORESET = ("NextStep", "SameStep", "Disabled")


class SwarmEnv(gymnasium.Env[Any, Any]):
    """Bring the swarm to its goal. Actions pass the robots' limits, and observations are measurements.

    The reward, from the true poses, is minus the task's error over the arena's side, for each second. In a
    move that is the mean's distance plus the spread beyond the limit, in a push the object's distance, and in
    a task of your own its cost. Arriving gives 10 and ends the episode, and the info's ``outcome`` says
    whether that was in whole or in part. An episode is cut off after ``duration``.

    Parameters
    ----------
    scenario, changes
        As for ``Swarm.simulate``.
    period
        For how long each action holds, s.
    observation
        ``"moments"``, ``"positions"`` or ``"image"``; see ``swarm_py.learning.Observations``.
    action
        ``"inputs"``, ``"push"`` or ``"directions"``; see ``swarm_py.learning.Actions``.
    flaws
        For domain randomisation: the lowest and the highest value of settings, by key. Each episode draws its
        own from its seed.
    guard
        Whether to run the whole tracker and the controller's guard, which is slower. An episode is then also
        cut off when the guard stops the robots for good. A camera always needs that.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 10}  # noqa: RUF012

    def __init__(
        self,
        scenario: str | Path = "default",
        changes: Mapping[str, Any] | None = None,
        period: float = 0.1,
        render_mode: str | None = None,
        observation: str = "moments",
        action: str = "inputs",
        flaws: Mapping[str, tuple[float, float]] | None = None,
        guard: bool = False,
    ) -> None:
        self.render_mode = _checked_mode(render_mode)
        self._batch = Batch(1, scenario, changes, period, observation, action, flaws, guard)
        self.metadata = {**self.metadata, "render_fps": 1 / self._batch.period}
        self.observation_space = _observation_space(self._batch, observation)
        self.action_space = _action_space(self._batch)

    @property
    def state(self) -> State:
        """The last measurement of every robot, for observations of your own."""
        return self._batch.state(0)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """``seed`` gives the start and the goal of ``swarm run --seed``."""
        super().reset(seed=seed)
        self._batch.reset(0, _episode(seed, self.np_random))
        return self._observe()

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        reward, arrived, cut_off = self._batch.step(self._batch.actions._checked(action, ())[None])
        observation, info = self._observe()
        return observation, reward.item(), arrived.item(), cut_off.item(), info

    def expert(self) -> Any:
        """The action that the built-in controller would take now.

        Ask at every step, since it keeps a plan.
        """
        return self._batch.expert(0)

    def render(self) -> Any:
        """[H, W, 3] RGB: the true robots in blue, their spread in orange, the goal in green."""
        return self.render_mode and self._batch.picture(0)

    def _observe(self) -> tuple[Any, dict[str, Any]]:
        info = {key: values.item() for key, values in self._batch.infos().items()}
        return row_of(self._batch.observe(), 0), info


class SwarmVectorEnv(gymnasium.vector.VectorEnv[Any, Any, Any]):
    """``num_envs`` arenas in one batch, on all cores.

    Under the seed s, arena i is a ``SwarmEnv`` under s + i.

    ``autoreset_mode`` is one of Gymnasium's. The other arguments are those of ``SwarmEnv``.
    """

    metadata = SwarmEnv.metadata

    def __init__(
        self,
        num_envs: int = 1,
        scenario: str | Path = "default",
        changes: Mapping[str, Any] | None = None,
        period: float = 0.1,
        render_mode: str | None = None,
        observation: str = "moments",
        action: str = "inputs",
        flaws: Mapping[str, tuple[float, float]] | None = None,
        guard: bool = False,
        autoreset_mode: Any = "NextStep",
    ) -> None:
        self.render_mode = _checked_mode(render_mode)
        self._autoreset = getattr(autoreset_mode, "value", autoreset_mode)
        if self._autoreset not in _AUTORESET:
            raise BadInput(
                f"autoreset_mode must be one of {', '.join(_AUTORESET)}, not {brief(autoreset_mode)}"
            )
        self._batch = Batch(num_envs, scenario, changes, period, observation, action, flaws, guard)
        self.num_envs = int(num_envs)
        mode = getattr(gymnasium.vector, "AutoresetMode", str)(self._autoreset)  # from Gymnasium 1.1 on
        self.metadata = {**self.metadata, "render_fps": 1 / self._batch.period, "autoreset_mode": mode}
        self.single_observation_space = _observation_space(self._batch, observation)
        self.single_action_space = _action_space(self._batch)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._chances: dict[int, np.random.Generator] = {}
        self._over = np.zeros(self.num_envs, bool)

    def reset(  # type: ignore[override]
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """``seed`` may also be a list. The option ``reset_mask``, [num_envs] of bool, resets only some."""
        count = self.num_envs
        if isinstance(seed, int | np.integer):
            super().reset(seed=int(seed))
            seed = range(seed, seed + count)
        seeds = [None] * count if seed is None else seed
        mask = np.asarray((options or {}).get("reset_mask", np.ones(count, bool)))
        if len(seeds) != count or mask.shape != (count,) or mask.dtype != bool:
            raise BadInput(f"a list of seeds, and reset_mask, a bool array, must each have {count} entries")
        for arena in np.flatnonzero(mask).tolist():
            self._reset(arena, seeds[arena])
        return self._batch.observe(), self._infos(mask)

    def step(self, actions: Any) -> tuple[Any, Array, Array, Array, dict[str, Any]]:
        batch = self._batch
        if self._autoreset == "Disabled" and self._over.any():
            raise RuntimeError(f"the episode of arena {self._over.argmax()} is over; reset it by reset_mask")
        rewards, arrived, cut_off = batch.step(batch.actions._checked(actions, (self.num_envs,)))
        ended = self._over.copy()
        rewards[ended] = arrived[ended] = cut_off[ended] = 0
        self._over = arrived | cut_off
        finals = {}
        if self._autoreset == "SameStep" and (ended := self._over.copy()).any():
            observations, last = batch.observe(), np.full(self.num_envs, None)
            for arena in np.flatnonzero(ended).tolist():
                last[arena] = row_of(observations, arena)
            finals = {"final_obs": last, "final_info": self._infos(ended)}
            finals |= {f"_{key}": ended for key in finals}
        for arena in np.flatnonzero(ended).tolist():
            self._reset(arena, None)
        return batch.observe(), rewards, arrived, cut_off, self._infos(ended | True) | finals

    def expert(self) -> Array:
        """As ``SwarmEnv.expert``, for all. Each arena has a controller of its own, so this is slow."""
        return np.array([self._batch.expert(arena) for arena in range(self.num_envs)])

    def render(self) -> Any:
        return self.render_mode and tuple(map(self._batch.picture, range(self.num_envs)))

    def _reset(self, arena: int, seed: int | None) -> None:
        if seed is not None or arena not in self._chances:
            self._chances[arena] = seeding.np_random(seed if seed is None else int(seed))[0]
        self._batch.reset(arena, _episode(seed, self._chances[arena]))
        self._over[arena] = False

    def _infos(self, mask: Array) -> dict[str, Any]:
        infos = self._batch.infos()
        return infos | {f"_{key}": mask.copy() for key in infos}


def _episode(seed: int | None, chance: np.random.Generator) -> int:
    return int(chance.integers(_SEEDS) if seed is None else seed % _SEEDS)


def _checked_mode(render_mode: str | None) -> str | None:
    if render_mode not in (None, "rgb_array"):
        raise BadInput(f"render_mode must be rgb_array or None, not {brief(render_mode)}")
    return render_mode


def _observation_space(batch: Batch, kind: str) -> spaces.Space[Any]:
    vector = spaces.Box(-BOUND, BOUND, (batch.observations.size,), np.float32)
    return (
        spaces.Dict(moments=vector, image=spaces.Box(0, 255, SHAPE, np.uint8)) if kind == "image" else vector
    )


def _action_space(batch: Batch) -> spaces.Space[Any]:
    size = batch.actions.size
    return spaces.Box(-1.0, 1.0, (size,), np.float32) if size else spaces.Discrete(len(DIRECTIONS))


gymnasium.register(
    "Swarm-v0", entry_point="swarm_py.gym:SwarmEnv", vector_entry_point="swarm_py.gym:SwarmVectorEnv"
)
