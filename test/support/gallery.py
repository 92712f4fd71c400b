"""Draw the README's gallery.

python test/support/gallery.py docs/images/gallery.png
"""

import sys
import tempfile
from pathlib import Path

from matplotlib.figure import Figure

from swarm_py import load, load_settings
from swarm_py._pictures.arena import Stage
from swarm_py.runs import simulate

COMPASSES = {"robots.headings": "random", "robots.sensing": "compass"}
SHOWN = {
    "Gather": (
        "default",
        {**COMPASSES, "robots.count": 100, "task.packing": 1.6, "sim.friction": 0.3, "duration": 180},
    ),
    "Push through a maze": ("maze", {}),
    "Assemble": ("assemble", {}),
    "Deliver microrobots": ("vessels", {}),
    "Your own robot: boats": ("eight", {"robots.model": "boat", **COMPASSES}),
}

if __name__ == "__main__":
    figure = Figure(figsize=(11, 4.7), dpi=120, layout="constrained")
    for column, (title, (scenario, changes)) in zip(
        figure.subplots(2, len(SHOWN)).T, SHOWN.items(), strict=True
    ):
        with tempfile.TemporaryDirectory() as folder:
            summary = simulate(load_settings(scenario, changes), Path(folder))
            assert summary["reached"], (title, summary["reason"])
            run = load(folder)
        for axes, frame in zip(column, (0, len(run.t) - 1), strict=True):
            Stage(axes, run).show(frame)
            axes.set(xticks=[], yticks=[], xlabel=f"after {run.t[frame]:.0f} s" * bool(frame))
        column[0].set_title(title)
    figure.savefig(sys.argv[1])
