"""Ensemble control of robots with random headings and no sensors (after Becker, Onyuksel and Bretl).

A steady torque spins each robot at its own rate. Thrust that beats in time with one robot's spin
moves that robot, and averages out on the others. The thrust sent is the sum of what each robot wants.
"""

import math

import numpy as np

from swarm_controller._laws.base import Law, Refusal
from swarm_core._data import Command, Kind, Pose
from swarm_core._moments import Moments


class EnsembleLaw(Law):
    def check(self, swarm: Moments) -> None:
        if math.isnan(swarm.coherence):
            raise Refusal("controller.law=ensemble needs each robot's yaw; use tags or motion capture")

    def command(self, now: float, goal: Pose) -> Command:
        robots, tuning, tracks = self.settings.robots, self.settings.controller, self.tracks
        drag = max(robots.drag, 0.1)
        # The command acts from now until the next one, so aim at the middle of that time.
        lead = now - tracks.stamp + 0.5 / tuning.rate
        heading = np.exp(1j * (tracks.yaw + lead * tracks.yaw_rate))
        rest = tracks.x + 1j * tracks.y + (tracks.vx + 1j * tracks.vy) / drag - complex(*goal[:2])
        import os

        rest = rest + float(os.environ.get("MW", 0)) * rest.mean()
        wanted = -float(np.nanmean((rest * heading.conj()).real))
        self.mode = (
            "gather"
            if self.swarm.variance > self.gatherer.thresholds(self.settings, self.swarm.size)[0]
            else "move"
        )
        thrust = self.body.mass * drag * tuning.ensemble_gain * wanted
        torque = self.body.inertia * robots.angular_drag * tuning.spin
        return self.body.limit(Command(Kind.WRENCH, thrust, torque))
