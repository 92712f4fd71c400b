"""Build SDF's elements."""

from typing import Any
from xml.etree import ElementTree


def add(parent: Any, tag: str, content: Any = None, **attributes: str) -> Any:
    """``content`` is a value, a tuple of numbers, or a dict of child elements."""
    element = ElementTree.SubElement(parent, tag, attributes)
    if isinstance(content, dict):
        for name, child in content.items():
            add(element, name, child)
    elif isinstance(content, tuple):
        element.text = " ".join(f"{number:.9g}" for number in content)
    elif content is not None:
        element.text = str(content).lower() if isinstance(content, bool) else str(content)
    return element
