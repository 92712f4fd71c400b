"""A line of live progress: redrawn on a terminal, printed now and then into a log."""

import math
import shutil
import sys
import time

from swarm_core.data import Array
from swarm_core.errors import printable
from swarm_core.settings import Unit


def robots_text(count: int) -> str:
    return f"{count:,} robot{'s' * (count != 1)}"


def describe(
    elapsed: float,
    mode: str,
    count: int,
    mean: Array,
    goal: Array,
    variance: float,
    above: float,
    moving: bool,
    unit: Unit,
) -> str:
    """``mean`` and ``goal`` start with x and y, m. Only while ``moving`` is the goal the mean's."""
    text = f"{elapsed:7.1f} s  {mode:<7}  {robots_text(count)}"
    form = ".3f" if unit.size == 1 else ".1f"
    if count:
        text += f"  mean ({mean[0] / unit.size:{form}}, {mean[1] / unit.size:{form}}) {unit.name}"
        text += f"  variance {unit.area(variance)}"
    if not moving:
        return text
    text += f" (gathers above {above / unit.size**2:.3g})" * bool(count)
    distance = math.hypot(mean[0] - goal[0], mean[1] - goal[1])
    return text + (f"  {unit.length(distance, form)} to go" if math.isfinite(distance) else "")


class StatusLine:
    def __init__(self) -> None:
        self.terminal = sys.stdout.isatty()
        self._next = 0.0

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._next

    def show(self, text: str) -> None:
        self._next = time.monotonic() + (0.1 if self.terminal else 2.0)
        text = printable(text)
        if self.terminal:
            print(f"\x1b[K{text[: shutil.get_terminal_size().columns - 1]}", end="\r", flush=True)
        else:
            print(text, flush=True)

    def say(self, text: str) -> None:
        """A line that stays."""
        print("\x1b[K" * self.terminal + "\n".join(map(printable, text.split("\n"))), flush=True)
