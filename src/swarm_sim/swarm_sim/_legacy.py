"""What earlier releases offered, in today's terms."""

from types import SimpleNamespace
from typing import Any

from swarm_core.data import Array


class OldSimulator:
    objects: Array
    overlap: Any
    _state: Any
    _model: Any

    @property
    def object(self) -> Array | None:
        return self.objects[0] if len(self.objects) else None

    @property
    def contacts(self) -> Any:
        return SimpleNamespace(overlap=self.overlap)

    @property
    def floor(self) -> Any:
        sim = self._model.settings.sim
        return (
            SimpleNamespace(pull=complex(self._state.arenas["pull"][0]))
            if sim.tilt or sim.floor_friction
            else None
        )
