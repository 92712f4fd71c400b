"""The class that the settings choose for a role."""

from typing import Any, cast

from swarm_core.errors import BadInput, brief
from swarm_core.plugins._references import installed, load_reference
from swarm_core.settings import ROLES, SPECS, Settings
from swarm_core.settings._roles import Role


def chosen(settings: Settings, role: str) -> str:
    """The name or the reference in the role's setting."""
    group, _, name = ROLES[role].key.partition(".")
    return settings.model if role == "model" else getattr(getattr(settings, group), name)


def is_foreign(settings: Settings, role: str) -> bool:
    """Whether the choice is not one of our names."""
    return chosen(settings, role) not in ROLES[role].ours


def plugin_class(settings: Settings, role: str) -> Any:
    """The subclass of the role's base. The base itself stands in for a distrusted choice, and for none."""
    name = chosen(settings, role)
    if role in settings.distrusted:
        return class_at(ROLES[role].base, settings)
    if role == "law" and name in ROLES[role].ours:
        robot = plugin_class(settings, "model").create(settings)
        if reference := robot.law if name == "sdre" else robot._laws.get(name):
            return class_at(reference, settings)
    if name in ROLES[role].ours:
        return class_at(ROLES[role].ours[name] or ROLES[role].base, settings)
    return _foreign_class(name, ROLES[role], settings)


def class_at(reference: str | type, settings: Settings) -> Any:
    if isinstance(reference, type):
        return reference
    if reference not in settings.classes:
        settings.classes[reference] = load_reference(reference)
    return settings.classes[reference]


def _foreign_class(name: str, role: Role, settings: Settings) -> Any:
    reference = name
    if ":" not in name and not (reference := (offered := installed(role)).get(name, "")):
        raise BadInput(
            f"{role.key} must be one of {', '.join([*role.ours, *offered])}, "
            f"{'or a model file, ' * (role.name == 'model')}or FILE.py:Class or module:Class, not "
            f"{brief(name)}"
        )
    try:
        cls = class_at(reference, settings)
        _check_shape(cls, class_at(role.base, settings), reference)
    except BadInput as error:
        raise type(error)(f"{role.key}: {error}") from error.__cause__
    return cls


def _check_shape(cls: Any, base: Any, reference: str) -> None:
    if not (isinstance(cls, type) and issubclass(cls, base)):
        raise BadInput(f"{reference} must be a subclass of swarm_py.{base.__name__}")
    if all(getattr(cls, name) == getattr(base, name) for name in base.required):
        raise BadInput(f"{reference} must define {' or '.join(base.required)}")
    if taken := sorted(cast(Any, cls).specs().keys() & SPECS.keys()):
        raise BadInput(
            f"{reference} declares {taken[0]}, which is a setting of the suite; read it from settings"
        )
    for key in cast(Any, cls).specs():
        name = key.partition(".")[2]
        if not isinstance(getattr(base, name, 0.0), float | property) or name in (
            "settings",
            "robot",
            "node",
        ):
            raise BadInput(
                f"{reference} declares {key}, but {base.__name__} needs the name {name} for itself"
            )
