"""The error that stands for a user's mistake, and how foreign text is quoted."""

import reprlib
from typing import Any

_LONGEST = 1200  # characters of one message


class BadInput(ValueError):
    """A file, setting or message that cannot be used. The text names it; commands exit with status 2."""

    def __init__(self, text: str = "") -> None:
        super().__init__(one_line(text))


class PluginFailure(BadInput):
    """A plugin has failed. The text gives the file and the line."""


def one_line(text: str, longest: int = _LONGEST) -> str:
    """``text`` made ``printable``, and without its middle if it is long."""
    if len(text) > longest:
        text = f"{text[: longest // 2]} ... {text[5 - longest // 2 :]}"
    return printable(text)


def printable(text: str) -> str:
    """``text`` without line breaks, and without codes that a terminal would obey."""
    return text if text.isprintable() else "".join(letter if letter.isprintable() else "?" for letter in text)


def brief(value: Any) -> str:
    """A value as an error quotes it."""
    return one_line(repr(value) if isinstance(value, str) else reprlib.repr(value), 80)
