"""For our other packages only."""

from swarm_py.runs._goals import outcome_of
from swarm_py.runs._reading import label_of, outlines_at
from swarm_py.runs._unfinished import whole_run

__all__ = ["label_of", "outcome_of", "outlines_at", "whole_run"]
