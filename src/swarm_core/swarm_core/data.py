"""The values that pass between simulator, tracker and controller. SI units, frame ``map``."""

import math
from collections.abc import Iterable
from dataclasses import InitVar, dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from swarm_core._legacy import first_object

Array = NDArray[Any]
Pose = tuple[float, float, float]

REACHED = "reached"
IN_PART = "reached in part"
"""What was not given up is met. A reason that tells so starts with these words and a colon."""
NOT_REACHED = "not reached"


class Kind(IntEnum):
    """How robots read a command. The values are those of ``swarm_msgs/Broadcast``."""

    STOP = 0
    WRENCH = 1
    COMPASS = 2
    FORCE = 3
    VELOCITY = 4
    SEEK = 5
    INPUTS = 6
    """The five numbers are the inputs that the robot model declares, in its order."""
    FLOW = 7
    """Each robot goes along ``heading`` at ``speed``. At no speed, it turns to face that way."""


class Command(NamedTuple):
    """The one command for all robots; see ``swarm_msgs/Broadcast``."""

    kind: Kind = Kind.STOP
    thrust: float = 0.0
    torque: float = 0.0
    heading: float = 0.0
    speed: float = 0.0
    turn_rate: float = 0.0

    @classmethod
    def stop(cls) -> "Command":
        """Actuators off."""
        return cls()

    @classmethod
    def of(cls, *u: float) -> "Command":
        """For any robot: the ``inputs`` that its model declares, in their order. Those left out are 0."""
        if len(u) >= len(cls._fields):
            raise ValueError(f"a command has at most {len(cls._fields) - 1} inputs, not {len(u)}")
        return cls(Kind.INPUTS, *(_finite(f"input {number}", value) for number, value in enumerate(u, 1)))

    @classmethod
    def wrench(cls, thrust: float = 0.0, torque: float = 0.0) -> "Command":
        """For hovercraft: ``thrust`` along each robot's own heading, N, and ``torque`` to the left, N m."""
        return cls(Kind.WRENCH, _finite("thrust", thrust), _finite("torque", torque))

    @classmethod
    def compass(
        cls, thrust: float = 0.0, heading: float = 0.0, turn_rate: float = 0.0, torque: float = 0.0
    ) -> "Command":
        """For hovercraft with compasses: each turns itself to ``heading``, rad, and ``turn_rate``, rad/s."""
        return cls(
            Kind.COMPASS,
            thrust=_finite("thrust", thrust),
            torque=_finite("torque", torque),
            heading=_finite("heading", heading),
            turn_rate=_finite("turn_rate", turn_rate),
        )

    @classmethod
    def force(cls, fx: float = 0.0, fy: float = 0.0) -> "Command":
        """For fully actuated robots: a force along the arena's axes, N."""
        fx = _finite("fx", fx)
        fy = _finite("fy", fy)
        return cls(Kind.FORCE, thrust=math.hypot(fx, fy), heading=math.atan2(fy, fx))

    @classmethod
    def velocity(cls, speed: float = 0.0, turn_rate: float = 0.0) -> "Command":
        """For wheeled robots and Kilobots: ``speed`` ahead, m/s, and ``turn_rate`` to the left, rad/s."""
        return cls(Kind.VELOCITY, speed=_finite("speed", speed), turn_rate=_finite("turn_rate", turn_rate))

    @classmethod
    def seek(cls, heading: float = 0.0, speed: float = 10.0) -> "Command":
        """For light-steered Kilobots: walk towards ``heading``, rad. The default speed is beyond any top."""
        return cls(Kind.SEEK, heading=_finite("heading", heading), speed=_finite("speed", speed))

    @classmethod
    def flow(cls, vx: float = 0.0, vy: float = 0.0) -> "Command":
        """For robots that know their heading, or need none: a velocity along the arena's axes, m/s."""
        speed = math.hypot(_finite("vx", vx), _finite("vy", vy))
        return cls(Kind.FLOW, heading=math.atan2(vy, vx), speed=speed) if speed else cls()

    @property
    def finite(self) -> bool:
        return math.isfinite(self.thrust + self.torque + self.heading + self.speed + self.turn_rate)

    @property
    def u(self) -> tuple[float, ...]:
        """What ``Command.of`` was given, filled up with zeros to five numbers."""
        return self[1:]

    @property
    def inputs(self) -> tuple[float, float]:
        """The two numbers that drive this kind of robot, or the first two."""
        if self.kind is Kind.FORCE:
            return self.thrust * math.cos(self.heading), self.thrust * math.sin(self.heading)
        if self.kind is Kind.FLOW:
            return self.speed * math.cos(self.heading), self.speed * math.sin(self.heading)
        if self.kind is Kind.VELOCITY:
            return self.speed, self.turn_rate
        if self.kind is Kind.SEEK:
            return self.speed, self.heading
        return self.thrust, self.torque


