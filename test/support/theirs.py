"""A user's plugins, in a folder outside the checkout."""

import textwrap

IMPORTS = """\
import math, sys
import numpy as np
from swarm_py import *
"""
HOMING = """
class Homing(Law):
    gain = setting(0.05, "Pull.", unit="N/m", low=0, high=1, live=True)

    def command(self, state, goal):
        fx, fy = self.gain * (goal[:2] - state.mean[:2]) - 0.06 * state.velocity[:, :2].mean(axis=0)
        return Command.force(fx, fy)
"""
LOOSE = {"robots.model": "omni", "task.packing": 1000, "robots.count": 2}
"""Settings under which ``Homing`` arrives."""


def write(folder, text, name="mine.py"):
    """``text`` starts in line 4 of the file."""
    (folder / name).write_text(IMPORTS + textwrap.dedent(text).lstrip("\n"))
    return folder / name


def sets(changes):
    return [f"--set={key}={value}" for key, value in changes.items()]
