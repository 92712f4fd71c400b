"""A trained policy as a control law."""

import math
from typing import Any

from swarm_controller.laws import Law
from swarm_core.data import STOP, Array, Command
from swarm_core.errors import BadInput, PluginFailure
from swarm_core.plugins import place_of
from swarm_core.settings import Settings
from swarm_core.world import State
from swarm_py.learning._actions import Actions
from swarm_py.learning._observations import Observations


class Policy(Law):
    """Subclass it and define ``act``. It then runs as any law does, simulated or live, within the guard.

    Give ``observation``, ``action`` and ``period`` the values that the environment had in training.
    """

    observation = "moments"
    action = "inputs"
    period = 0.1
    _plans_itself = True
    _acted_at: float

    def __init_subclass__(cls) -> None:
        cls.steers_yaw = vars(cls).get("steers_yaw", cls.action == "inputs")

    def act(self, observation: Any) -> Any:
        """The action for this observation, as the environment would take it."""
        raise NotImplementedError

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        if cls.act is Policy.act:
            raise BadInput(f"the policy {cls.__name__} must define act")
        Observations(settings, cls.observation)
        Actions(
            settings, cls.action, cls.period if isinstance(cls.period, int | float) else settings.sim.step
        )

    def command(self, state: State, goal: Array) -> Command:
        if not 0 <= state.time - self._acted_at < self.period - 0.5 / self.settings.controller.rate:
            self._acted_at = state.time
            action = self.act(self._observations.of(state, goal if self._has_goal else None))
            try:
                self._held = self._actions.command(action, state)
            except BadInput as error:
                raise PluginFailure(f"{place_of(self.act)}: {error}") from None
        return self._held

    def _equip(self) -> None:
        super()._equip()
        self._observations = Observations(self.settings, self.observation)
        self._actions = Actions(self.settings, self.action, self.period)

    def _forget(self) -> None:
        super()._forget()
        self._acted_at = -math.inf
        self._held = STOP
