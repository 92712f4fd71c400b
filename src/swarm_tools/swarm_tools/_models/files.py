"""Read a model file for ``swarm derive``."""

from typing import NamedTuple

from swarm_controller.derive import System
from swarm_core._mechanics._shared import Handling, document_in, find_model, handling_of, model_text
from swarm_core._mechanics.symbolic._shared import describe
from swarm_core.errors import BadInput


class ModelFile(NamedTuple):
    system: System
    unactuated: list[str]
    robot: Handling | None
    """If the file has ``inputs`` or a ``pose``."""


def read_model(model: str) -> ModelFile:
    """A file, or a shipped model."""
    text = model_text(path := find_model(model))
    try:
        given = describe(document_in(text))
        robot = handling_of(text) if given.inputs or given.pose else None
        values = {name: value for name, value in given.parameters.items() if value is not None}
        at_rest = given.G.subs(dict.fromkeys(given.rates, 0))
        return ModelFile(System(given.q, given.M, given.V, at_rest, values), given.unactuated, robot)
    except ValueError as error:
        raise BadInput(f"{path}: {error}") from None
