"""What a model file says, as SymPy expressions. Each error names its key."""

import keyword
from typing import Any, NamedTuple

import sympy as sp

from swarm_core._mechanics.symbolic.formulas import parse_formula
from swarm_core.errors import BadInput, brief
from swarm_core.settings import parse_number

_KEYS = ("coordinates", "M", "G", "V", "unactuated", "parameters", "T", "D", "inputs", "pose", "name")
_MOST_COORDINATES = 20
_LARGEST_INPUT = 1e9


class Description(NamedTuple):
    """d/dt dT/dq' - dT/dq + dV/dq + dD/dq' = G u,  where M is the Hessian of T in the ``rates``."""

    q: tuple[Any, ...]
    rates: tuple[Any, ...]
    T: Any
    M: Any
    V: Any
    D: Any
    G: Any
    parameters: dict[str, float | None]
    unactuated: list[str]
    inputs: dict[str, tuple[float, float]]
    """Each one's limits. It is empty, as ``pose`` is, in a file that is only to be transformed."""
    pose: tuple[Any, ...]
    energy_key: str
    """Whichever of T and M the file has."""


def describe(document: dict[str, Any]) -> Description:
    if unknown := [key for key in document if key not in _KEYS]:
        raise BadInput(f"unknown key {brief(unknown[0])}; the keys are {', '.join(_KEYS)}")
    coordinates = [str(name) for name in _items(document, "coordinates")]
    parameters = document.get("parameters") or {}
    if len(coordinates) > _MOST_COORDINATES:
        raise BadInput(f"there are more coordinates than the limit, {_MOST_COORDINATES}")
    if not isinstance(parameters, dict):
        raise BadInput("parameters must be of the form {name: value}")
    names: dict[str, Any] = {}
    for name in map(str, [*coordinates, *parameters]):
        if name in names or not name.isidentifier() or keyword.iskeyword(name):
            raise BadInput(f"{brief(name)} is named twice, or cannot be a name")
        names[name] = sp.Symbol(name, real=True)
    q = tuple(names[name] for name in coordinates)
    rates = tuple((sp.Dummy if f"{s}_dot" in names else sp.Symbol)(f"{s}_dot", real=True) for s in q)
    moving = {**{rate.name: rate for rate in rates}, **names}

    if ("T" in document) == ("M" in document):
        raise BadInput("M must be given, as a list in square brackets, or else T; but not both")
    if "T" in document:
        kinetic = parse_formula("T", document["T"], moving)
        inertia = sp.hessian(kinetic, rates) if rates else sp.zeros(0)
        if inertia.has(*rates):
            raise BadInput("T must be quadratic in the rates")
    else:
        inertia = _matrix(document, "M", names)
        if inertia.shape != (len(q),) * 2:
            raise BadInput(f"M must be symmetric and {len(q)} by {len(q)}")
        kinetic = (sp.Matrix(rates).T * inertia * sp.Matrix(rates))[0] / 2
    gain = _matrix(document, "G", moving)
    if gain.rows != len(q):
        raise BadInput(f"G must have {len(q)} rows, not {gain.rows}")
    return Description(
        q,
        rates,
        kinetic,
        inertia,
        parse_formula("V", document.get("V") or 0, names),
        parse_formula("D", document.get("D") or 0, moving),
        gain,
        {str(k): None if value is None else parse_number(k, value) for k, value in parameters.items()},
        [str(name) for name in _items(document, "unactuated")] if "unactuated" in document else [],
        _inputs(document["inputs"], gain.cols) if "inputs" in document else {},
        _pose(document, names) if "pose" in document else (),
        "T" if "T" in document else "M",
    )


def _items(document: dict[str, Any], key: str) -> list[Any]:
    if not isinstance(document.get(key), list):
        raise BadInput(f"{key} must be given, as a list in square brackets")
    return document[key]


def _matrix(document: dict[str, Any], key: str, names: dict[str, Any]) -> Any:
    rows = [row if isinstance(row, list) else [row] for row in _items(document, key)]
    if max([len(rows), *map(len, rows)]) > _MOST_COORDINATES:
        raise BadInput(f"{key} has more rows or columns than the limit, {_MOST_COORDINATES}")
    if len(set(map(len, rows))) > 1:
        raise BadInput(f"the rows of {key} differ in length (decimals take a point, not a comma)")
    return sp.Matrix([[parse_formula(key, entry, names) for entry in row] for row in rows])


def _inputs(given: Any, columns: int) -> dict[str, tuple[float, float]]:
    if not (isinstance(given, dict) and all(isinstance(v, list) and len(v) == 2 for v in given.values())):
        raise BadInput("inputs must be of the form {name: [lowest, highest]} (decimals take a point)")
    if len(given) != columns:
        raise BadInput(f"G must have a column for each of the {len(given)} inputs, not {columns}")
    inputs = {}
    for name, ends in given.items():
        low, high = (parse_number(f"inputs.{name}", end) for end in ends)
        if not (str(name).isidentifier() and len(str(name)) <= 40):
            raise BadInput(f"inputs: {brief(name)} cannot be a name")
        if not (-_LARGEST_INPUT <= low <= 0 <= high <= _LARGEST_INPUT and low < high):
            raise BadInput(f"inputs.{name} must have 0, which is a stop, within limits of at most 1e9")
        inputs[str(name)] = low, high
    return inputs


def _pose(document: dict[str, Any], names: dict[str, Any]) -> tuple[Any, ...]:
    if len(entries := _items(document, "pose")) != 3:
        raise BadInput(f"pose must have 3 formulas, for the disc's x, y and yaw, not {len(entries)}")
    return tuple(parse_formula("pose", entry, names) for entry in entries)
