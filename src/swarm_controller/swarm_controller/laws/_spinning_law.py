"""What ensemble laws share, for hovercraft and for wheels."""

import math

from swarm_controller.laws._law import Law, Refusal, require_no_sensing
from swarm_core.settings import Settings
from swarm_core.world import State


class SpinningLaw(Law):
    """The robots spin at rates of their own, by which it tells them apart."""

    steers_yaw = False
    moves_as_one = False
    pushes = False
    _plans_itself = True
    _places_each = True

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        require_no_sensing(settings)

    def check(self, state: State) -> None:
        if math.isnan(state.coherence):
            raise Refusal("controller.law=ensemble needs each robot's yaw; use tags or motion capture")
