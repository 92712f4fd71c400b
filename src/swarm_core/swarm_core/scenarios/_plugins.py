"""Check the chosen plugins against the settings, and their own settings against what they declare."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from swarm_core.data import Kind
from swarm_core.errors import BadInput
from swarm_core.plugins import blaming, chosen, load_reference, plugin_class
from swarm_core.settings import ROLES, SPECS, Settings, Spec, own_role, parse_value


def own_specs(settings: Settings, roles: Collection[str]) -> dict[str, Spec]:
    """What the plugins of ``roles`` declare, by dotted key."""
    return {key: spec for cls in _in_use(settings, roles).values() for key, spec in cls.specs().items()}


def check_plugins(settings: Settings, roles: Collection[str], spare: Collection[str]) -> Settings:
    """``settings`` with the own settings of ``roles`` parsed, and with their defaults written in."""
    settings = _with_own(settings, {"model"} & {*roles}, spare)  # the model is asked which law to load
    settings = _with_own(settings, roles, spare)
    classes = _in_use(settings, roles)
    if "model" in classes and settings.robots.sensing not in classes["model"].senses:
        raise BadInput(
            f"robots.sensing={settings.robots.sensing} does not fit robots.model={settings.model}; "
            f"use {' or '.join(classes['model'].senses)}"
        )
    for role, cls in classes.items() if "model" not in settings.distrusted else ():
        if role in ("law", "driver") and "model" in classes:
            _check_kinds(settings, role, cls.kinds, classes["model"].kinds)
        with blaming(cls):
            cls.check_settings(settings)
    return settings


def _with_own(settings: Settings, roles: Collection[str], spare: Collection[str]) -> Settings:
    declared = own_specs(settings, roles)
    own = {key: spec.default for key, spec in declared.items()}
    for key, value in settings.own.items():
        if own_role(key) not in roles or own_role(key) in settings.distrusted:
            own[key] = value
        elif key in declared or key not in spare:
            own[key] = parse_value(key, value, {**SPECS, **declared})
    return replace(settings, own=own)


def _in_use(settings: Settings, roles: Collection[str]) -> dict[str, Any]:
    """Our detectors are left unloaded where there are no images: OpenCV takes long to load."""
    unused = set(settings.distrusted)
    if settings.driver.kind == "none":
        unused.add("driver")
    if not settings.filmed and settings.tracker.detector == SPECS["tracker.detector"].default:
        unused.add("detector")
    return {role: plugin_class(settings, role) for role in ROLES if role in roles and role not in unused}


def _check_kinds(settings: Settings, role: str, sent: Collection[Kind], taken: Collection[Kind]) -> None:
    if not sent or set(sent) & set(taken):
        return
    models = {name: load_reference(reference) for name, reference in ROLES["model"].ours.items() if reference}
    fitting = [name for name, model in models.items() if set(sent) & set(model.kinds) and model.predictable]
    raise BadInput(
        f"{ROLES[role].key}={chosen(settings, role)} needs robots.model {' or '.join(fitting)}, "
        f"not {settings.model}"
    )
