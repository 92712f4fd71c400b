"""The control laws. Each turns measurements and a goal into the one command for all robots."""

from swarm_controller._laws.base import Law
from swarm_controller._laws.differential import DifferentialLaw
from swarm_controller._laws.ensemble import EnsembleLaw
from swarm_controller._laws.hovercraft import HovercraftLaw, LqrLaw
from swarm_controller._laws.kilobot import LightLaw, TaggedKilobotLaw
from swarm_controller._laws.omni import OmniLaw, PdLaw
from swarm_controller._laws.printed import PrintedLaw
from swarm_core._schema import Settings

_BY_NAME: dict[str, type[Law]] = {"lqr": LqrLaw, "ensemble": EnsembleLaw, "pd": PdLaw, "printed": PrintedLaw}
_SDRE_BY_MODEL: dict[str, type[Law]] = {
    "hovercraft": HovercraftLaw,
    "omni": OmniLaw,
    "differential": DifferentialLaw,
    "kilobot": TaggedKilobotLaw,
}


def make_law(settings: Settings) -> Law:
    if settings.robots.sensing == "light":
        return LightLaw(settings)
    name = settings.controller.law
    return (_SDRE_BY_MODEL[settings.model] if name == "sdre" else _BY_NAME[name])(settings)
