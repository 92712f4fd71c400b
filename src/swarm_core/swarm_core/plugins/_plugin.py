"""What laws, tasks, robot models, drivers, sources and detectors have in common."""

import inspect
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, TypeVar, cast

from swarm_core.errors import brief
from swarm_core.plugins._blame import blaming
from swarm_core.settings import Settings, Spec, parse_value

_P = TypeVar("_P", bound="Plugin")
_V = TypeVar("_V")


class Plugin:
    """``settings`` is there before ``__init__`` runs, which takes no arguments and needs no ``super()``."""

    role: ClassVar[str]
    required: ClassVar[tuple[str, ...]] = ()
    """A subclass must define at least one of these."""
    settings: Settings

    @classmethod
    def create(cls: type[_P], settings: Settings, **attributes: Any) -> _P:
        """An instance, as the suite makes it. Use it to try a plugin in your own tests."""
        plugin = cls.__new__(cls)
        vars(plugin).update(attributes, settings=settings)
        plugin._equip()
        with blaming(cls):
            cls.__init__(plugin)
        return plugin

    def _equip(self) -> None:
        """Set up what the role offers to ``__init__``."""

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        """Raise ``BadInput`` if these settings do not suit it. It is called before anything starts."""

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        """Its own settings, by dotted key."""
        members = {name: inspect.getattr_static(cls, name) for name in dir(cls)}
        return {f"{cls.role}.{name}": own.spec for name, own in members.items() if isinstance(own, _Setting)}


class _Setting:
    def __init__(self, spec: Spec) -> None:
        self.spec = spec

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, plugin: Plugin | None, owner: type | None = None) -> Any:
        if plugin is None:
            return self
        return plugin.settings.own.get(f"{plugin.role}.{self._name}", self.spec.default)


def setting(
    default: _V,
    text: str = "",
    *,
    unit: str = "",
    low: float | None = None,
    high: float | None = None,
    choices: Sequence[str] = (),
    live: bool = False,
) -> _V:
    """Declare a setting in the body of a plugin: ``gain = setting(0.5, "How hard it pulls", low=0)``.

    The plugin reads it as ``self.gain``. Users set it as ``law.gain``, or under the role's name: ``task``,
    ``model``, ``driver``, ``source`` or ``detector``.

    Parameters
    ----------
    default
        A bool, int, float, text, or a tuple of numbers. It fixes the type, and a tuple's length.
    low, high
        The range of a number, or of each entry.
    choices
        The words that a text may be.
    live
        Whether a law's, a task's or a driver's setting may change while the graph runs.
    """
    value: Any = tuple(default) if isinstance(default, list) else default
    if not isinstance(value, bool | int | float | str | tuple):
        raise TypeError(f"a setting's default must be a bool, number, text or tuple, not {brief(default)}")
    lengths = (len(value),) if isinstance(value, tuple) and value else ()
    spec = Spec(value, text, unit, low, high, tuple(choices), lengths, live=live)
    checked = parse_value("the default", value, {"the default": spec})
    return cast(_V, _Setting(replace(spec, default=checked)))
