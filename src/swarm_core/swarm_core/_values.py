"""Turn what a person typed into the value of one setting."""

import difflib
import math
import re
from typing import Any

from swarm_core._errors import BadInput
from swarm_core._schema import SPECS, Spec

_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+")
_TRUTH = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


def parse_value(key: str, value: Any) -> Any:
    """Convert and check ``value``, which may be text, for the setting ``key``."""
    if key not in SPECS:
        raise BadInput(f"unknown setting '{key}'; did you mean '{_nearest_key(key)}'?")
    spec = SPECS[key]
    if not isinstance(spec.default, tuple):
        return _parse_scalar(key, spec, type(spec.default), value)
    items = _split_list(key, value)
    if (items or spec.default) and spec.lengths and len(items) not in spec.lengths:
        wanted = " or ".join(map(str, spec.lengths))
        hint = "; decimals take a point, not a comma" if len(items) > max(spec.lengths) else ""
        raise BadInput(f"{key} needs {wanted} values, not {len(items)}{hint}")
    return tuple(_parse_scalar(key, spec, spec.item, item) for item in items)


def parse_number(name: str, value: Any) -> float:
    """A finite number from a number or text; errors mention ``name``."""
    if isinstance(value, str) and _DECIMAL_COMMA.fullmatch(value.strip()):
        raise BadInput(f"{name}: '{value}' has a decimal comma; write a point, and no thousands separator")
    try:
        number = math.nan if isinstance(value, bool) else float(str(value).replace("\u2212", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise BadInput(f"{name} must be a finite number, not {value!r}")
    return number


def parse_truth(name: str, value: Any) -> bool:
    if str(value).strip().lower() not in _TRUTH:
        raise BadInput(f"{name} must be true or false, not {value!r}")
    return _TRUTH[str(value).strip().lower()]


def _nearest_key(key: str) -> str:
    same_ending = [known for known in SPECS if known.split(".")[-1] == key.split(".")[-1]]
    return difflib.get_close_matches(key, same_ending or list(SPECS), 1, 0)[0]


def _split_list(key: str, value: Any) -> list[Any]:
    if value is None:
        return []
    if isinstance(value, str):
        if re.search(r"\d,\d", value) and re.search(r"\d(,\s|;)", value) and "." not in value:
            raise BadInput(f"{key}: '{value}' seems to have decimal commas; write points")
        return [part.strip("'\"") for part in re.split(r"[,\s]+", value.strip(" []()")) if part]
    if isinstance(value, dict | int | float):
        raise BadInput(f"{key} must be a list such as [1, 2], not {value!r}")
    return list(value)


def _parse_scalar(key: str, spec: Spec, kind: type, value: Any) -> Any:
    if kind is bool:
        return parse_truth(key, value)
    if kind is str:
        if isinstance(value, list | dict):
            raise BadInput(f"{key} must be text, not {value!r}")
        text = "" if value is None else str(value).strip()
        if spec.choices and text.lower() not in spec.choices:
            raise BadInput(f"{key} must be one of {', '.join(spec.choices)}, not {value!r}")
        return text.lower() if spec.choices else text
    number = parse_number(key, value)
    if kind is int and not number.is_integer():
        raise BadInput(f"{key} must be a whole number, not {value!r}")
    if spec.low is not None and number < spec.low:
        raise BadInput(f"{key} is {value}, below the least allowed, {spec.low:.10g} {spec.unit}".rstrip())
    if spec.high is not None and number > spec.high:
        raise BadInput(f"{key} is {value}, above the most allowed, {spec.high:.10g} {spec.unit}".rstrip())
    return kind(number)
