"""Message definitions for the rosbags library."""

import importlib
import re
from functools import cache
from typing import Any

from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

from swarm_bags._storage.parts import Topic

_MSG_NAMES = {"float": "float32", "double": "float64", "boolean": "bool", "octet": "byte"}
_MAX_DEFINITION = 100_000  # letters
_MAX_ITEMS = 10_000  # entries of fixed arrays


@cache
def _shared_store() -> Any:
    return get_typestore(Stores.ROS2_JAZZY)


def typestore_with(message_class: Any) -> tuple[str, Any]:
    """The type's name, and a typestore that knows it as it is installed here."""
    name = f"{message_class.__module__.partition('.')[0]}/msg/{message_class.__name__}"
    store = _shared_store()
    if name not in store.types:
        lines = [
            f"{_field_type(kind)} {field}"
            for field, kind in message_class.get_fields_and_field_types().items()
        ]
        store.register(get_types_from_msg("\n".join(lines), name))
    return name, store


def typestore_of(topic: Topic) -> Any:
    """One that knows the type as the bag defines it, or else as Jazzy does."""
    if not topic.definition:
        return _shared_store()
    text = re.sub(r"(?m)^#.*", "", topic.definition[: 10 * _MAX_DEFINITION])
    lengths = [int(digits[:12]) for digits in re.findall(r"\w *\[ *(\d+) *\]", re.sub(r"#.*", "", text))]
    if len(text) > _MAX_DEFINITION or sum(lengths) > _MAX_ITEMS or 0 in lengths:
        raise ValueError(
            f"its definition is beyond the limits, {_MAX_DEFINITION:,} letters and {_MAX_ITEMS:,} entries"
        )
    store = get_typestore(Stores.EMPTY)
    idl = re.split(r"={80}\nIDL: .*\n", text)[1:]
    if idl:
        store.register({name: fields for part in idl for name, fields in get_types_from_idl(part).items()})
    else:
        store.register(get_types_from_msg(text, topic.type))
    return store


def _field_type(kind: str) -> str:
    """From rosidl's spelling, such as ``sequence<float>``, to that of a .msg file."""
    kind = re.sub(r"sequence<(.*), (\d+)>", r"\1[<=\2]", kind)
    base, bracket, bound = re.sub(r"sequence<(.*)>", r"\1[]", kind).partition("[")
    if "/" in base:
        package, name = base.split("/")
        typestore_with(getattr(importlib.import_module(f"{package}.msg"), name))
    return _MSG_NAMES.get(base, re.sub(r"<(\d+)>", r"<=\1", base)) + bracket + bound
