"""What became of each goal of a run."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any

from swarm_core.data import IN_PART, NOT_REACHED, REACHED, Array
from swarm_core.tasks._shared import Label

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

    def begin(self, time: float, goal: tuple[float, ...] | None, label: Label) -> None:
        """A new task takes the last one's place. Without a ``goal`` or a name it only drops that."""
        given = goal or label.name
        self.end("another goal took its place" if given else "it was dropped")
        if given:
            self._open = True
            self._count += 1
            self.entries.append(
                {
                    "goal": list(goal or [math.nan] * 3),
                    "start": time,
                    "end": time,
                    "outcome": NOT_REACHED,
                    "arrival": None,
                    "distance": math.nan,
                    "reason": "",
                }
            )
            self.relabel(label)

    def relabel(self, label: Label) -> None:
        """A recording may tell only later what its goal was for."""
        if self._open:
            self.entries[-1] |= {"for": label.subject, "task": label.text}

    def outline(self, lines: Sequence[Array]) -> None:
        """What shows the present goal."""
        if self._open and not lines:
            self.entries[-1].pop("outlines", None)
        elif self._open:
            self.entries[-1]["outlines"] = [line.round(10).tolist() for line in lines]

    def note(self, time: float, place: Sequence[float], outcome: str, reason: str) -> None:
        """``place`` starts with x and y of what the goal is for, m; NaN if unseen.

        A goal keeps the best outcome that it has had, and the last distance that is known.
        """
        if not self._open:
            return
        entry = self.entries[-1]
        entry["end"] = time
        if entry["for"] != "task" and math.isfinite(distance := math.dist(place[:2], entry["goal"][:2])):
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
