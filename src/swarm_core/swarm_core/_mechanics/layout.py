"""The rows of the tables that a robot's kernels work on."""

from typing import NamedTuple


class Layout(NamedTuple):
    """For n coordinates and m inputs. The coordinates come first, then their rates, and then these."""

    n: int
    inputs: int
    dt: int
    damping: int
    """The factor on D."""
    pull: int
    """Two rows: an acceleration of the whole robot along x and y, as on a slope."""
    work: int
    """The inputs' absolute work so far."""
    results: int

    @classmethod
    def of(cls, n: int, m: int) -> "Layout":
        end = 2 * n + m
        return cls(n, 2 * n, end, end + 1, end + 2, end + 4, end + 5)