STOP = Command()


def command_from(fields: Iterable[float]) -> Command:
    """From its six fields as plain numbers, such as a row of an array."""
    kind, *values = map(float, fields)
    return Command(Kind(kind), *values)  # type: ignore[arg-type]


def _finite(name: str, value: float) -> float:
    if not math.isfinite(value):
        raise ValueError(f"the command is non-finite: {name} is {value}")
    return float(value)


@first_object
@dataclass
class Detections:
    """Poses measured at time ``stamp``. Arrays are [N]; see ``swarm_msgs/Detections``."""

    stamp: float
    id: Array
    x: Array
    y: Array
    yaw: Array
    cloud: tuple[float, ...] = ()
    object: InitVar[Pose | None] = None
    objects: dict[int, Pose] = field(default_factory=dict)
    """Those of the world's that were seen too, by their index. They travel on topics of their own."""

    def __post_init__(self, object: Pose | None) -> None:
        if object:
            self.objects = {**self.objects, 0: object}

    @classmethod
    def of(cls, poses: ArrayLike, ids: ArrayLike | None = None, stamp: float = 0.0) -> "Detections":
        """From rows of x, y and perhaps yaw, in m and rad. Without a ``stamp``, s, they are new."""
        rows = np.array(poses, float)
        rows = rows if rows.size else np.empty((0, 3))
        if rows.ndim != 2 or rows.shape[1] not in (2, 3):
            raise ValueError(f"poses must be [N, 2] or [N, 3], not {list(rows.shape)}")
        labels = np.full(len(rows), -1, np.int32) if ids is None else np.array(ids, np.int32)
        if labels.shape != (len(rows),):
            raise ValueError(f"ids must be [{len(rows)}], not {list(labels.shape)}")
        yaw = rows[:, 2] if rows.shape[1] == 3 else np.full(len(rows), math.nan)
        return cls(float(stamp), labels, rows[:, 0], rows[:, 1], yaw)

    def only(self, keep: Array) -> "Detections":
        """Those for which ``keep``, [N], is true."""
        robots = self.id[keep], self.x[keep], self.y[keep], self.yaw[keep]
        return Detections(self.stamp, *robots, self.cloud, objects=self.objects)


@dataclass
class Frame:
    """An 8-bit image taken at time ``stamp``: [H, W] grey, or [H, W, 3] blue, green and red."""

    stamp: float
    pixels: Array
    camera: int = 0
    """Which of several took it, from 0."""


class ObjectTrack(NamedTuple):
    """One of the world's objects at time ``stamp``. Place and velocity are x + iy."""

    stamp: float
    place: complex
    yaw: float
    velocity: complex = 0j
    yaw_rate: float = 0.0

    @property
    def pose(self) -> Pose:
        return self.place.real, self.place.imag, self.yaw


@first_object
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
    object: InitVar[ObjectTrack | None] = None
    yaw_from_motion: tuple[int, ...] = ()
    """The ids whose yaw was not measured, but is the way that they go. It travels on a topic of its own."""
    objects: dict[int, ObjectTrack] = field(default_factory=dict)
    """Those of the world's that are seen, by their index. Whoever receives both adds them."""

    def __post_init__(self, object: ObjectTrack | None) -> None:
        if object:
            self.objects = {**self.objects, 0: object}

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


Fields = tuple[Any, ...]


def fields_of(record: tuple[Any, ...]) -> Fields:
    """A named record as plain tuples, for a compiled routine: numba takes a microsecond to type a name."""
    return tuple(fields_of(value) if isinstance(value, tuple) else value for value in record)
