"""For our other packages only."""

from swarm_py._pictures import plots
from swarm_py._pictures.animation import Animation
from swarm_py._pictures.arena import draw_run, draw_stages, verdict_of
from swarm_py._pictures.plots import mode_spans

__all__ = ["Animation", "draw_run", "draw_stages", "mode_spans", "plots", "verdict_of"]
