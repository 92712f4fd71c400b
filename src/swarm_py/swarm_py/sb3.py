"""The vector environment for Stable-Baselines3, which has an interface of its own for that."""

from typing import Any

import numpy as np

from swarm_core.data import Array
from swarm_py.gym import SwarmVectorEnv

try:
    from stable_baselines3.common.vec_env import VecEnv
except ImportError as error:
    raise ImportError("swarm_py.sb3 needs Stable-Baselines3: pip install stable-baselines3") from error

__all__ = ["SwarmVecEnv"]


class SwarmVecEnv(VecEnv):
    """It takes the arguments of ``SwarmVectorEnv``, which it keeps as ``env``.

    An arena's info is empty until its episode ends. Then it has ``time``, ``outcome`` and ``is_success``.
    """

    def __init__(self, num_envs: int, **options: Any) -> None:
        self.env = env = SwarmVectorEnv(num_envs, **options, autoreset_mode="SameStep")
        super().__init__(num_envs, env.single_observation_space, env.single_action_space)

    def reset(self) -> Any:
        observations, _ = self.env.reset(seed=self._seeds)
        self._reset_seeds()
        return observations

    def step_async(self, actions: Array) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[Any, Array, Array, list[dict[str, Any]]]:
        observations, rewards, arrived, cut_off, info = self.env.step(self._actions)
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for arena in np.flatnonzero(arrived | cut_off):
            infos[arena] = {key: info["final_info"][key][arena] for key in ("time", "outcome")} | {
                "is_success": bool(arrived[arena]),
                "terminal_observation": info["final_obs"][arena],
                "TimeLimit.truncated": bool(cut_off[arena]),
            }
        return observations, rewards.astype(np.float32), arrived | cut_off, infos

    def close(self) -> None:
        self.env.close()

    def get_images(self) -> list[Array]:
        return list(self.env.render())

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self.env, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        raise TypeError("the arenas are one batch, and have no attributes of their own; use env")

    def env_method(self, method_name: str, *arguments: Any, indices: Any = None, **options: Any) -> list[Any]:
        """For a method that answers for each arena, such as ``expert``."""
        answers = getattr(self.env, method_name)(*arguments, **options)
        return [answers[arena] for arena in self._get_indices(indices)]

    def env_is_wrapped(self, wrapper_class: type, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]
