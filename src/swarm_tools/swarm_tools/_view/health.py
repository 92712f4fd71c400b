"""What the nodes of one swarm say of themselves on ``/diagnostics``."""

import json
import math
import time
from typing import Any, NamedTuple

from swarm_core.errors import one_line
from swarm_core.ros.confirmation import ends_in_a_driver
from swarm_core.settings import Settings
from swarm_tools._view.words import Link, plain

_MOST_NODES = 32
_MOST_STOPS = 50  # of a recording
_SILENCE = 3.0  # s; nodes report once a second
_DRIVER_SILENCE = 2.0  # s


class _Report(NamedTuple):
    level: str
    text: str
    figures: dict[str, str]
    came: float

    @property
    def age(self) -> float:
        return time.monotonic() - self.came


class Health:
    """``hear`` and ``forget`` run in the node's thread. They only store, so another thread may read."""

    def __init__(self, namespace: str) -> None:
        self._prefix = f"{namespace.rstrip('/')}/"
        self._reports: dict[str, _Report] = {}

    def hear(self, message: Any) -> None:
        for status in message.status:
            name = one_line(status.name.removeprefix(self._prefix), 40)
            ours = status.name.startswith(self._prefix) and "/" not in name
            if ours and (name in self._reports or len(self._reports) < _MOST_NODES):
                level = {b"\0": "ok", b"\1": "warning"}.get(status.level, "error")
                figures = {pair.key: pair.value for pair in status.values}
                self._reports[name] = _Report(level, one_line(status.message, 300), figures, time.monotonic())

    def forget(self) -> None:
        """Those that still run report again within a second."""
        self._reports = {}

    def rows(self) -> list[dict[str, Any]]:
        """Each node's ``name``, ``level`` (ok, warning, error or silent), ``text``, and ``armed``."""
        rows = []
        for name, report in sorted(self._reports.copy().items()):
            level, text = report.level, plain(report.text)
            if report.age > _SILENCE:
                level = "silent"
                text = f"no word for {report.age:.0f} s; last: {text}"
            rows.append(
                {"name": name, "level": level, "text": text, "armed": report.figures.get("armed") == "True"}
            )
        return rows

    def link(self, settings: Settings) -> Link:
        driver = self._reports.get("driver")
        if not ends_in_a_driver(settings, driver is not None):
            return Link()
        if driver is None or driver.age > _DRIVER_SILENCE or "was shut down" in driver.text:
            return Link("the driver is not running")
        if driver.figures.get("linked") != "True":
            return Link(driver.text or "the driver cannot reach them")
        return Link(output=driver.figures.get("output", "motion"))

    def replay(self) -> dict[str, Any] | None:
        """What the player says, if there is one and no driver.

        Times are seconds into the recording; None is unknown.
        """
        player = self._reports.get("player")
        if player is None or "position" not in player.figures or "driver" in self._reports:
            return None
        figures = player.figures
        try:
            stops = [
                {"time": _seconds(at) or 0.0, "reason": plain(one_line(str(reason), 300))}
                for at, reason in json.loads(figures.get("stops", "[]"))[-_MOST_STOPS:]
            ]
        except (LookupError, RecursionError, TypeError, ValueError):
            stops = []
        return {
            "position": _seconds(figures["position"]) or 0.0,
            "length": _seconds(figures.get("length")),
            "stop": plain(one_line(figures.get("stop", ""), 300)),
            "stops": stops,
            "lap": figures.get("lap", "")[:12],
            "ended": figures.get("ended") == "True",
        }


def _seconds(value: Any) -> float | None:
    try:
        return number if math.isfinite(number := float(value)) else None
    except (OverflowError, TypeError, ValueError):
        return None
