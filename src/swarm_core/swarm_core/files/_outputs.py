"""Write results without losing earlier ones, and keep text in them as text."""

import filecmp
import itertools
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from swarm_core.errors import printable


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields where to write. That file then becomes ``path``, and a different earlier one is set aside.

    After an error ``path`` is as it was. A device or a pipe is written to directly.
    """
    if path.is_dir():
        raise IsADirectoryError(0, "it is a folder", str(path))
    if (path.exists() and not path.is_file()) or str(path).startswith(("/dev/std", "/dev/fd/")):
        yield path
        return
    path = path.resolve() if path.is_symlink() else path
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{os.getpid()}-{path.name}")
    try:
        yield draft
        if path.exists() and path.stat().st_size and not filecmp.cmp(draft, path, shallow=False):
            aside = _unused(
                path.with_name(f"{path.stem}.earlier-{n}{path.suffix}") for n in itertools.count(1)
            )
            path.rename(aside)
            print(f"The earlier {path} is now {aside}.", file=sys.stderr)
        draft.replace(path)
    except OSError as error:
        error.filename = str(path) if error.filename in (None, str(draft)) else error.filename
        raise
    finally:
        draft.unlink(missing_ok=True)


def save_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace")


def set_aside(folder: Path, names: Iterable[str]) -> None:
    """Move those of ``names`` that exist into a new folder within ``folder``, and say so."""
    if present := [name for name in names if (folder / name).exists()]:
        aside = _unused(folder / f"earlier-{n}" for n in itertools.count(1))
        aside.mkdir()
        for name in present:
            (folder / name).rename(aside / name)
        print(f"The earlier results in {folder} are now in {aside}.", file=sys.stderr)


def text_cell(value: Any) -> Any:
    """A cell of a CSV file, which no spreadsheet takes for a formula, and no terminal obeys."""
    if not isinstance(value, str):
        return value
    formula = value.lstrip().startswith(("=", "+", "-", "@")) or value[:1] in ("\t", "\r")
    return "'" * formula + printable(value)


def _unused(paths: Iterable[Path]) -> Path:
    return next(path for path in paths if not os.path.lexists(path))
