"""``swarm calibrate``."""

import itertools
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from swarm_core.camera import Lens, lens_from
from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.files import read_yaml, save_text
from swarm_core.settings import parse_number, parse_value
from swarm_tools import _options
from swarm_tracker.camera import Footage, Survey, TagDetector, fit, from_message, grey_of

_FRAMES = 10  # the marks are averaged over these
_PATIENCE = 10.0  # s to wait for a topic


def configure(parser: ArgumentParser) -> None:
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
    width, height = parse_value("arena.size", _numbers("--arena", args.arena, 2))
    lengths = [
        parse_number(f"--{name}", getattr(args, name.replace("-", "_")))
        for name in ("inset", "robot-height", "camera-height")
    ]
    if 2 * lengths[0] >= min(width, height) or min(lengths[1:]) < 0:
        raise BadInput("--inset must be less than half the arena, and heights must not be negative")
    _options.refuse_overwriting(args.out, *(Path(name) for name in (args.image, args.lens) if name))
    frames, lens = _from_topic(args.topic) if args.topic else (_from_footage(args), None)
    size = frames[0].shape[1], frames[0].shape[0]
    if args.lens:
        document = read_yaml(args.lens)
        try:
            lens = lens_from(document).for_image(size)
        except BadInput as error:
            raise BadInput(f"{args.lens}: {error}") from None
    tags = tuple(map(int, _numbers("--tags", args.tags, 4))) if args.tags else ()
    pixels = (
        _find(tags, frames, args.dictionary)
        if tags
        else np.array([_numbers("--points", p, 2) for p in args.points])
    )
    calibration, miss = fit(
        Survey(pixels, size, (width, height), lengths[0], lengths[1], lengths[2], tags), lens
    )
    save_text(args.out, calibration.text())
    print(
        f"Error: {1000 * miss:.1f} mm. One pixel is {1 / calibration.radius_px(0.001):.2f} mm. "
        f"Wrote {args.out}."
    )
    if lens is None:
        print("Without --lens, distortion is neither corrected nor counted in the error.")
    if miss > 0.005 * max(width, height):
        print("That is large. Check --arena, --inset, the order of the marks, and the lens.")
    return 0


def _numbers(flag: str, text: str, count: int) -> list[float]:
    if len(words := text.strip("[] ").split(",")) != count:
        raise BadInput(f"{flag} needs {count} numbers with commas between them, not '{text}'")
    return [parse_number(flag, word) for word in words]


def _from_footage(args: Namespace) -> list[Array]:
    with Footage(args.image) as footage:
        width, height = _numbers("--resolution", args.resolution, 2)
        footage.ask_for((int(width), int(height)))
        frames = list(itertools.islice(footage, _FRAMES))
    if not frames:
        raise BadInput(f"{args.image}: no frame can be decoded")
    return frames


def _from_topic(topic: str) -> tuple[list[Array], Lens | None]:
    from rclpy.qos import qos_profile_sensor_data
    from sensor_msgs.msg import CameraInfo

    from swarm_core.ros.helper import helper_node
    from swarm_core.ros.topics import message_class, topic_pattern
    from swarm_tracker.sources import CameraSource

    images: list[Any] = []
    infos: list[Any] = []
    with helper_node("calibrate") as (node, executor):
        topic = topic_pattern(node, topic)
        deadline = time.monotonic() + _PATIENCE
        subscribed = False
        folder = topic.removesuffix("/compressed").rpartition("/")[0]
        node.create_subscription(CameraInfo, f"{folder}/camera_info", infos.append, qos_profile_sensor_data)
        while len(images) < _FRAMES and time.monotonic() < deadline:
            executor.spin_once(timeout_sec=0.1)
            offers = [
                p for p in node.get_publishers_info_by_topic(topic) if p.topic_type in CameraSource.types
            ]
            if offers and not subscribed:
                qos = type(qos_profile_sensor_data)(depth=1, reliability=offers[0].qos_profile.reliability)
                subscribed = bool(
                    node.create_subscription(message_class(offers[0].topic_type), topic, images.append, qos)
                )
    if not images:
        raise BadInput(
            f"no image came on topic {topic} within {_PATIENCE:g} s; check the name and ROS_DOMAIN_ID"
        )
    fields = ("k", "d", "distortion_model", "width", "height")
    lens = lens_from({key: getattr(infos[-1], key) for key in fields}) if infos and infos[-1].k[0] else None
    return [from_message(image) for image in images], lens


def _find(tags: tuple[int, ...], frames: list[Array], dictionary: str) -> Array:
    detector = TagDetector(dictionary, thorough=True)
    seen = dict[int, list[Array]]()
    for frame in frames:
        for tag, corners in zip(*detector.detect(grey_of(frame)), strict=True):
            seen.setdefault(int(tag), []).append(corners.mean(axis=0))
    if missing := [tag for tag in tags if tag not in seen]:
        raise BadInput(f"corner tag {missing[0]} is not in the image; the tags seen are {sorted(seen)}")
    return np.array([np.median(seen[tag], axis=0) for tag in tags])
