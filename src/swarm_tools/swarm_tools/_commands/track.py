"""``swarm track``."""

import csv
import itertools
import math
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from tqdm import tqdm

from swarm_core.data import Array, Detections, Frame, Tracks, wrap
from swarm_core.errors import BadInput
from swarm_core.files import replacing
from swarm_core.scenarios import load_settings
from swarm_core.settings import Settings
from swarm_tools import _options
from swarm_tools._interrupt import INTERRUPTED, interruptible
from swarm_tracker.camera import OLD_SHEETS, Footage, Vision
from swarm_tracker.tracking import Tracker


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a photo or a video")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="CSV", help="rows of frame,id,x,y,yaw, and a video's time"
    )
    parser.add_argument(
        "--annotated", type=Path, metavar="FILE", help="also write a copy with the robots marked"
    )
    parser.add_argument("--scenario", default="testbed", help="a scenario to take the settings from")
    _options.add_changes(parser)


def execute(args: Namespace) -> int:
    settings = load_settings(args.scenario, {**_options.changes_of(args), "tracker.source": "poses"})
    vision = Vision(settings, thorough=True)
    counts = []
    doubts: dict[str, str] = {}  # the first of each kind
    moving = settings.tracker.yaw_from_motion
    tracker = Tracker(settings if vision.calibration else _in_pixels(settings), sightings_to_confirm=1)
    for output in filter(None, (args.out, args.annotated)):
        _options.refuse_overwriting(output, Path(args.file))
    with interruptible() as interrupted, Footage(args.file) as footage, ExitStack() as stack:
        if footage.live:
            raise BadInput(f"{args.file} is a device; use swarm up with tracker.device for that")
        frames = ((pixels, vision.detect(Frame(footage.time, pixels))) for pixels in footage)
        if (first := next(frames, None)) is None:
            raise BadInput(f"{args.file}: no frame can be decoded")
        timed = not footage.is_photo
        save = _saver(args.annotated, footage, first[0], stack) if args.annotated else None
        draft = stack.enter_context(replacing(args.out))
        rows = csv.writer(stack.enter_context(draft.open("w", newline="", encoding="utf-8")))
        rows.writerow(
            [
                "frame",
                "id",
                "x",
                "y",
                "yaw",
                *["xx", "xy", "yy"] * vision.detector.finds_cloud,
                *["yaw_from"] * moving,
                *["time"] * timed,
            ]
        )
        progress = tqdm(itertools.chain([first], frames), total=footage.length, unit="frame", disable=None)
        for frame, (pixels, detections) in enumerate(progress):
            tracks = tracker.update(detections)
            for row in _rows(frame, detections, tracker.matched_ids, tracks if moving else None):
                rows.writerow([*row, *[f"{footage.time:.6f}"] * timed])
            if frame == 0:
                doubts |= {fault: f"The picture is poor: {fault}." for fault in vision.faults(pixels)}
            if vision.problem:
                doubts.setdefault("camera", f"In frame {frame}, {vision.problem}.")
            counts.append(len(detections.x))
            if save:
                save(vision.annotate(pixels, tracker.matched_ids))
            if interrupted.is_set():
                break
    count = sum(counts)
    family = vision.detector.finding
    unit = "metres" if vision.calibration else "pixels"
    print(
        f"{count} detections{f' of {family}' * bool(family)} in {frame + 1} frames. "
        f"Wrote {args.out}, in {unit}."
    )
    for doubt in doubts.values():
        print(doubt)
    if interrupted.is_set():
        return INTERRUPTED
    if not vision.detector.finds_cloud and (warning := _miscounts(counts, settings.robots.count)):
        print(warning)
    for doubt in footage.doubts():
        print(f"{doubt}.")
    if vision.calibration and (origin := vision.calibration.origin) and origin.rectified:
        print("The calibration is for rectified pictures, so these were taken to be rectified.")
    if "APRILTAG" in family.upper():
        print(f"{OLD_SHEETS}.")
    if not count and settings.tracker.detector == "discs":
        print(
            "No robots were found. Check that this is the overhead camera's picture, and that "
            "tracker.radius_px is a robot's radius in it. swarm teach helps with a few robots in glare."
        )
    elif not count:
        print("Nothing was found. For robots without tags, set tracker.detector=discs and tracker.radius_px.")
    return 0


def _miscounts(counts: list[int], expected: int) -> str:
    """Without ``robots.count``, the robots are as many as a tenth of the frames show."""
    source = " (robots.count)" * bool(expected)
    expected = expected or int(np.quantile(counts, 0.9, method="higher"))
    warnings = []
    if fewer := [count for count in counts if count < expected]:
        warnings.append(
            f"In {len(fewer)} of {len(counts)} frames, "
            f"only {min(fewer)} of {expected} robots{source} are seen at worst."
        )
    if more := [count for count in counts if count > expected]:
        warnings.append(
            f"In {len(more)} of {len(counts)} frames, up to {max(more)} robots are seen, "
            f"not {expected}{source}."
        )
    return " ".join(warnings)


def _in_pixels(settings: Settings) -> Settings:
    """The tracker's lengths, scaled so that a robot keeps its size."""
    radius = settings.tracker.radius_px or 20.0
    scale = radius / settings.robots.radius
    return replace(
        settings,
        robots=replace(settings.robots, radius=radius),
        sensor=replace(settings.sensor, position_noise=scale * settings.sensor.position_noise),
        tracker=replace(settings.tracker, process_noise=scale * settings.tracker.process_noise),
    )


def _rows(frame: int, seen: Detections, ids: Array, tracks: Tracks | None) -> Iterator[list[Any]]:
    """Only what was detected in this frame, never a prediction. An unknown yaw is nan.

    With ``tracks``, their yaw from motion fills in, and a last cell says where the yaw is from.
    """
    yaws = dict(zip(tracks.id.tolist(), tracks.yaw.tolist(), strict=True)) if tracks else {}
    for i in np.argsort(ids):
        yaw = wrap(seen.yaw[i]) if math.isfinite(seen.yaw[i]) else math.nan
        label = seen.id[i] if seen.id[i] >= 0 else ids[i]
        origin = "picture" if math.isfinite(yaw) else ""
        if tracks and not origin and ids[i] in tracks.yaw_from_motion:
            yaw = yaws[ids[i]]
            origin = "motion"
        values = (seen.x[i], seen.y[i], yaw, *seen.cloud)
        yield [frame, label, *(f"{value:.7g}" for value in values), *[origin] * bool(tracks)]


def _saver(path: Path, footage: Footage, first: Array, stack: ExitStack) -> Any:
    if footage.is_photo:
        if not cv2.haveImageWriter(str(path)):
            raise BadInput(f"{path}: the annotated copy of a photo needs a name such as .png or .jpg")
        draft = stack.enter_context(replacing(path))
        return lambda pixels: draft.write_bytes(cv2.imencode(path.suffix, pixels)[1].tobytes())
    codec = int.from_bytes(b"MJPG" if path.suffix == ".avi" else b"mp4v", "little")
    if path.suffix not in (".mp4", ".avi", ".mkv", ".mov"):
        raise BadInput(f"{path}: the annotated copy of a video needs a name such as .mp4 or .avi")
    draft = stack.enter_context(replacing(path))
    writer = cv2.VideoWriter(str(draft.resolve()), cv2.CAP_FFMPEG, codec, footage.rate, first.shape[1::-1])
    if not writer.isOpened():
        raise BadInput(f"{path} cannot be written")
    stack.callback(writer.release)
    return writer.write
