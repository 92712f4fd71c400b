"""What a bag says that its controller did. Where it says nothing, nothing is made up."""

import math
from typing import Any

from swarm_core.data import IN_PART, NOT_REACHED, REACHED, Command, Kind

_SILENCE = 1.0  # s without a status, which comes at 20 Hz, after which the mode is unknown
_FIGURES = ("effort", "gather_above", "gather_until")
_GIVEN_UP = ("is given up", "left out of the mean", "goes on alone")
"""Earlier releases called a goal reached while their reason had such words."""


class Recorded:
    """A command holds for ``command_timeout``, s, as it does for the robots."""

    def __init__(self, command_timeout: float) -> None:
        self._timeout = command_timeout
        self._command: tuple[float, Command] | None = None
        self._status: tuple[float, Any] | None = None

    def take(self, time: float, kind: str, value: Any) -> None:
        """An event of the bag's ``timeline``."""
        if kind == "status":
            self._status = time, value
        elif kind == "broadcast":
            self._command = time, value

    def columns(self, now: float) -> dict[str, Any]:
        """Of ``series.csv``."""
        command = self._command[1] if self._command and now - self._command[0] <= self._timeout else None
        status = self._fresh_status(now)
        first, second = command.inputs if command else (math.nan, math.nan)
        return {
            "mode": status.mode if status else "unknown",
            **{key: getattr(status, key, math.nan) for key in _FIGURES},
            "kind": int(command.kind if command else Kind.STOP),
            "input_1": first,
            "input_2": second,
            **dict.fromkeys(("rank", "lyapunov", "p_rate"), math.nan),
        }

    @property
    def effort(self) -> float:
        """By the last status, N^2 s."""
        return self._status[1].effort if self._status else math.nan

    def verdict(self, now: float) -> tuple[str, str]:
        """The outcome and the reason."""
        if not (status := self._fresh_status(now)):
            return NOT_REACHED, "the controller is silent"
        if status.reason.startswith(f"{IN_PART}: "):
            return IN_PART, status.reason
        if status.reached and any(words in status.reason for words in _GIVEN_UP):
            return IN_PART, f"{IN_PART}: {status.reason}"
        return REACHED if status.reached else NOT_REACHED, status.reason

    def _fresh_status(self, now: float) -> Any:
        return self._status[1] if self._status and now - self._status[0] <= _SILENCE else None
