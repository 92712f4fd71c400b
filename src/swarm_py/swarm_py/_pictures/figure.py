"""A figure that shows itself in a notebook, and is saved by the file's suffix."""

import io
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from swarm_core.errors import BadInput
from swarm_core.files import replacing

_SUFFIXES = ".png", ".pdf", ".svg"
_UNDATED = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}  # so the same figure is the same file


class Picture(Figure):
    def saved(self, path: str | Path | None) -> "Picture":
        """Itself, once it is written to ``path``, if there is one. Publishers want TrueType fonts."""
        if path is not None:
            if (suffix := Path(path).suffix.lower()) not in _SUFFIXES:
                raise BadInput(f"{path}: a figure's name must end in {', '.join(_SUFFIXES)}")
            with (
                replacing(Path(path)) as draft,
                matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "swarm"}),
            ):
                self.savefig(draft, format=suffix[1:], dpi=200, metadata=_UNDATED.get(suffix))
        return self

    def _repr_png_(self) -> bytes:
        self.savefig(buffer := io.BytesIO(), format="png")
        return buffer.getvalue()
