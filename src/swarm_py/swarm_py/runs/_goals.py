"""What became of each goal of a run."""

import math
from collections import deque
from typing import Any

from swarm_core.data import IN_PART, NOT_REACHED, REACHED

OUTCOMES = (NOT_REACHED, IN_PART, REACHED)
"""From the worst to the best."""
MOST_ENTRIES = 1000
"""Of the goals, and of the changes of settings, that a summary keeps. They are the newest."""


def outcome_of(summary: dict[str, Any]) -> str:
    """Of a summary from any release. Earlier ones called a goal reached when a part was given up."""
    if summary.get("outcome") in OUTCOMES:
        return summary["outcome"]
    return NOT_REACHED if not summary.get("reached") else IN_PART if summary.get("given_up") else REACHED


class Goals:
    """Each entry is as in the list ``goals`` of ``summary.json``."""

    def __init__(self) -> None:
        self.entries: deque[dict[str, Any]] = deque(maxlen=MOST_ENTRIES)
        self._count = 0
        self._open = False

    def begin(self, time: float, goal: tuple[float, ...] | None) -> None:
        """A new goal takes the last one's place. None only drops that."""
        self.end("another goal took its place" if goal else "it was dropped")
        if goal:
            self._open = True
            self._count += 1
            self.entries.append(
                {
                    "goal": list(goal),
                    "for": "swarm",
                    "start": time,
                    "end": time,
                    "outcome": NOT_REACHED,
                    "arrival": None,
                    "distance": math.nan,
                    "reason": "",
                }
            )

    def note(self, time: float, pushing: bool, place: tuple[float, ...], outcome: str, reason: str) -> None:
        """``place`` starts with x and y of the mean, or of the object while ``pushing``, m; NaN if unseen.

        A goal keeps the best outcome that it has had, and the last distance that is known.
        """
        if not self._open:
            return
        entry = self.entries[-1]
        entry["for"] = "object" if pushing else "swarm"
        entry["end"] = time
        if math.isfinite(distance := math.dist(place[:2], entry["goal"][:2])):
            entry["distance"] = distance
        if OUTCOMES.index(outcome) > OUTCOMES.index(entry["outcome"]):
            entry["outcome"] = outcome
            entry["arrival"] = time
        if outcome == entry["outcome"]:
            entry["reason"] = "" if outcome == REACHED else reason

    def end(self, cause: str) -> None:
        """``cause`` is the reason of a goal that is not reached, unless it has one."""
        if self._open and self.entries[-1]["outcome"] == NOT_REACHED:
            self.entries[-1]["reason"] = self.entries[-1]["reason"] or cause
        self._open = False

    def summary(self) -> dict[str, Any]:
        return {"goals": list(self.entries), "goal_count": self._count}
