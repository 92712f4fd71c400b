"""Turn what a person typed into the value of one setting."""

import difflib
import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from swarm_core.errors import BadInput, brief
from swarm_core.settings._roles import ROLES
from swarm_core.settings._schema import SPECS, Spec

_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+")
_MAX_ITEMS = 50_000  # values of one setting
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


def own_role(key: str) -> str:
    """The role of the plugin that may declare ``key``, such as ``law`` for ``law.gain``, or else ""."""
    role, _, name = key.partition(".")
    return role if role in ROLES and name.isidentifier() and len(key) < 100 and key not in SPECS else ""


def parse_later(key: str, value: Any) -> Any:
    """As ``parse_value``, but a plugin's own setting is only bounded: its plugin says what it must be."""
    if not own_role(key):
        return parse_value(key, value)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool | int | float):
        return value
    if value is None or isinstance(value, str | os.PathLike):
        return _parse_scalar(key, Spec("", ""), str, value)
    if len(items := _split_list(key, value)) > _MAX_ITEMS or not all(map(np.isscalar, items)):
        raise BadInput(f"{key} must be a value, or a flat list of at most {_MAX_ITEMS:,}")
    return tuple(items)


def parse_value(key: str, value: Any, specs: Mapping[str, Spec] = SPECS) -> Any:
    """Convert and check ``value``, which may be text, for the setting ``key``."""
    if key not in specs:
        raise BadInput(f"unknown setting {brief(key)}; did you mean '{_nearest_key(key[-80:], specs)}'?")
    spec = specs[key]
    if not isinstance(spec.default, tuple):
        return _parse_scalar(key, spec, type(spec.default), value)
    items = _split_list(key, value)
    if len(items) > _MAX_ITEMS:
        raise BadInput(f"{key} has {len(items)} values, more than the limit, {_MAX_ITEMS:,}")
    if (items or spec.default) and spec.lengths and len(items) not in spec.lengths:
        wanted = " or ".join(map(str, spec.lengths))
        hint = "; decimals take a point, not a comma" if len(items) > max(spec.lengths) else ""
        raise BadInput(f"{key} needs {wanted} values, not {len(items)}{hint}")
    return tuple(_parse_scalar(key, spec, spec.item, item) for item in items)


def parse_number(name: str, value: Any) -> float:
    """A finite number from a number or text; errors mention ``name``."""
    if isinstance(value, str) and _DECIMAL_COMMA.fullmatch(value.strip()):
        raise BadInput(
            f"{name}: {brief(value)} has a decimal comma; write a point, and no thousands separator"
        )
    try:
        number = math.nan if isinstance(value, bool) else float(str(value).replace("\u2212", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise BadInput(f"{name} must be a finite number, not {brief(value)}")
    return number


def parse_truth(name: str, value: Any) -> bool:
    if str(value).strip().lower() not in _TRUTH:
        raise BadInput(f"{name} must be true or false, not {brief(value)}")
    return _TRUTH[str(value).strip().lower()]


def _nearest_key(key: str, specs: Mapping[str, Spec]) -> str:
    same_ending = [known for known in specs if known.split(".")[-1] == key.split(".")[-1]]
    return difflib.get_close_matches(key, same_ending or list(specs), 1, 0)[0]


def _split_list(key: str, value: Any) -> list[Any]:
    if value is None:
        return []
    if isinstance(value, str):
        groups = re.split(r"\s*(?:,\s+|;\s*)", value.strip(" []()"))
        pairs = sum(bool(_DECIMAL_COMMA.fullmatch(group)) for group in groups)
        if len(groups) > 1 and pairs and (pairs == len(groups) or re.search(r";|\d,0\d", value)):
            raise BadInput(f"{key}: {brief(value)} seems to have decimal commas; write points")
        return [part.strip("'\"") for part in re.split(r"[,\s]+", value.strip(" []()")) if part]
    if isinstance(value, dict) or not isinstance(value, Iterable):
        raise BadInput(f"{key} must be a list such as [1, 2], not {brief(value)}")
    return list(value)


def _parse_scalar(key: str, spec: Spec, kind: type, value: Any) -> Any:
    if kind is bool:
        return parse_truth(key, value)
    if kind is str:
        if spec.several and isinstance(value, str) and value.strip().startswith("["):
            value = re.sub(r"[][\"']", "", value)
        elif spec.several and isinstance(value, list | tuple) and len(value) <= spec.longest:
            value = ",".join(_parse_scalar(key, replace(spec, several=False), str, each) for each in value)
        if isinstance(value, list | dict):
            raise BadInput(f"{key} must be text, not {brief(value)}")
        text = "" if value is None else str(value).strip()
        if len(text) > spec.longest or re.search("[\0\ud800-\udfff]", text):
            raise BadInput(
                f"{key} must be valid text of at most {spec.longest} characters, not {brief(value)}"
            )
        if "true" in spec.choices and text.lower() in _TRUTH:
            return _TRUTH[text.lower()]
        for word in spec.choices:
            if word.lower() == text.lower():
                return word
        if spec.choices and not (spec.role and text):
            raise BadInput(f"{key} must be one of {', '.join(spec.choices)}, not {brief(value)}")
        return text
    number = parse_number(key, value)
    if kind is int and not number.is_integer():
        raise BadInput(f"{key} must be a whole number, not {brief(value)}")
    if spec.low is not None and number < spec.low:
        raise BadInput(
            f"{key} is {number:.10g}, below the least allowed, {spec.low:.10g} {spec.unit}".rstrip()
        )
    if spec.high is not None and number > spec.high:
        raise BadInput(
            f"{key} is {number:.10g}, above the most allowed, {spec.high:.10g} {spec.unit}".rstrip()
        )
    return kind(number)
