"""The values that pass between simulator, tracker and controller. SI units, frame ``map``."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Pose = tuple[float, float, float]


class Kind(IntEnum):
    """How robots read a command. The values are those of ``swarm_msgs/Broadcast``."""

    STOP = 0
    WRENCH = 1
    COMPASS = 2
    FORCE = 3
    VELOCITY = 4
    SEEK = 5


class Command(NamedTuple):
    """The one command for all robots; see ``swarm_msgs/Broadcast``."""

    kind: Kind = Kind.STOP
    thrust: float = 0.0
    torque: float = 0.0
    heading: float = 0.0
    speed: float = 0.0
    turn_rate: float = 0.0

    @property
    def finite(self) -> bool:
        return math.isfinite(self.thrust + self.torque + self.heading + self.speed + self.turn_rate)

    @property
    def inputs(self) -> tuple[float, float]:
        """The two numbers that drive this kind of robot."""
        if self.kind is Kind.FORCE:
            return self.thrust * math.cos(self.heading), self.thrust * math.sin(self.heading)
        if self.kind is Kind.VELOCITY:
            return self.speed, self.turn_rate
        if self.kind is Kind.SEEK:
            return self.speed, self.heading
        return self.thrust, self.torque


STOP = Command()


@dataclass
class Detections:
    """Poses measured at time ``stamp``. Arrays are [N]; see ``swarm_msgs/Detections``."""

    stamp: float
    id: Array
    x: Array
    y: Array
    yaw: Array
    cloud: tuple[float, ...] = ()


@dataclass
class Frame:
    """An 8-bit image taken at time ``stamp``: [H, W] grey, or [H, W, 3] blue, green and red."""

    stamp: float
    pixels: Array


@dataclass
class Tracks:
    """Estimates valid at time ``stamp``. Arrays are [N]; see ``swarm_msgs/Tracks``."""

    stamp: float
    id: Array
    x: Array
    y: Array
    yaw: Array
    vx: Array
    vy: Array
    yaw_rate: Array
    age: Array
    cloud: tuple[float, ...] = ()
    problem: str = ""

    @classmethod
    def refusal(cls, stamp: float, problem: str) -> "Tracks":
        """No tracks, and why."""
        none = np.empty(0, np.float32)
        return cls(stamp, np.empty(0, np.int32), none, none, np.empty(0), none, none, none, none, (), problem)


def seconds(stamp: Any) -> float:
    """A ROS time message as a number."""
    return stamp.sec + 1e-9 * stamp.nanosec


def wrap(angle: float) -> float:
    """The same angle in [-pi, pi]."""
    return math.remainder(angle, math.tau)


def clip(value: float, limit: float) -> float:
    """``value`` held within plus and minus ``limit``."""
    return max(-limit, min(limit, value))
