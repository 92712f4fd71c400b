"""``swarm calibrate``."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np

from swarm_core.camera import GOOD_SIDE, Calibration, CameraModel, Lens, Origin, is_rectified, read_lens_file
from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.files import save_text
from swarm_core.settings import parse_number, parse_value
from swarm_tools import _options
from swarm_tools._frames import Shots, from_footage, from_topic
from swarm_tracker.camera import MIRRORED, Mode, Survey, TagDetector, fit, grey_of


def configure(parser: ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("image", nargs="?", metavar="IMAGE", help="a photo, a video or a video device")
    source.add_argument("--topic", help="an image topic; the camera_info beside it gives the lens")
    parser.add_argument("--arena", metavar="X,Y", help="the size between the walls, m")
    marks = parser.add_mutually_exclusive_group(required=True)
    marks.add_argument(
        "--tags", metavar="A,B,C,D", help="ids of the corner tags, anticlockwise from the origin"
    )
    marks.add_argument(
        "--um-per-pixel", metavar="UM", help="for a microscope, whose whole picture is then the arena"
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
        "--picture",
        choices=("auto", "raw", "rectified"),
        default="auto",
        help="whether the distortion is still in it (auto: raw, unless the topic is named like image_rect)",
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
    if args.um_per_pixel:
        return _by_scale(args)
    if not args.arena:
        raise BadInput("--tags and --points need --arena X,Y")
    width, height = parse_value("arena.size", _options.numbers("--arena", args.arena, 2))
    lengths = [
        parse_number(f"--{name}", getattr(args, name.replace("-", "_")))
        for name in ("inset", "robot-height", "camera-height")
    ]
    if 2 * lengths[0] >= min(width, height) or min(lengths[1:]) < 0:
        raise BadInput("--inset must be less than half the arena, and heights must not be negative")
    shots = _shots_of(args)
    frames = shots.frames
    size = frames[0].shape[1], frames[0].shape[0]
    lens, origin = _lens_of(args, shots)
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
    save_text(args.out, replace(calibration, origin=origin).text())
    millimetres = 1 / calibration.radius_px(0.001)
    print(
        f"Error: {1000 * miss:.1f} mm. One pixel is {millimetres:.2f} mm, "
        f"so tags should be {GOOD_SIDE * millimetres:.0f} mm wide or more. Wrote {args.out}."
    )
    print(_about(lens, origin, shots))
    if miss > 0.005 * max(width, height):
        print("That is large. Check --arena, --inset or --places, the order of the marks, and the lens.")
    return 0


def _shots_of(args: Namespace) -> Shots:
    _options.refuse_overwriting(args.out, *(Path(name) for name in (args.image, args.lens) if name))
    mode = Mode(parse_value("camera.resolution", args.resolution) or (1920, 1080))
    if args.topic:
        return from_topic(args.topic)
    is_device = args.image.isdigit() or Path(args.image).is_char_device()
    return Shots(from_footage(args.image, mode), args.image * is_device)


def _by_scale(args: Namespace) -> int:
    """A view from straight above, without distortion. The origin is the picture's lower left corner."""
    pixel = 1e-6 * parse_number("--um-per-pixel", args.um_per_pixel)
    if not 1e-8 <= pixel <= 1:
        raise BadInput(f"--um-per-pixel must be from 0.01 to 1,000,000, not {1e6 * pixel:g}")
    if args.arena or args.places or args.lens or {args.inset, args.robot_height, args.camera_height} != {"0"}:
        raise BadInput("--um-per-pixel goes with no --arena, --places, --lens, --inset or height")
    height, width = _shots_of(args).frames[0].shape[:2]
    x, y, z = pixel * width / 2, pixel * height / 2, pixel * width
    homography = np.array([[z, 0, x], [0, -z, y], [0, 0, 1]])
    lens = Lens.pinhole(width, (width, height))
    save_text(args.out, Calibration(lens, homography, np.array([x, y, z]), (2 * x, 2 * y)).text())
    print(f"The picture shows {2e6 * x:.4g} by {2e6 * y:.4g} µm. Wrote {args.out}.")
    return 0


def _lens_of(args: Namespace, shots: Shots) -> tuple[Lens | None, Origin | None]:
    """At the pictures' size. Pictures are rectified by their ``camera_info``, whatever ``--lens`` says."""
    source = shots.source
    rectified = bool(is_rectified(source)) if args.picture == "auto" else args.picture == "rectified"
    size = shots.frames[0].shape[1], shots.frames[0].shape[0]
    live = shots.model
    if shots.complaint and not args.lens:
        raise BadInput(f"{shots.complaint}; mend that, or give --lens")
    model: CameraModel | None = read_lens_file(args.lens) if args.lens else None
    name = args.lens
    if live and live.is_calibrated and (rectified or not model):
        model, name = live, f"the camera_info of {source}"
    try:
        model = model.framed_as(live) if model and live else model
        lens = model.lens(rectified).for_image(size) if model else None
    except BadInput as error:
        raise BadInput(f"{name}: {error}") from None
    known = source or model or args.picture != "auto"
    return lens, Origin(source, rectified, live or model) if known else None


def _about(lens: Lens | None, origin: Origin | None, shots: Shots) -> str:
    if origin and origin.rectified:
        return "The pictures are rectified, so no distortion is taken out."
    if lens:
        return f"The pictures are taken to be raw, and the lens's {lens.model} distortion is taken out."
    why = "The camera_info is that of an uncalibrated camera. " * bool(shots.model)
    return f"{why}Without --lens, distortion is neither corrected nor counted in the error."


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
