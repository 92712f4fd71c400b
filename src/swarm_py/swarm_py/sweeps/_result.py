"""The result of a sweep: its rows, and what they show."""

import ast
import csv
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from swarm_core.errors import BadInput, brief
from swarm_core.files import read_text
from swarm_py.sweeps._names import FIGURES, title_of, words_for
from swarm_py.sweeps._statistics import median_of, paired, success_of, values_of
from swarm_py.sweeps._table import Table, figure_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Keys = str | Sequence[str] | None
_TEXTS = "reason", "error", "outcome", "run"


class Sweep(list[dict[str, Any]]):
    """A list with a dict for each run: its values of the grid, its ``seed``, and its summary or ``error``.

    In its medians, a run that misses the goal has an infinite ``time``, ``effort`` and ``work``. Intervals
    have a confidence of 95 %. That of a median comes from order statistics, and needs six runs; with fewer it
    is their range. That of a success rate is Wilson's.

    Attributes
    ----------
    grid
        The keys of the settings that were varied.
    """

    def __init__(self, rows: Iterable[dict[str, Any]] = (), grid: Iterable[str] = ()) -> None:
        super().__init__(rows)
        self.grid = tuple(grid)

    def group(self, by: Keys = None) -> dict[tuple[Any, ...], "Sweep"]:
        """The runs for each combination of values of these keys. By default they are all of the grid's."""
        keys = self._keys(by)
        groups: dict[tuple[Any, ...], Sweep] = {}
        for row in self:
            values = tuple(tuple(value) if isinstance(value, list) else value for value in map(row.get, keys))
            groups.setdefault(values, Sweep((), [key for key in self.grid if key not in keys])).append(row)
        return groups

    def summary(self, by: Keys = None, figure: str = "time") -> Table:
        """For each group: ``runs``, ``reached``, ``success``, ``median``, ``low`` and ``high``."""
        keys = self._keys(by, figure)
        rows, cells = [], []
        for values, runs in self.group(keys).items():
            reached = sum(bool(run.get("reached")) for run in runs)
            median, low, high = median_of(values_of(runs, figure))
            rates = dict(zip(("success", "success_low", "success_high"), success_of(runs), strict=True))
            counts = {**dict(zip(keys, values, strict=True)), "runs": len(runs), "reached": reached}
            rows.append({**counts, **rates, "median": median, "low": low, "high": high})
            cells.append(
                [*map(words_for, values), f"{reached} of {len(runs)}", *_interval(median, low, high)]
            )
        heading = *map(title_of, keys), "Reached", f"{title_of(figure)}, median", "95 % interval"
        return Table(rows, heading, cells)

    def compare(self, key: str, first: Any, second: Any, by: Keys = None, figure: str = "time") -> Table:
        """Two values of a setting, run against run on the seeds and the other settings that they share.

        For each group, by default of the other keys: the ``pairs``; the ``wins`` and ``losses`` of ``first``,
        for which less is better; the ``median`` of its figure less the other's, with ``low`` and ``high``;
        and ``p`` of the two-sided sign test.
        """
        others = [each for each in self.grid if each != key]
        keys = self._keys(others if by is None else by, figure)
        sides = {words_for(value): runs for (value,), runs in self.group(key).items()}
        if not {words_for(first), words_for(second)} <= sides.keys():
            raise BadInput(f"{key} has the values {', '.join(sides)}, not {brief(first)} and {brief(second)}")
        theirs = sides[words_for(second)].group([*others, "seed"])
        rows, cells = [], []
        for values, runs in sides[words_for(first)].group(keys).items():
            ours = runs.group([*others, "seed"])
            if shared := [each for each in ours if each in theirs]:
                row = paired([ours[each][0] for each in shared], [theirs[each][0] for each in shared], figure)
                rows.append({**dict(zip(keys, values, strict=True)), **row})
                counts = (str(row[name]) for name in ("pairs", "wins", "losses"))
                interval = _interval(row["median"], row["low"], row["high"])
                cells.append([*map(words_for, values), *counts, *interval, f"{row['p']:.2g}"])
        sides_win = (f"{words_for(side)} wins" for side in (first, second))
        difference = f"{title_of(figure)}, median difference"
        return Table(
            rows, [*map(title_of, keys), "Pairs", *sides_win, difference, "95 % interval", "p"], cells
        )

    def plot(
        self, path: str | Path | None = None, x: str | None = None, by: Keys = None, figure: Keys = "time"
    ) -> "Figure":
        """A figure's median and the success rate against ``x``, with their intervals, as a Matplotlib figure.

        Parameters
        ----------
        path
            Also write it there, as PNG, PDF or SVG by the suffix. It is one column of a paper wide.
        x
            A key. By default the grid's that has the most numbers.
        by
            The keys whose values each get a colour. By default the rest of the grid's.
        figure
            Of the runs, such as ``time`` or ``effort``; or several. After the first, one that no run has is
            left out, such as the effort of robots that take velocities.
        """
        from swarm_py._pictures.sweep import draw_sweep  # Matplotlib takes long to load

        def numbers(key: str) -> int:
            return sum(isinstance(value, int | float) for (value,) in self.group(key))

        first, *more = [figure] if isinstance(figure, str) else list(figure or ["time"])
        figures = [
            first,
            *(name for name in more if name not in FIGURES or any(row.get(name) for row in self)),
        ]
        coloured = () if by is None else self._keys(by)
        x = x or max((key for key in self.grid if key not in coloured), key=numbers, default=None)
        keys = [key for key in self.grid if key != x] if by is None else coloured
        tables = {name: self.summary([*keys, *filter(None, [x])], name) for name in figures}
        return draw_sweep(tables, x, keys).saved(path)

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def _keys(self, by: Keys, figure: str = "time") -> tuple[str, ...]:
        keys = self.grid if by is None else (by,) if isinstance(by, str) else tuple(by)
        for key in keys:
            if self and not any(key in row for row in self):
                raise BadInput(
                    f"the runs have no {brief(key)}; the grid has {', '.join(self.grid) or 'no key'}"
                )
        if figure not in FIGURES:
            raise BadInput(f"the figure must be one of {', '.join(FIGURES)}, not {brief(figure)}")
        return keys


