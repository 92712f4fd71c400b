"""What follows the robots' size: defaults, and the unit in which lengths are shown."""

from typing import NamedTuple

LENGTHS = "m", "m/s", "m/s/√s", "N"
"""The units of the defaults that follow."""
_STANDARD_RADIUS = 0.025  # m
_TABLE_TOP = 0.01, 0.25  # m; robots of such radii take the defaults as they are written


def scale_of(radius: float) -> float:
    """By which the default tolerances and the default arena are multiplied for robots of that size."""
    return 1.0 if _TABLE_TOP[0] <= radius <= _TABLE_TOP[1] else radius / _STANDARD_RADIUS


def shrinkage(radius: float) -> float:
    """The same for all other lengths, speeds and forces. No robot is made stronger for being large."""
    return min(1.0, scale_of(radius))


class Unit(NamedTuple):
    """Of length, for people. ``size`` is in m."""

    name: str = "m"
    size: float = 1.0

    @classmethod
    def suiting(cls, radius: float) -> "Unit":
        """For robots of that radius, m."""
        return cls("µm", 1e-6) if radius < 5e-5 else cls("mm", 1e-3) if radius < 5e-3 else cls()

    def length(self, metres: float, form: str = ".3g") -> str:
        """Such as ``12.5 µm``."""
        return f"{_plain(metres / self.size, form)} {self.name}"

    def area(self, square_metres: float) -> str:
        return f"{_plain(square_metres / self.size**2, '.3g')} {self.name}²"


def _plain(value: float, form: str) -> str:
    text = format(value, form)
    return f"{float(text):.0f}" if "e+0" in text else text
