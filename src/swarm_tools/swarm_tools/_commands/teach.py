"""``swarm teach``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import cv2
import numpy as np

from swarm_core.camera import read_calibration
from swarm_core.data import Array, Frame
from swarm_core.errors import BadInput
from swarm_core.files import replacing
from swarm_core.scenarios import load_settings
from swarm_core.settings import Settings, camera_settings
from swarm_tools import _options
from swarm_tools._frames import from_footage
from swarm_tracker.camera import Mode, Vision, marks_of, teach, training_folder, undo_teaching


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("image", nargs="?", metavar="IMAGE", help="a photo, a video or a device, with robots")
    parser.add_argument(
        "--points",
        nargs="+",
        default=[],
        metavar="U,V[,U,V]",
        help="the pixels of a few robots' centres, each perhaps with a point straight ahead of it",
    )
    parser.add_argument("--empty", metavar="IMAGE", help="the same view without robots")
    parser.add_argument(
        "--undo", action="store_true", help="go back to the training set before the last teaching"
    )
    parser.add_argument("--scenario", default="testbed", help="a scenario to take the settings from")
    parser.add_argument("--camera", type=int, default=1, metavar="N", help="which of its cameras (1)")
    _options.add_changes(parser)


def execute(args: Namespace) -> int:
    if bool(args.image) != bool(args.points) or bool(args.image or args.empty) == args.undo:
        raise BadInput("give an IMAGE with --points, or --empty, or both; or --undo alone")
    changes = {**_options.changes_of(args), "tracker.source": "camera", "tracker.detector": "discs"}
    cameras = camera_settings(load_settings(args.scenario, changes))
    if not 1 <= args.camera <= len(cameras):
        raise BadInput(f"--camera must be from 1 to {len(cameras)}")
    settings = cameras[args.camera - 1]
    if args.undo:
        print(undo_teaching(settings))
        return 0
    marks = marks_of([_options.numbers("--points", point, 2, 4) for point in args.points])
    empty, picture = (_picture(name, settings) if name else None for name in (args.empty, args.image))
    if picture is not None:
        print(teach(settings, picture, marks, *_view(picture, settings), empty))
        _show(picture, settings)
    elif empty is not None:
        print(teach(settings, empty, marks, *_view(empty, settings)))
    return 0


def _picture(source: str, settings: Settings) -> Array:
    """Of a device the last of a few, and of a video the first, which a player shows."""
    calibration = settings.tracker.calibration
    size = read_calibration(Path(calibration)).lens.size if calibration else (1920, 1080)
    frames = from_footage(source, Mode.of(settings, size))
    return frames[0 if Path(source).is_file() else -1]


def _view(pixels: Array, settings: Settings) -> tuple[float, Array | None]:
    """A robot's radius in the picture, and the walls."""
    if not settings.tracker.calibration:
        return settings.tracker.radius_px, None
    view = read_calibration(Path(settings.tracker.calibration)).for_image((pixels.shape[1], pixels.shape[0]))
    return settings.tracker.radius_px or view.radius_px(settings.robots.radius), view.outline()


def _show(pixels: Array, settings: Settings) -> None:
    folder = training_folder(settings)
    assert folder
    vision = Vision(settings, thorough=True)
    vision.detect(Frame(0.0, pixels))
    with replacing(folder / "found.png") as draft:
        draft.write_bytes(np.asarray(cv2.imencode(".png", vision.annotate(pixels))[1]).tobytes())
    print(f"Look at {folder / 'found.png'}.")
