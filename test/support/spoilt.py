"""A simulated swarm whose commands or measurements go wrong on their way, without processes."""

import copy
import math

from swarm_core.data import STOP, Kind
from swarm_core.scenarios import load_settings
from swarm_py.runs import Loop


class Spoilt(Loop):
    """Replace ``on_command`` or ``on_sight`` with a function of a command or of detections."""

    def __init__(self, scenario="default", changes=None):
        super().__init__(load_settings(scenario, changes))
        self.on_command = self.on_sight = lambda value: value
        receive, measure = self.simulator.receive, self.simulator.measure
        self.simulator.receive = lambda command: receive(self.on_command(command))
        self.simulator.measure = lambda: [self.on_sight(seen) for seen in measure()]

    def run_until(self, condition, limit):
        """The seconds that it took, or infinity."""
        start = self.time
        while not condition():
            if self.time - start > limit:
                return math.inf
            self.step()
        return self.time - start

    def run_for(self, seconds):
        self.run_until(lambda: False, seconds)

    def stopped(self):
        return self.controller.mode == "stopped"

    def freeze(self):
        first = []

        def repeat(seen):
            first.append(first[0] if first else seen)
            again = copy.copy(first[0])
            again.stamp = seen.stamp
            return again

        self.on_sight = repeat

    def kill(self):
        self.on_command = lambda _: STOP

    def reverse(self):
        def reversed_command(command):
            if command.kind is Kind.SEEK:
                return command._replace(heading=command.heading + math.pi)
            return command._replace(thrust=-command.thrust, speed=-command.speed)

        self.on_command = reversed_command

    def turn_the_other_way(self):
        self.on_command = lambda c: c._replace(torque=-c.torque, turn_rate=-c.turn_rate)

    def offset_yaw(self, offset):
        def turned(seen):
            seen.yaw = (seen.yaw + offset + math.pi) % math.tau - math.pi
            return seen

        self.on_sight = turned
