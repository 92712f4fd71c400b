"""The law for robots whose commands are velocities.

If their headings agree, their mean is a unicycle. If they take a flow, it is a point.
"""

import cmath
import math

import numpy as np

from swarm_controller.laws._law import Law, require_aligned, require_steerable
from swarm_controller.supervisor._records import Mode
from swarm_core.data import STOP, Array, Command, Kind, clip, wrap
from swarm_core.robots import Demand
from swarm_core.world import Moments, State

_RESPONSE = 0.6  # s; with the poses' age, the time in which an error is closed
_LEAD = 0.15  # s by which motors lag
_FACING = 0.99  # the mean cosine from which robots face the goal's way


class DifferentialLaw(Law):
    name = "unicycle"
    kinds = (Kind.VELOCITY, Kind.INPUTS, Kind.FLOW)

    def check(self, state: State) -> None:
        require_steerable(self.robot, inertial=False)
        if not self.robot.nominal.holonomic:
            remedy = (
                "turn the robots to face the same way, or use robots.sensing=compass or emulated, "
                "or controller.law=ensemble if their speeds differ"
            )
            require_aligned(state.moments, self.settings, remedy)

    def command(self, state: State, goal: Array) -> Command:
        settings = self.settings
        swarm = state.moments
        age = max(settings.sensor.delay + 1 / settings.sensor.rate, state.time - state.stamp)
        gain = 1 / (_RESPONSE + 2 * age)
        nominal = self.robot.nominal
        cruise = min(1.0, 2 * settings.controller.pace) * nominal.strongest[0]
        way = complex(*goal[:2]) - swarm.position
        parked = self.mode in (Mode.FACE, Mode.HOLD)
        turning = 0.0
        if push := self.gather(state, goal):
            self.mode = push.mode
            velocity = cruise * push.strength * push.direction
        elif course := self._course:
            self.mode = Mode.FOLLOW
            places, velocities, _, tangents = course.motion(state.stamp + np.array([0, _LEAD, 2 * _LEAD]))
            lead = 2 * (nominal.holonomic and self.robot.has_yaw)  # they take a while to turn onto a flow
            velocity = complex(velocities[lead] + gain * (places[0] - swarm.position))
            turning = (tangents[2] - tangents[0]) / (2 * _LEAD)
        elif abs(way) > (0.8 if parked else 0.3) * settings.task.position_tolerance:
            self.mode = Mode.MOVE
            velocity = way * min(gain, cruise / abs(way))
        else:
            return self._park(swarm, goal[2], gain)
        if nominal.holonomic:
            return nominal.command_for(Demand(common=velocity))
        bearing = cmath.phase(velocity) - swarm.yaw
        ahead = not nominal.reverses or self.mode is Mode.FOLLOW
        turn = math.remainder(bearing, math.tau if ahead else math.pi) if velocity else 0.0
        speed = abs(velocity) * math.cos(bearing) ** 5
        return nominal.command_for(
            Demand(speed, 0.0, clip(1.5 * gain * turn + turning, nominal.strongest[1]))
        )

    def _park(self, swarm: Moments, yaw: float, gain: float) -> Command:
        nominal = self.robot.nominal
        if self.robot.has_yaw and Kind.FLOW in self.robot.kinds:  # each robot turns itself
            self.mode = Mode.HOLD if swarm.coherence * math.cos(yaw - swarm.yaw) > _FACING else Mode.FACE
            return Command(Kind.FLOW, heading=yaw)
        turn = 0.0 if nominal.holonomic else wrap(yaw - swarm.yaw)
        if abs(turn) < (0.8 if self.mode == Mode.HOLD else 0.3) * self.settings.task.yaw_tolerance:
            self.mode = Mode.HOLD
            return STOP
        self.mode = Mode.FACE
        return nominal.command_for(Demand(turn=clip(gain * turn, nominal.strongest[1])))
