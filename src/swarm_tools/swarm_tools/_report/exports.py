"""A run as a GIF and as CSV."""

import csv
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from swarm_core.files import replacing, text_cell
from swarm_py.runs import Run, series_rows, spread
from swarm_tools._pictures.arena import draw_arena

_GIF_FRAMES = 120
_GIF_PERIOD = 100  # ms


def write_gif(run: Run, path: Path) -> None:
    figure = Figure(figsize=(4.5, 4.5), dpi=90)
    canvas = FigureCanvasAgg(figure)
    axes = figure.add_axes((0.12, 0.08, 0.84, 0.84))
    images = []
    for frame in spread(len(run.t), _GIF_FRAMES):
        axes.clear()
        row = min(np.searchsorted(run.series["t"], run.t[frame]), len(run.series["t"]) - 1)
        draw_arena(axes, run, frame, run.series["mode"][row])
        canvas.draw()
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3])
        images.append(image.quantize(32, Image.Quantize.MAXCOVERAGE))  # keeps rare colours, like the goal's
    durations = [_GIF_PERIOD] * (len(images) - 1) + [1500]
    with replacing(path) as draft:
        images[0].save(draft, "GIF", save_all=True, append_images=images[1:], duration=durations, loop=0)


def write_csv(folder: Path, path: Path) -> None:
    """Every row of the run's series, unthinned."""
    with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream)
        for number, row in enumerate(series_rows(folder / "series.csv")):
            if not number:
                writer.writerow(map(text_cell, row))
            writer.writerow(map(_cell, row.values()))


def _cell(text: str) -> str:
    try:
        float(text)
    except ValueError:
        return text_cell(text)
    return text