def _interval(median: float, low: float, high: float) -> list[str]:
    return [figure_text(median), f"{figure_text(low)} to {figure_text(high)}"]


def is_sweep_folder(path: Path) -> bool:
    return (path / "results.csv").is_file() and not (path / "summary.json").exists()


def read_sweep(folder: Path) -> Sweep:
    """From its ``results.csv``, which a spreadsheet may have saved again."""
    path = folder / "results.csv"
    lines = read_text(path).splitlines(keepends=True) or [""]
    delimiter = max(",;\t", key=lines[0].count)
    try:
        names, *rows = [row for row in csv.reader(lines, delimiter=delimiter) if any(row)] or [[]]
    except csv.Error as error:
        raise BadInput(f"{path}: {error}") from None
    names = [name.strip() for name in names]
    if not (rows and {"seed", "reached", "time"} <= {*names}):
        raise BadInput(f"{path} needs the columns seed, reached and time, and a row; run the sweep again")
    sweep = Sweep((), filter(None, names[: names.index("seed")]))
    for number, cells in enumerate(rows, 2):
        row = {
            name: _value(name, cell, delimiter)
            for name, cell in zip(names, cells, strict=False)
            if cell.strip()
        }
        if wrong := [key for key in ("reached", *FIGURES) if not isinstance(row.get(key, 0), int | float)]:
            raise BadInput(f"{path}, row {number}: {wrong[0]} is {brief(row[wrong[0]])}, which is no number")
        kept = {"run": str(folder / row["run"])} if "run" in row else {}
        sweep.append({**dict.fromkeys(sweep.grid, ""), **row, "reached": bool(row.get("reached")), **kept})
    return sweep


def _value(name: str, cell: str, delimiter: str) -> Any:
    text = cell.strip()
    if name in _TEXTS or text.startswith("'"):
        return text.removeprefix("'")
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for read in (int, float):
        with suppress(ValueError):
            return read(text if delimiter == "," else text.replace(",", "."))
    with suppress(ValueError, SyntaxError, RecursionError, MemoryError, TypeError):
        if isinstance(items := ast.literal_eval(text[:1000]), list) and all(map(np.isscalar, items)):
            return tuple(items)
    return text
