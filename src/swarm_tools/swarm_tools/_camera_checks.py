"""The doctor's checks of cameras and their pictures."""

from collections.abc import Iterator, Mapping
from typing import Any

from swarm_core.data import Array, Frame
from swarm_core.errors import BadInput
from swarm_core.settings import Settings, camera_settings
from swarm_tools._doctor import Finding
from swarm_tools._frames import first_frames
from swarm_tracker.camera import OLD_SHEETS, Cameras, Mode, Vision, from_message


def check_cameras(
    settings: Settings, messages: Mapping[int, Any], reported: str | None, tracking: bool
) -> Iterator[Finding]:
    """``messages`` has the last image of each camera that is on a topic.

    ``reported`` is what a running tracker says of its pictures. While one is ``tracking``, devices are left
    to it.
    """
    try:
        cameras = Cameras(settings)
    except BadInput as error:
        yield False, "calibration", str(error)
        return
    yield True, "calibration", "it can be read"
    if "APRILTAG" in settings.tracker.dictionary.upper() and not settings.simulated:
        yield True, "tags", OLD_SHEETS
    if reported is not None:
        yield _judge(reported)
        return
    for index, own in enumerate(camera_settings(settings)):
        vision = cameras.visions[index]
        try:
            if index in messages:
                findings = list(_look(from_message(messages[index]), vision))
            elif own.tracker.device and not tracking:
                findings = list(_open(own, vision))
            else:
                findings = [(False, "tags", fault) for fault in [vision.small_tags(surely=True)] if fault]
        except BadInput as error:
            findings = [(False, "camera", str(error))]
        yield from ((well, subject, cameras.about(index, text)) for well, subject, text in findings)


def _open(settings: Settings, vision: Vision) -> Iterator[Finding]:
    assert vision.calibration
    device = settings.tracker.device
    frames, warning = first_frames(device, Mode.of(settings, vision.calibration.lens.size))
    yield not warning, "camera", warning or f"{device} gives what was asked"
    yield from _look(frames[-1], vision)


def _look(pixels: Array, vision: Vision) -> Iterator[Finding]:
    vision.detect(Frame(0.0, pixels))
    yield _judge("; ".join(vision.faults(pixels)))
    if doubt := vision.problem or vision.warning:
        yield False, "corner tags" if "corner tag" in doubt else "calibration", doubt


def _judge(faults: str) -> Finding:
    return not faults, "picture", faults or "it is bright enough, sharp and without glare"
