"""The law for differential-drive robots with aligned headings, whose mean is itself a unicycle."""

import cmath
import math

from swarm_controller.laws._law import Law, require_aligned
from swarm_core.data import STOP, Array, Command, Kind, clip, wrap
from swarm_core.world import State

_RESPONSE = 0.6  # s; with the poses' age, the time in which an error is closed


class DifferentialLaw(Law):
    name = "unicycle"
    kinds = (Kind.VELOCITY,)

    def check(self, state: State) -> None:
        remedy = "turn the robots to face the same way; if they drift apart again, calibrate their wheels"
        require_aligned(state.moments, self.settings, remedy)

    def command(self, state: State, goal: Array) -> Command:
        now = state.time
        settings = self.settings
        swarm = state.moments
        task = self.settings.task
        gain = 1 / (_RESPONSE + 2 * max(settings.sensor.delay + 1 / settings.sensor.rate, now - state.stamp))
        cruise = min(1.0, 2 * settings.controller.pace) * self.robot.top_speed
        way = complex(*goal[:2]) - swarm.position
        parked = self.mode in ("face", "hold")
        if push := self.gather(state, goal):
            self.mode = push.mode
            velocity = cruise * push.strength * push.direction
        elif abs(way) > (0.8 if parked else 0.3) * task.position_tolerance:
            self.mode = "move"
            velocity = way * min(gain, cruise / abs(way))
        else:
            turn = wrap(goal[2] - swarm.yaw)
            if abs(turn) < (0.8 if self.mode == "hold" else 0.3) * task.yaw_tolerance:
                self.mode = "hold"
                return STOP
            self.mode = "face"
            return Command(Kind.VELOCITY, turn_rate=clip(gain * turn, self.robot.top_turn_rate))
        bearing = cmath.phase(velocity) - swarm.yaw
        turn = math.remainder(bearing, math.pi)  # they reverse as well as they go forwards
        if push and abs(turn) > 0.4:
            self.gatherer.wait(now, 1 / settings.controller.rate)
        speed = abs(velocity) * math.cos(bearing) ** 5
        return Command(
            Kind.VELOCITY, speed=speed, turn_rate=clip(1.5 * gain * turn, self.robot.top_turn_rate)
        )
