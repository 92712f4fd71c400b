"""``swarm world``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from swarm_core.files import replacing, save_text
from swarm_core.settings import parse_value
from swarm_core.world import World
from swarm_core.world._shared import Use, picture_text, world_in
from swarm_tools import _options


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("picture", type=Path, metavar="PICTURE", help="a mask, or a photo without robots")
    parser.add_argument("--pixel", required=True, metavar="M", help="the side of one pixel, such as 0.5e-6")
    parser.add_argument("--dark-floor", action="store_true", help="if the walls are lighter than the floor")
    parser.add_argument("--at", metavar="X,Y", help="a place on the floor, m, if walls part it into several")
    parser.add_argument("--radius", metavar="M", help="of a robot (a quarter of a pixel)")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="the world file; FILE.preview.png shows it"
    )


def execute(args: Namespace) -> int:
    pixel = parse_value("arena.pixel", args.pixel)
    radius = parse_value("robots.radius", args.radius or max(pixel / 4, 1e-7))
    preview = args.out.with_suffix(".preview.png")
    _options.refuse_other_format("--out", args.out, "yaml")
    for output in (args.out, preview):
        _options.refuse_overwriting(output, args.picture)
    start = tuple(_options.numbers("--at", args.at, 2)) if args.at else ()
    text = picture_text(args.picture, pixel, Use(start, (), radius, 1), args.dark_floor)
    world = world_in(text, radius)
    save_text(args.out, f"{text}\n")
    with replacing(preview) as draft:
        _draw(args.picture, pixel, world).savefig(draft)
    width, height = map(world.unit.length, world.size)
    print(f"The floor is {width} by {height}, with {len(world.rings) - 1} islands. Wrote {args.out}.")
    print(f"Check in {preview} that the green is where robots can go. Then set arena.world={args.out}.")
    return 0


def _draw(picture: Path, pixel: float, world: World) -> Figure:
    figure = Figure(figsize=(9, 7.5), dpi=130, layout="constrained")
    axes = figure.subplots()
    name, size = world.unit
    with Image.open(picture) as image:
        grey = np.asarray(image.convert("F"))
    axes.imshow(grey, "gray", extent=(0, grey.shape[1] * pixel / size, 0, grey.shape[0] * pixel / size))
    rings = [np.vstack([ring, ring[:1]]) / size for ring in world.rings]
    # Each ring starts and ends at one corner, so that one polygon leaves the islands out.
    axes.fill(*np.vstack([np.vstack([ring, rings[0][:1]]) for ring in rings]).T, "#2b9348", alpha=0.3, lw=0)
    for ring in rings:
        axes.plot(*ring.T, color="#e07b14", linewidth=1)
    axes.set(xlabel=f"x, {name}", ylabel=f"y, {name}", title="The floor (green) and its walls (orange)")
    return figure
