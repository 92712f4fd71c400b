"""From whatever a source gives, ours or a user's, to detections in the arena's frame."""

import cmath
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from swarm_core.data import Detections
from swarm_core.errors import BadInput, PluginFailure, brief
from swarm_core.plugins import (
    FAILURES,
    blaming,
    describe_failure,
    files_of,
    is_foreign,
    is_ours,
    load_reference,
    place_of,
    plugin_class,
)
from swarm_core.settings import ROLES, Settings
from swarm_tracker._object import set_objects_apart
from swarm_tracker.sources._planar import DetectionsSource
from swarm_tracker.sources._plane import in_metres
from swarm_tracker.sources._source import Source


class Reader:
    """Messages are rclpy's or rosbags'. Its methods raise ``BadInput`` whatever the source raises."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._tuning = settings.tracker
        self.source: Source = plugin_class(settings, "source").create(settings)
        self.tree = self.source.tree
        """Give it what TF says, unless TF is the source."""
        self._ours = is_ours(type(self.source))
        self.notices: list[str] = []
        """What the last message held that was left out, and why."""

    def read(self, topic: str, message: Any) -> list[Detections]:
        """The measurements that this message completes, with the source's own stamps."""
        return self._ask(self.source.read, message, topic)

    def poll(self) -> list[Detections]:
        return self._ask(self.source.poll)

    def close(self) -> None:
        with blaming(type(self.source)):
            self.source.close()

    def _ask(self, method: Callable[..., Any], *arguments: Any) -> list[Detections]:
        self.notices = self.source._notices = []
        try:
            given = method(*arguments)
        except BadInput:
            raise
        except FAILURES as error:
            raise PluginFailure(describe_failure(error, *files_of(type(self.source)))) from error
        measurements = [] if given is None else given if isinstance(given, list) else [given]
        if not self._ours:
            measurements = [_checked(seen, method) for seen in measurements]
        return measurements if self.source.in_arena else [self._into_arena(seen) for seen in measurements]

    def _into_arena(self, seen: Detections) -> Detections:
        tuning = self._tuning
        if not self.source._converts_units:
            seen = in_metres(seen, self._settings)
        if tuning.ignore_ids:
            seen = seen.only(~np.isin(seen.id, tuning.ignore_ids))
        if any(tuning.origin) or tuning.yaw_offset:
            x, y, turn = tuning.origin
            with np.errstate(all="ignore"):
                position = (seen.x - x + 1j * (seen.y - y)) * cmath.rect(1, -turn)
            seen.x = position.real
            seen.y = position.imag
            seen.yaw = seen.yaw - turn + tuning.yaw_offset
        return set_objects_apart(seen, self._settings, tuning.yaw_offset)


def _checked(seen: Any, method: Callable[..., Any]) -> Detections:
    """A copy, since the source may keep its own."""
    try:
        copy = Detections.of(np.column_stack([seen.x, seen.y, seen.yaw]), seen.id, seen.stamp)
        copy.cloud = tuple(map(float, seen.cloud))
        if 0 <= copy.stamp < 2**31 and len(copy.cloud) in (0, 3):
            return copy
    except (AttributeError, TypeError, ValueError, OverflowError):
        pass
    raise PluginFailure(
        f"{place_of(method)}: it must return Detections.of(poses), with any stamp in seconds, "
        f"not {brief(seen)}"
    )


def behind_player(settings: Settings) -> Settings:
    """The player has already turned the bag's source into detections in the arena's frame."""
    tracker = replace(
        settings.tracker,
        source="detections",
        topic="",
        origin=(0.0, 0.0, 0.0),
        units="m",
        yaw_offset=0.0,
        stamps="auto",
        frames="ignore",
        object="",
        object_colour="",
    )
    return replace(settings, tracker=tracker)


def our_sources() -> dict[str, type[Source]]:
    """By the value of ``tracker.source``, without the simulator's."""
    return {
        name: load_reference(reference)
        for name, reference in ROLES["source"].ours.items()
        if "sim" not in name
    }


def republishes(settings: Settings) -> bool:
    """Whether the tracker publishes what it reads as ``detections``, so that bags are read without it."""
    foreign = is_foreign(settings, "source") and settings.tracker.topic != DetectionsSource.topic
    return settings.filmed or foreign
