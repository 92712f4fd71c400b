"""``swarm tags``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from swarm_core.camera import tag_dictionary, tag_image
from swarm_core.errors import BadInput
from swarm_core.files import replacing
from swarm_tracker.camera import OLD_SHEETS, Board

_PAGE = (210.0, 279.0)  # mm; it fits both A4 and Letter
_MARGIN = 12.0  # mm


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="PDF", help="print it at 100 %%")
    parser.add_argument("--count", type=int, default=12, help="tags, with ids from 0 (12)")
    parser.add_argument("--size", type=float, default=0.025, metavar="M", help="a tag's side, m (0.025)")
    parser.add_argument("--dictionary", default="5X5_1000", help="(5X5_1000)")
    parser.add_argument(
        "--board", action="store_true", help="write the board for swarm lens, in place of tags"
    )


def execute(args: Namespace) -> int:
    if args.board:
        return _write_board(args.out)
    if not 0.005 <= args.size <= 0.11 or args.count < 1:
        raise BadInput("--size must be from 0.005 to 0.11 m, and --count at least 1")
    dictionary = tag_dictionary(args.dictionary)
    family = args.dictionary.lower().partition("apriltag_")[2]
    side = 1000 * args.size
    images = [tag_image(dictionary, tag, 1) for tag in range(args.count)]
    pitch = 1.5 * side + 4
    columns, rows = (int((length - 2 * _MARGIN) // pitch) for length in _PAGE)
    with replacing(args.out) as draft, PdfPages(draft, metadata={"CreationDate": None}) as pages:
        for first in range(0, args.count, columns * rows):
            figure, axes = _page()
            for place, image in enumerate(images[first : first + columns * rows]):
                left, top = (_MARGIN + pitch * k + side / 4 for k in divmod(place, columns)[::-1])
                axes.imshow(image, "gray", extent=(left, left + side, top + side, top), interpolation="none")
                axes.text(left, top + 1.25 * side, f"{first + place}  front ↑", size=6, va="top")
                axes.text(left, top - 0.25 * side, family, size=5, va="bottom")
            pages.savefig(figure)
    print(f"Wrote {args.out}. Leave a white margin round each tag.")
    if family:
        print(f"{OLD_SHEETS}.")
    return 0


def _write_board(path: Path) -> int:
    board = Board()
    width = _PAGE[0] - 2 * _MARGIN
    height = width * board.squares[1] / board.squares[0]
    top = (_PAGE[1] - height) / 2
    figure, axes = _page()
    axes.imshow(
        board.image(112), "gray", extent=(_MARGIN, _MARGIN + width, top + height, top), interpolation="none"
    )
    with replacing(path) as draft:
        figure.savefig(draft, format="pdf", metadata={"CreationDate": None})
    print(f"Wrote {path}. Stick it on something flat and stiff.")
    return 0


def _page() -> tuple[Figure, Any]:
    """With axes in mm from its top left corner."""
    figure = Figure(figsize=(_PAGE[0] / 25.4, _PAGE[1] / 25.4))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set(xlim=(0, _PAGE[0]), ylim=(_PAGE[1], 0))
    axes.set_axis_off()
    return figure, axes
