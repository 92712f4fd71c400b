"""The law for robots whose commands are velocities. If their headings agree, their mean is a unicycle."""

import cmath
import math

from swarm_controller.laws._law import Law, require_aligned, require_steerable
from swarm_controller.supervisor._records import Mode
from swarm_core.data import STOP, Array, Command, Kind, clip, wrap
from swarm_core.robots import Demand
from swarm_core.world import State

_RESPONSE = 0.6  # s; with the poses' age, the time in which an error is closed


class DifferentialLaw(Law):
    name = "unicycle"
    kinds = (Kind.VELOCITY, Kind.INPUTS)

    def check(self, state: State) -> None:
        remedy = "turn the robots to face the same way; if they drift apart again, calibrate their wheels"
        require_steerable(self.robot, inertial=False)
        if not self.robot.nominal.holonomic:
            require_aligned(state.moments, self.settings, remedy)

    def command(self, state: State, goal: Array) -> Command:
        now = state.time
        settings = self.settings
        swarm = state.moments
        task = self.settings.task
        gain = 1 / (_RESPONSE + 2 * max(settings.sensor.delay + 1 / settings.sensor.rate, now - state.stamp))
        nominal = self.robot.nominal
        top_speed, top_turn_rate = nominal.strongest
        cruise = min(1.0, 2 * settings.controller.pace) * top_speed
        way = complex(*goal[:2]) - swarm.position
        parked = self.mode in (Mode.FACE, Mode.HOLD)
        if push := self.gather(state, goal):
            self.mode = push.mode
            velocity = cruise * push.strength * push.direction
        elif abs(way) > (0.8 if parked else 0.3) * task.position_tolerance:
            self.mode = Mode.MOVE
            velocity = way * min(gain, cruise / abs(way))
        else:
            turn = 0.0 if nominal.holonomic else wrap(goal[2] - swarm.yaw)
            if abs(turn) < (0.8 if self.mode == Mode.HOLD else 0.3) * task.yaw_tolerance:
                self.mode = Mode.HOLD
                return STOP
            self.mode = Mode.FACE
            return nominal.command_for(Demand(turn=clip(gain * turn, top_turn_rate)))
        if nominal.holonomic:
            return nominal.command_for(Demand(common=velocity))
        bearing = cmath.phase(velocity) - swarm.yaw
        turn = math.remainder(bearing, math.pi)  # they reverse as well as they go forwards
        speed = abs(velocity) * math.cos(bearing) ** 5
        return nominal.command_for(Demand(speed, 0.0, clip(1.5 * gain * turn, top_turn_rate)))
