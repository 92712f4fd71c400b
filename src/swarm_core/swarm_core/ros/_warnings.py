"""Which of a node's troubles are worth a line in the log. Times are steady seconds."""

import math
import re

_STARTING = 5.0  # s within which the other nodes of a launch come up and are discovered
_QUIET = 10.0  # s during which the same cause is not logged again


class WarningFilter:
    def __init__(self) -> None:
        self._last_seen: dict[str, float] = {}
        self._has_been_well = False
        self._patient_until = math.inf  # set by the first report, so that compiling does not count
        self._held = ""

    def recover(self, now: float) -> None:
        """The node is well."""
        self._change(now)
        if not self._has_been_well:  # what was awaited at the start is news when it fails later
            self._has_been_well = True
            self._last_seen = {}

    def admit(self, text: str, now: float, awaited: bool = False) -> bool:
        """Whether to log this new trouble now. One that is ``awaited`` is held back during the start."""
        self._change(now)
        if awaited and now < self._patient_until:
            self._held = text
            return False
        self._last_seen = {cause: at for cause, at in self._last_seen.items() if now - at < _QUIET}
        cause = re.sub(r"\d+", "0", text)  # a count that flickers is one cause
        is_news = cause not in self._last_seen
        self._last_seen[cause] = now
        return is_news

    def overdue(self, now: float) -> str:
        """The trouble that was held back, once, if it has outlasted the start."""
        text = self._held
        return text if text and now >= self._patient_until and self.admit(text, now) else ""

    def _change(self, now: float) -> None:
        self._patient_until = min(self._patient_until, now + _STARTING)
        self._held = ""
