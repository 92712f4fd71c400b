"""A run as an animation."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.files import replacing
from swarm_core.settings import parse_number
from swarm_py._pictures.arena import Stage
from swarm_py.runs._reading import Run

_USUAL_LENGTH = 12.0  # s; a longer run is sped up to that
_RATES = {".gif": 10, ".mp4": 25}  # frames a second
_MOST_FRAMES = {".gif": 2000, ".mp4": 100_000}  # a GIF's are all held in memory
_LAST_FRAME = 1500  # ms, of a GIF


class Animation(FuncAnimation):
    """``speed`` is the run's seconds in one of the animation."""

    def __init__(self, run: Run, speed: float | None) -> None:
        self._run = run
        length = run.t[-1] - run.t[0]
        self._speed = max(1.0, length / _USUAL_LENGTH) if speed is None else parse_number("speed", speed)
        if not length / _MOST_FRAMES[".mp4"] * _RATES[".mp4"] < self._speed:
            raise BadInput(
                f"speed must be above 0, and give at most {_MOST_FRAMES['.mp4']:,} frames, not {speed}"
            )
        self._figure = Figure(figsize=(4.8, 4.8), dpi=100)
        self._canvas = FigureCanvasAgg(self._figure)
        axes = self._figure.add_axes((0.11, 0.1, 0.85, 0.82))
        self._stage = Stage(axes, run)
        self._caption = self._figure.text(0.535, 0.95, "", ha="center", size=12, parse_math=False)
        super().__init__(
            self._figure, self._show, self._frames(_RATES[".gif"]), interval=1000 / _RATES[".gif"]
        )
        self._draw_was_started = True  # or Matplotlib would warn of one that is only written

    def written(self, path: str | Path | None, suffix: str = "") -> "Animation":
        """Itself, once it is written to ``path``, if there is one. That needs no other program."""
        if path is not None:
            if (suffix := suffix or Path(path).suffix.lower()) not in _RATES:
                raise BadInput(f"{path}: an animation's name must end in .gif or .mp4")
            if len(frames := self._frames(_RATES[suffix])) > _MOST_FRAMES[suffix]:
                raise BadInput(
                    f"{path} would have over {_MOST_FRAMES[suffix]:,} frames; raise speed, or write .mp4"
                )
            with replacing(Path(path)) as draft:
                (_write_gif if suffix == ".gif" else _write_mp4)(self._pictures(frames), draft)
        return self

    def _repr_html_(self) -> str:
        return self.to_jshtml()

    def _frames(self, rate: float) -> list[int]:
        t = self._run.t
        return np.searchsorted(t, np.append(np.arange(t[0], t[-1], self._speed / rate), t[-1])).tolist()

    def _show(self, frame: int) -> list[Any]:
        self._stage.show(frame)
        mode = self._run.series["mode"][self._stage.row_at(frame)]
        self._caption.set_text(f"{mode}, {self._run.t[frame]:.1f} s")
        return [*self._stage.artists, self._caption]

    def _pictures(self, frames: list[int]) -> Iterator[Array]:
        """[H, W, 3] red, green and blue. The axes and the walls are drawn only once."""
        moving = self._show(0)
        for artist in moving:
            artist.set_visible(False)
        self._canvas.draw()
        backdrop = self._canvas.copy_from_bbox(self._figure.bbox)
        for artist in moving:
            artist.set_visible(True)
        for frame in frames:
            self._canvas.restore_region(backdrop)
            for artist in self._show(frame):
                self._figure.draw_artist(artist)
            yield np.asarray(self._canvas.buffer_rgba())[..., :3]


def _write_gif(pictures: Iterator[Array], path: Path) -> None:
    first, *rest = (Image.fromarray(each).quantize(64, Image.Quantize.FASTOCTREE) for each in pictures)
    durations = [1000 // _RATES[".gif"]] * len(rest) + [_LAST_FRAME]
    first.save(
        path, "GIF", save_all=True, append_images=rest, duration=durations if rest else _LAST_FRAME, loop=0
    )


def _write_mp4(pictures: Iterator[Array], path: Path) -> None:
    import cv2  # it takes long to load

    first = next(pictures)
    codec = int.from_bytes(b"mp4v", "little")
    writer = cv2.VideoWriter(str(path.resolve()), cv2.CAP_FFMPEG, codec, _RATES[".mp4"], first.shape[1::-1])
    if not writer.isOpened():
        raise OSError(0, "it cannot be written")
    try:
        for picture in itertools.chain([first], pictures):
            writer.write(cv2.cvtColor(np.ascontiguousarray(picture), cv2.COLOR_RGB2BGR))
    finally:
        writer.release()
