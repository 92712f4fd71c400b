"""``swarm lens``."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import yaml

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.files import replacing, save_text
from swarm_core.scenarios import load_settings
from swarm_tools import _options
from swarm_tools._interrupt import interruptible
from swarm_tools._pictures.lens import residual_figure
from swarm_tracker.camera import Board, Footage, Mode, View, grey_of, is_new

_ENOUGH = 30  # views from a device
_MOST = 80  # views that are fitted
_NEW = 0.04  # of the picture's width, by which the board must have moved
_LOOKS = 5  # each second of a video


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("images", nargs="+", metavar="IMAGE", help="photos, a video or a video device")
    parser.add_argument("--squares", default="9,11", metavar="W,H", help="of the board (9,11)")
    parser.add_argument("--dictionary", default="5X5_100", help="of its tags (5X5_100)")
    parser.add_argument("--out", type=Path, default=Path("lens.yaml"), metavar="FILE", help="(lens.yaml)")
    _options.add_changes(parser)


def execute(args: Namespace) -> int:
    across, down = _options.numbers("--squares", args.squares, 2)
    if not all(count.is_integer() and 4 <= count <= 40 for count in (across, down)):
        raise BadInput("--squares must be whole numbers from 4 to 40")
    picture = args.out.with_name(f"{args.out.stem}-residuals.png")
    for output in (args.out, picture):
        _options.refuse_overwriting(output, *map(Path, args.images))
    board = Board((int(across), int(down)), args.dictionary)
    mode = Mode.of(load_settings("testbed", _options.changes_of(args)), (1920, 1080))
    views, size = _collect(args.images, board, mode)
    views = views[:: 1 + len(views) // (_MOST + 1)]
    lens, residuals, focal_doubt = board.fit(views, size)
    pixels = np.vstack([view.pixels for view in views])
    error = float(np.sqrt(2 * np.mean(np.vstack(residuals) ** 2)))
    save_text(args.out, yaml.safe_dump(lens.ros_document(), sort_keys=False, default_flow_style=None))
    with replacing(picture) as draft:
        residual_figure(pixels, np.vstack(residuals), size).savefig(draft, format="png")
    print(
        f"Error: {error:.2f} px over {len(views)} views. The focal length is {lens.matrix[0, 0]:.0f} px "
        f"± {focal_doubt:.2%}. Wrote {args.out}; look at {picture}."
    )
    if error > 1:
        print("That is large. The board must be flat, sharp and still, and the lens no fisheye.")
    if (reach := np.linalg.norm(2 * pixels - size, axis=1).max() / np.hypot(*size)) < 0.75:
        print(f"The board came only {reach:.0%} of the way to the corners; beyond, the lens is a guess.")
    return 0


def _collect(sources: list[str], board: Board, mode: Mode) -> tuple[list[View], tuple[int, int]]:
    """Ctrl-C ends the collecting, and not the command."""
    views: list[View] = []
    size = (0, 0)
    with interruptible() as interrupted:
        for footage, pixels in _pictures(sources, mode):
            if views and pixels.shape[1::-1] != size:
                raise BadInput(f"{footage.name} is not {size[0]} x {size[1]}, as the pictures before it are")
            size = pixels.shape[1], pixels.shape[0]
            view = board.find(grey_of(pixels))
            if view and is_new(view, views, _NEW * size[0]):
                views.append(view)
                if footage.live:
                    print(f"View {len(views)} of {_ENOUGH}. Move and tilt the board.", file=sys.stderr)
            elif footage.is_photo:
                why = "is like an earlier one" if view else "shows too little of the board"
                print(f"{footage.name} {why}, and is left out.", file=sys.stderr)
            if interrupted.is_set() or (footage.live and len(views) >= _ENOUGH):
                break
    return views, size


def _pictures(sources: list[str], mode: Mode) -> Iterator[tuple[Footage, Array]]:
    for source in sources:
        with Footage(source) as footage:
            if warning := footage.set_up(mode):
                print(f"{warning.partition(';')[0]}.", file=sys.stderr)
            if footage.live:
                print("Show the camera the board. Ctrl-C goes on with the views so far.", file=sys.stderr)
            for index, pixels in enumerate(footage):
                if index % max(1, round(footage.rate / _LOOKS)) == 0:
                    yield footage, pixels
