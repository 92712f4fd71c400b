"""Colours as people name them."""

from PIL import ImageColor

from swarm_core.errors import BadInput


def rgb_of(key: str, text: str) -> tuple[int, ...]:
    try:
        return ImageColor.getrgb(text)[:3]
    except ValueError:
        raise BadInput(f"{key} must be a colour's name or #rrggbb, not '{text}'") from None
