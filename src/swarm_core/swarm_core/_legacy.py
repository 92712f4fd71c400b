"""What earlier releases offered, in today's terms. The names of ``world`` are in its own ``_legacy``."""

from collections.abc import Mapping
from operator import attrgetter
from typing import Any, TypeVar

_Class = TypeVar("_Class", bound=type)
_Value = TypeVar("_Value")

RENAMED = {
    "tracker.agility": "tracker.process_noise",
    "tracker.turn_agility": "tracker.yaw_process_noise",
    "tracker.lesson": "tracker.training",
}
"""Each setting's old key, and today's."""


class ByKey(dict[str, _Value]):
    """Lists only today's keys, but knows the old ones too."""

    def __missing__(self, key: str) -> _Value:
        if key not in RENAMED:
            raise KeyError(key)
        return self[RENAMED[key]]

    def __contains__(self, key: Any) -> bool:
        return super().__contains__(RENAMED.get(key, key))

    def get(self, key: str, default: Any = None) -> Any:  # type: ignore[override]
        return super().get(RENAMED.get(key, key), default)


def old_attributes(cls: _Class) -> _Class:
    """For a group of settings. ``dataclasses.replace`` passes both names, and then the old one counts."""
    group = f"{cls.__name__.lower()}."
    names = {old.removeprefix(group): new.removeprefix(group) for old, new in RENAMED.items()}
    create = cls.__init__  # type: ignore[misc]

    def translate(self: Any, *arguments: Any, **given: Any) -> None:
        renamed = {new: given.pop(old) for old, new in names.items() if old in given}
        create(self, *arguments, **given | renamed)

    for old, new in names.items():
        setattr(cls, old, property(attrgetter(new)))
    cls.__init__ = translate  # type: ignore[misc]
    return cls


def first_object(cls: _Class) -> _Class:
    """Makes ``object`` stand for the entry 0 of ``objects``."""

    def replace(self: Any, value: Any) -> None:
        others = {index: each for index, each in self.objects.items() if index}
        self.objects = {0: value, **others} if value else others

    cls.object = property(lambda self: self.objects.get(0), replace)  # type: ignore[attr-defined]
    return cls


def by_index(seen: Any) -> Mapping[int, Any]:
    """Where the first object's track may stand in place of ``Tracks.objects``."""
    return {0: seen} if isinstance(seen, tuple) else seen or {}
