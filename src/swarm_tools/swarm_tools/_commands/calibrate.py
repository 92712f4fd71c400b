"""``swarm calibrate``."""

import re
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from swarm_core.camera import lens_from
from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.files import read_yaml, save_text
from swarm_core.settings import parse_number, parse_value
from swarm_tools import _options
from swarm_tools._frames import from_footage, from_topic
from swarm_tracker.camera import MIRRORED, Mode, Survey, TagDetector, fit, grey_of


def configure(parser: ArgumentParser) -> None:
    parser._negative_number_matcher = re.compile(
        r"-\.?\d"
    )  # or -0.1,0.2 is taken for a flag, before Python 3.14
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("image", nargs="?", metavar="IMAGE", help="a photo, a video or a video device")
    source.add_argument("--topic", help="an image topic; the camera_info beside it gives the lens")
    parser.add_argument("--arena", required=True, metavar="X,Y", help="the size between the walls, m")
    marks = parser.add_mutually_exclusive_group(required=True)
    marks.add_argument(
        "--tags", metavar="A,B,C,D", help="ids of the corner tags, anticlockwise from the origin"
    )
    marks.add_argument("--points", nargs=4, metavar="U,V", help="the corners' pixels, in the same order")
    parser.add_argument(
        "--inset", default="0", metavar="M", help="of the marks from both walls; negative outside"
    )
    parser.add_argument(
        "--places",
        nargs=4,
        metavar="X,Y",
        help="of the marks in the arena, m, for a camera that sees a part of it",
    )
    parser.add_argument(
        "--lens", type=Path, metavar="FILE", help="a ROS or OpenCV lens file, or a saved camera_info"
    )
    parser.add_argument(
        "--robot-height", default="0", metavar="M", help="of the robots' tops above the marks"
    )
    parser.add_argument(
        "--camera-height", default="0", metavar="M", help="above the marks; needed without a lens"
    )
    parser.add_argument("--dictionary", default="auto", help="of the corner tags (auto)")
    parser.add_argument(
        "--resolution", metavar="W,H", default="1920,1080", help="to ask of a device (1920,1080)"
    )
    parser.add_argument(
        "--out", type=Path, default=Path("calibration.yaml"), metavar="FILE", help="(calibration.yaml)"
    )


def execute(args: Namespace) -> int:
    width, height = parse_value("arena.size", _options.numbers("--arena", args.arena, 2))
    lengths = [
        parse_number(f"--{name}", getattr(args, name.replace("-", "_")))
        for name in ("inset", "robot-height", "camera-height")
    ]
    if 2 * lengths[0] >= min(width, height) or min(lengths[1:]) < 0:
        raise BadInput("--inset must be less than half the arena, and heights must not be negative")
    _options.refuse_overwriting(args.out, *(Path(name) for name in (args.image, args.lens) if name))
    mode = Mode(parse_value("camera.resolution", args.resolution) or (1920, 1080))
    frames, lens = from_topic(args.topic) if args.topic else (from_footage(args.image, mode), None)
    size = frames[0].shape[1], frames[0].shape[0]
    if args.lens:
        document = read_yaml(args.lens)
        try:
            lens = lens_from(document).for_image(size)
        except BadInput as error:
            raise BadInput(f"{args.lens}: {error}") from None
    tags = tuple(map(int, _options.numbers("--tags", args.tags, 4))) if args.tags else ()
    if tags:
        pixels, dictionary = _find(tags, frames, args.dictionary)
    else:
        pixels, dictionary = np.array([_options.numbers("--points", p, 2) for p in args.points]), ""
    places = tuple(value for place in args.places or () for value in _options.numbers("--places", place, 2))
    if places and (lengths[0] or max(map(abs, places)) > 10 * max(width, height)):
        raise BadInput("--places must be in metres, in or near the arena, and does not go with --inset")
    calibration, miss = fit(
        Survey(pixels, size, (width, height), lengths[0], lengths[1], lengths[2], tags, places, dictionary),
        lens,
    )
    save_text(args.out, calibration.text())
    print(
        f"Error: {1000 * miss:.1f} mm. One pixel is {1 / calibration.radius_px(0.001):.2f} mm. "
        f"Wrote {args.out}."
    )
    if lens is None:
        print("Without --lens, distortion is neither corrected nor counted in the error.")
    if miss > 0.005 * max(width, height):
        print("That is large. Check --arena, --inset or --places, the order of the marks, and the lens.")
    return 0


def _find(tags: tuple[int, ...], frames: list[Array], dictionary: str) -> tuple[Array, str]:
    """Their centres, and their dictionary."""
    detector = TagDetector(dictionary, thorough=True)
    seen = dict[int, list[Array]]()
    for frame in frames:
        for tag, corners in zip(*detector.detect(grey_of(frame)), strict=True):
            seen.setdefault(int(tag), []).append(corners.mean(axis=0))
    if detector.mirrored:
        raise BadInput(MIRRORED)
    if missing := [tag for tag in tags if tag not in seen]:
        raise BadInput(f"corner tag {missing[0]} is not in the image; the tags seen are {sorted(seen)}")
    return np.array([np.median(seen[tag], axis=0) for tag in tags]), detector.dictionary
