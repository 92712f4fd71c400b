"""A run as CSV."""

import csv
from pathlib import Path

from swarm_core.files import replacing, text_cell
from swarm_py.runs import series_rows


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
