"""A small table, for a terminal, a notebook, a spreadsheet or a paper."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

from swarm_core.errors import BadInput
from swarm_core.files import save_text, text_cell
from swarm_py.sweeps._names import words_for

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {sign: f"\\{sign}" for sign in "&%$#_{}"} | {sign: f"${sign}$" for sign in "<>|"}
_LATEX |= {"[": "{[}", "²": "$^2$", "∞": r"$\infty$", "√": r"$\surd$", "°": r"$^\circ$", "µ": r"$\mu$"}


class Table(list[dict[str, Any]]):
    """A list of rows with plain numbers, which prints as Markdown.

    Attributes
    ----------
    heading, cells
        The same for people, as text.
    """

    def __init__(
        self, rows: Iterable[dict[str, Any]], heading: Sequence[str], cells: Iterable[Sequence[str]]
    ) -> None:
        super().__init__(rows)
        self.heading = list(heading)
        self.cells = [list(row) for row in cells]

    def csv(self) -> str:
        writer = csv.writer(text := io.StringIO(), lineterminator="\n")
        writer.writerow(map(text_cell, self[0] if self else ()))
        for row in self:
            writer.writerow(
                text_cell(value if isinstance(value, int | float | str) else words_for(value))
                for value in row.values()
            )
        return text.getvalue()

    def markdown(self) -> str:
        rows = [
            [re.sub(r"([][\\`*_|<>&~$])", r"\\\1", cell) for cell in row]
            for row in (self.heading, *self.cells)
        ]
        widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
        rows.insert(1, ["-" * width for width in widths])
        return "".join(f"| {' | '.join(map(str.ljust, row, widths))} |\n" for row in rows)

    def latex(self) -> str:
        """A ``tabular`` that needs no package."""
        heading, *rows = (
            " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in row) + r" \\"
            for row in (self.heading, *self.cells)
        )
        lines = [
            rf"\begin{{tabular}}{{{'r' * len(self.heading)}}}",
            r"\hline",
            heading,
            r"\hline",
            *rows,
            r"\hline",
        ]
        return "\n".join([*lines, r"\end{tabular}", ""])

    def save(self, path: str | Path) -> None:
        """As CSV, Markdown or LaTeX, by the suffix."""
        forms = {".csv": self.csv, ".md": self.markdown, ".tex": self.latex}
        if (suffix := Path(path).suffix.lower()) not in forms:
            raise BadInput(f"{path}: a table's name must end in {', '.join(forms)}")
        save_text(Path(path), forms[suffix]())

    def __str__(self) -> str:
        return self.markdown()

    def _repr_html_(self) -> str:
        rows = (("th", self.heading), *(("td", row) for row in self.cells))
        lines = ("".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) for tag, row in rows)
        return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def figure_text(value: float) -> str:
    """With three digits."""
    if math.isinf(value):
        return "-" * (value < 0) + "∞"
    return f"{value:.0f}" if 100 <= abs(value) < 1e6 else f"{value:#.3g}".removesuffix(".")
