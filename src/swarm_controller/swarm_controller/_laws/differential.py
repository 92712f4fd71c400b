"""The law for differential-drive robots with aligned headings, whose mean is itself a unicycle."""

import cmath
import math

from swarm_controller._laws.base import Law, require_aligned
from swarm_core._data import STOP, Command, Kind, Pose, clip, wrap
from swarm_core._moments import Moments

_RESPONSE = 0.6  # s; with the poses' age, the time in which an error is closed


class DifferentialLaw(Law):
    def check(self, swarm: Moments) -> None:
        require_aligned(swarm, self.settings, "turn the robots to face the same way")

    def command(self, now: float, goal: Pose) -> Command:
        settings, swarm, task = self.settings, self.swarm, self.settings.task
        gain = 1 / (
            _RESPONSE + 2 * max(settings.sensor.delay + 1 / settings.sensor.rate, now - self.tracks.stamp)
        )
        cruise, way = (
            min(1.0, 2 * settings.controller.pace) * settings.top_speed,
            complex(*goal[:2]) - swarm.position,
        )
        parked = self.mode in ("face", "hold")
        if push := self.gatherer.update(now, swarm, complex(*goal[:2]), settings):
            self.mode, velocity = push.mode, cruise * push.strength * push.direction
        elif abs(way) > (0.8 if parked else 0.3) * task.position_tolerance:
            self.mode, velocity = "move", way * min(gain, cruise / abs(way))
        else:
            turn = wrap(goal[2] - swarm.yaw)
            if abs(turn) < (0.8 if self.mode == "hold" else 0.3) * task.yaw_tolerance:
                self.mode = "hold"
                return STOP
            self.mode = "face"
            return Command(Kind.VELOCITY, turn_rate=clip(gain * turn, settings.top_turn_rate))
        bearing = cmath.phase(velocity) - swarm.yaw
        turn = math.remainder(bearing, math.pi)  # they reverse as well as they go forwards
        if push and abs(turn) > 0.4:
            self.gatherer.wait(now, 1 / settings.controller.rate)
        speed = abs(velocity) * math.cos(bearing) ** 5
        return Command(Kind.VELOCITY, speed=speed, turn_rate=clip(1.5 * gain * turn, settings.top_turn_rate))
