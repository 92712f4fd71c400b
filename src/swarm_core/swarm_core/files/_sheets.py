"""Columns of numbers, from a CSV file as any spreadsheet saves it."""

import csv
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from swarm_core.data import Array
from swarm_core.errors import BadInput, brief
from swarm_core.files._text import read_text

_PREAMBLE = 20  # lines within which the heading must come
_SEPARATOR = r"[.,'\u2019\s]"
_THOUSANDS = re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:{_SEPARATOR}\d{{3}})+")


class Column(NamedTuple):
    """``heading`` is in lower case, and may name a unit. In ``values``, [R], an empty cell is NaN."""

    heading: str
    values: Array


def read_columns(path: Path, needed: Sequence[str], optional: Sequence[str] = ()) -> dict[str, Column]:
    """By the first word of their headings. Cells may be parted by commas, semicolons or tabs."""
    lines = read_text(path).splitlines()
    for start, line in enumerate(lines[:_PREAMBLE]):
        for delimiter in ",;\t":
            headings = [
                cell.strip().lower() for cell in next(csv.reader([line[:10_000]], delimiter=delimiter), [])
            ]
            names = [re.split(r"[\s_(\[/]", heading)[0] for heading in headings]
            if {*needed} <= {*names}:
                places = {
                    name: _place_of(name, names, headings, path)
                    for name in (*needed, *optional)
                    if name in names
                }
                table = _numbers(path, lines, start + 1, delimiter, list(places.values()))
                return {
                    name: Column(headings[place], table[:, k])
                    for k, (name, place) in enumerate(places.items())
                }
    raise BadInput(
        f"{path}: no line names the columns {', '.join(needed)}; save it as CSV, with such a heading"
    )


def _place_of(name: str, names: list[str], headings: list[str], path: Path) -> int:
    for among in (headings, names):
        if among.count(name) == 1:
            return among.index(name)
    raise BadInput(f"{path}: two columns are named {name}; delete or rename one")


def _numbers(path: Path, lines: list[str], start: int, delimiter: str, places: list[int]) -> Array:
    reader = csv.reader(lines[start:], delimiter=delimiter)
    try:
        cells = [
            (start + reader.line_num, row[place].strip() if place < len(row) else "")
            for row in reader
            if any(map(str.strip, row))
            for place in places
        ]
    except csv.Error as error:
        raise BadInput(f"{path}, line {start + reader.line_num}: {error}") from None
    mark = _decimal_mark(path, [text for _, text in cells])
    values = []
    for line, text in cells:
        if (value := _number(text, mark)) is None:
            raise BadInput(
                f"{path}, line {line}: {brief(text)} is not a number below 1e15, written like 1{mark}5"
            )
        values.append(value)
    return np.array(values, float).reshape(-1, len(places))


def _decimal_mark(path: Path, cells: list[str]) -> str:
    """One holds for the whole file, and the other may only part thousands."""
    used = [mark for mark in ".," if any(mark in cell for cell in cells)]
    if len(used) < 2:
        return (used or ["."])[0]
    faults = {mark: sum(_number(cell, mark) is None for cell in cells) for mark in used}
    if not any(faults.values()):
        raise BadInput(
            f"{path}: either . or , could be the decimal mark; save it without thousands separators"
        )
    return min(used, key=faults.__getitem__)


def _number(cell: str, mark: str) -> float | None:
    text = cell.replace("\u2212", "-")
    if text.lower() in ("", "nan", "#n/a"):
        return math.nan
    whole, point, rest = text.partition(mark)
    if _THOUSANDS.fullmatch(whole):
        whole = re.sub(_SEPARATOR, "", whole)
    try:
        value = float(whole + "." * len(point) + rest)
    except ValueError:
        return None
    return value if abs(value) < 1e15 and "." not in whole + rest else None
