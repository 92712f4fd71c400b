"""Every setting, once. The ROS parameters, the checks and the manual's list all come from here."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

from swarm_core._legacy import ByKey, old_attributes
from swarm_core.settings._roles import IMPLIED_MODELS, ROLES
from swarm_core.settings._scale import Unit, shrinkage

MAX_ROBOTS = 1_000_000
MAX_CAMERAS = 8
Floats = tuple[float, ...]


@dataclass(frozen=True)
class Spec:
    """One setting. Its type is that of ``default``; the entries of a list have type ``item``."""

    default: Any
    text: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    lengths: tuple[int, ...] = ()
    item: type = float
    live: bool = False
    longest: int = 4096
    """Characters of a text."""
    role: str = ""
    """Set where a class of the user's may stand in place of ``choices``."""
    several: bool = False
    """Whether a text may be given as a list, whose entries commas then part."""


def number(default: float, unit: str, low: float, high: float, text: str, live: bool = False) -> Any:
    return field(default=default, metadata={"spec": Spec(default, text, unit, low, high, live=live)})


def choice(options: str, text: str) -> Any:
    """One of the words in ``options``; the first is the default."""
    choices = tuple(options.split())
    return field(default=choices[0], metadata={"spec": Spec(choices[0], text, choices=choices)})


def plugin(role: str, text: str) -> Any:
    choices = tuple(ROLES[role].ours)
    return field(default=choices[0], metadata={"spec": Spec(choices[0], text, choices=choices, role=role)})


def plain(default: Any, text: str, **details: Any) -> Any:
    return field(default=default, metadata={"spec": Spec(default, text, **details)})


@dataclass(frozen=True)
class Robots:
    count: int = number(8, "", 0, MAX_ROBOTS, "Number of robots. On a testbed, 0 means as many as are seen.")
    model: str = plugin(
        "model",
        "`hovercraft` is the paper's robot, `omni` is fully actuated, `printed` obeys the paper's printed "
        "A and B, and `roller` is a [magnetic microrobot](../how-to/microrobots.md). `auto` is `omni` for "
        "the `pd` law, what the driver needs, or else `hovercraft`. A [model file](../how-to/lagrangian.md), "
        "or `boat`, `off-centre`, `towing` or `three-masses`, is taken into `robots.equations`, and this "
        "then reads `lagrangian`.",
    )
    headings: str = choice("aligned random", "Simulated start: one random yaw ± 0.05 rad, or any yaws.")
    sensing: str = choice(
        "none compass light emulated",
        "With `compass`, robots steer themselves to a broadcast heading; "
        "with `light`, Kilobots go to the lamp that is lit. With `emulated`, the driver steers each "
        "differential drive by its tracked yaw, as a compass would.",
    )
    radius: float = number(0.025, "m", 1e-7, 20, "Radius r of a robot's disc.")
    mass: float = number(0.01, "kg", 1e-18, 1e5, "Each of the three point masses m; a robot weighs 3 m.")
    arm: float = number(0.02, "m", 1e-8, 20, "Distance L from the centre to each thruster.")
    max_thrust: float = number(
        0.01, "N", 1e-18, 1e6, "Limit of each thruster. Other robots push with up to twice this."
    )
    drag: float = number(0.5, "1/s", 0, 50, "Linear drag.")
    angular_drag: float = number(2.0, "1/s", 0, 50, "Angular drag.")
    torque_spread: float = number(
        0.0, "", 0, 0.9, "Each robot's torque, or turn rate, is within 1 ± this times the command."
    )
    speed: float = number(
        0.0,
        "m/s",
        0,
        10,
        "Top speed. 0 means 0.01 for `kilobot`, 0.2 for `differential`, and 40 r/s for `roller`.",
    )
    turn_rate: float = number(
        0.0, "rad/s", 0, 20, "Top turn rate. 0 means π/4 for `kilobot` and 1.5 for `differential`."
    )
    reverse: bool = plain(True, "Whether differential drives may drive backwards.")
    equations: str = plain("", "The model file's content, once it is loaded.", longest=100_000)


@dataclass(frozen=True)
class Arena:
    size: Floats = plain(
        (),
        "Walls at 0 and at [x, y]. Unset: a square of side max(1, 0.2 √N). `arena.world` overrides it.",
        unit="m",
        low=1e-6,
        high=10_000,
        lengths=(2,),
    )
    world: str = plain(
        "",
        "A [world file, a Nav2 map or a picture](../how-to/worlds.md); `maze`, `dish`, `pillars`, `post`, "
        "`bar`, `bars`, `plank`, `screen` or `vessels`; or `random` for a room drawn from the seed. Once "
        "loaded, it holds the world itself, in braces.",
        longest=1_000_000,
    )
    pixel: float = number(0.0, "m", 0, 10, "The side of a pixel, if `arena.world` is a picture.")


@dataclass(frozen=True)
class Task:
    kind: str = plugin(
        "task",
        "`move` brings the packed swarm's mean to `goal`, and `push` an object; `place` also turns that to "
        "the goal's yaw. `follow` carries the mean along `task.path`. `arrange` pushes the objects to "
        "`task.poses`, `shape` gives the swarm `task.covariance` at `goal`, and "
        "[`deliver`](../how-to/microrobots.md#deliver-through-vessels) brings the robots near `goal`.",
    )
    object_tolerance: float = number(
        0.1, "m", 1e-9, 100, "Largest error of a pushed object's position.", True
    )
    position_tolerance: float = number(0.02, "m", 1e-9, 100, "Largest error of the mean position.", True)
    yaw_tolerance: float = number(0.05, "rad", 1e-3, 4, "Largest error of the mean yaw; 4 frees it.", True)
    packing: float = number(
        0.0,
        "",
        0,
        1e9,
        "Largest variance, in units of 0.55 N r². 0 means 3.5, or 2.5 from 100 robots up.",
        True,
    )
    hold: float = number(2.0, "s", 0, 3600, "How long the task's test must hold.")
    visible: float = number(
        0.95, "", 0, 1, "The goal counts as reached only while this share of the robots is seen.", True
    )
    patience: float = number(
        20.0, "s", 0.1, 1e7, "`move_swarm` fails when the robots have been stopped for this long.", True
    )
    object: str = plain("", "The name of the object that `push` is for, if the world has several.", live=True)
    path: Floats = plain((), "[x, y, x, y, ...]: the points that `follow` passes through.", unit="m")
    speed: float = number(
        0.0, "m/s", 0, 100, "Of `follow`, unless it is given one. 0 means one that suits the robots.", True
    )
    object_yaw_tolerance: float = number(0.2, "rad", 1e-3, 4, "Largest error of an object's yaw.", True)
    poses: Floats = plain(
        (),
        "[x, y, yaw, x, y, yaw, ...]: where `arrange` brings each object, in the world's order.",
        unit="m, m, rad",
    )
    covariance: Floats = plain((), "[xx, xy, yy] that `shape` gives the swarm.", unit="m²", lengths=(3,))
    covariance_tolerance: float = number(
        0.25,
        "",
        0.01,
        10,
        "Largest error of that covariance, over its own size; both are Frobenius norms.",
        True,
    )


@dataclass(frozen=True)
class Sim:
    step: float = number(0.01, "s", 1e-4, 0.1, "Physics time step.")
    velocity_noise: float = number(
        0.002,
        "m/s/√s",
        0,
        1,
        "Brownian noise on each velocity component. It scales the slip of wheels and legs.",
    )
    turn_noise: float = number(0.01, "rad/s/√s", 0, 10, "The same for the turn rate.")
    compass_noise: float = number(0.02, "rad", 0, 1, "Noise of each robot's own compass.")
    friction: float = number(0.0, "", 0, 2, "Coulomb friction of discs and walls.")
    floor_friction: float = number(0.0, "N", 0, 1000, "Dry friction of the floor on each sliding robot.")
    tilt: float = number(0.0, "°", 0, 10, "Slope of the floor, in degrees.")
    downhill: Floats = plain(
        (),
        "[x, y] direction in which the floor falls. Unset: drawn from the seed.",
        low=-1e9,
        high=1e9,
        lengths=(2,),
    )
    mass_factor: float = number(
        1.0, "", 0.1, 10, "True mass and inertia over those that `robots.mass` gives."
    )
    mass_spread: float = number(0.0, "", 0, 0.9, "Each robot's mass and inertia are uniform within 1 ± this.")
    drag_factor: float = number(1.0, "", 0, 20, "True drag over `robots.drag`.")
    thruster_spread: float = number(0.0, "", 0, 0.9, "Each thruster's gain is uniform within 1 ± this.")
    motor_lag: float = number(0.0, "s", 0, 5, "Time constant with which a thruster follows its command.")
    dead_band: float = number(0.0, "N", 0, 1000, "A thruster that is asked for less gives nothing.")
    dead_robots: int = number(0, "", 0, MAX_ROBOTS, "How many robots' motors never run.")
    restitution: float = number(0.1, "", 0, 1, "Rebound speed over approach speed.")
    image_size: tuple[int, ...] = plain(
        (1280, 960), "Of the rendered camera.", unit="px", low=64, high=8192, lengths=(2,), item=int
    )
    lens_distortion: float = number(-0.2, "", -0.3, 0.3, "Radial coefficient k1 of the rendered camera.")
    cameras: int = number(1, "", 1, MAX_CAMERAS, "Rendered cameras, side by side along x. They overlap.")
    corner_tags: bool = plain(False, "Whether each rendered camera sees four tags beside the arena.")
    knock: Floats = plain(
        (),
        "At this time the first rendered camera is turned by these angles about the arena's x, y and z.",
        unit="s, °, °, °",
        low=-1e7,
        high=1e7,
        lengths=(4,),
    )
    network: bool = plain(False, "Let other machines discover a simulation or a replay.")
    bias: float = number(
        0.15,
        "",
        0,
        0.5,
        "Each Kilobot's speed and turn rates are within 1 ± this. Those of a differential drive are within a "
        "tenth of that, and its two wheels differ from their mean by up to a hundredth.",
    )
    wheel_spread: float = number(
        0.0, "", 0, 0.5, "Each wheel of a differential drive runs at 1 ± this times its command, so it veers."
    )
    message_loss: float = number(0.1, "", 0, 1, "Chance that a Kilobot misses a command.")
    light_noise: float = number(8.0, "", 0, 200, "Of a Kilobot's light sensor, which reads 0 to 1023.")
    start: Floats = plain(
        (),
        "Start with the robots on a close grid about [x, y]. Unset: uniform over the arena. Where walls part "
        "a world's floor, it chooses the part.",
        unit="m",
        lengths=(2,),
    )
    gain_spread: float = number(
        0.0,
        "",
        0,
        0.9,
        "Each roller, or both wheels of each differential drive, go at 1 ± this times their command.",
    )
    object_starts: str = choice(
        "file random", "Objects start at the world file's poses, or at any in the middle half of the arena."
    )
    object_spread: float = number(
        1.0, "", 1, 10, "Each object's true mass and friction are between 1 / this and this times the file's."
    )
    poses: Floats = plain(
        (),
        "[x, y, yaw, x, y, yaw, ...] at which the robots start, at rest; see "
        "[`--start`](../how-to/experiments.md#start-from-given-poses). Unset: drawn from the seed.",
        unit="m, m, rad",
    )
    object_poses: Floats = plain((), "Likewise for the objects, in the world's order.", unit="m, m, rad")


@dataclass(frozen=True)
class Sensor:
    rate: float = number(100.0, "Hz", 0.1, 1000, "Measurements per second.")
    position_noise: float = number(0.001, "m", 0, 1, "Standard deviation; the filters assume it too.")
    yaw_noise: float = number(0.02, "rad", 0, 2, "Standard deviation; the filters assume it too.")
    delay: float = number(
        0.0, "s", 0, 5, "From measurement to delivery: simulated, or assumed where stamps do not tell."
    )
    dropout: float = number(0.0, "", 0, 1, "Simulated chance that a robot is missing from a measurement.")
    ids: bool = plain(True, "Whether simulated measurements say which robot is which.")
    yaw: bool = plain(True, "Whether simulated measurements include yaw.")


@old_attributes
@dataclass(frozen=True)
class Tracker:
    source: str = plugin(
        "source",
        "Where poses come from; see [the guide](../how-to/poses.md).",
    )
    topic: str = plain(
        "", "The source's topic, with `*` for `topics` or `tf`. Unset: the usual one for that source."
    )
    prefix: str = plain("", "Only frames or names that start so are robots. With `*` it is a whole pattern.")
    ignore_ids: tuple[int, ...] = plain((), "Ids that are not robots.", item=int, low=0, high=2**31 - 1)
    origin: Floats = plain(
        (0.0, 0.0, 0.0),
        "Pose of the arena's lower left corner in the source's frame.",
        unit="m, m, rad",
        low=-1e9,
        high=1e9,
        lengths=(3,),
    )
    up: str = choice(
        "auto z y x", "The source's vertical axis. `auto` is `z`, but stops the robots if it looks like `y`."
    )
    frames: str = choice(
        "check ignore", "`ignore` takes all poses to be in one frame, whatever their `frame_id` says."
    )
    yaw_offset: float = number(
        0.0, "rad", -7, 7, "Added to each measured yaw to give the direction of thrust."
    )
    device: str = plain("", "A video device or file for `camera`. Unset: images come from the topic.")
    calibration: str = plain("", "The file that `swarm calibrate` wrote.")
    detector: str = plugin("detector", "What to look for in images.")
    dictionary: str = plain("auto", "The tags' dictionary, such as `4X4_50` or `APRILTAG_36h11`.")
    radius_px: float = number(0.0, "px", 0, 1000, "A robot's radius in the image. 0: from the calibration.")
    colour: str = plain("", "Optional colour of the robots' caps: a name such as `green`, or `#rrggbb`.")
    training: str = plain(
        "", "The folder that `swarm teach` wrote. Unset: any that lies beside the calibration."
    )
    yaw_from_motion: bool = plain(
        False, "Whether a robot whose yaw is not measured is taken to face the way that it goes."
    )
    object: str = plain(
        "",
        "For each object in the world's order: the id of its tag, or the name of its mocap body.",
        several=True,
    )
    object_colour: str = plain(
        "", "Likewise, the colour of each that the camera is to find by that.", several=True
    )
    stamps: str = choice(
        "auto arrival own",
        "`arrival` ignores the source's stamps. `own` says that they come from a clock of its own.",
    )
    coast: float = number(1.0, "s", 0, 600, "How long an unseen robot is predicted before it is dropped.")
    gate: float = number(4.0, "radii", 0.5, 100, "How far from its prediction a robot is looked for.")
    process_noise: float = number(0.1, "m/s/√s", 1e-12, 100, "Kalman filter: how fast velocities may change.")
    yaw_process_noise: float = number(
        5.0, "rad/s/√s", 1e-4, 1000, "Kalman filter: how fast turn rates may change."
    )
    units: str = choice("m cm mm um", "Of the source's positions. Every setting stays in metres.")

    @property
    def scale(self) -> float:
        """One of ``units``, m."""
        return {"m": 1.0, "cm": 0.01, "mm": 0.001, "um": 1e-6}[self.units]


_EACH = tuple(range(2, MAX_CAMERAS + 1))


@dataclass(frozen=True)
class Camera:
    calibrations: tuple[str, ...] = plain(
        (), "For several cameras: each one's, in place of `tracker.calibration`.", item=str, lengths=_EACH
    )
    devices: tuple[str, ...] = plain((), "Each one's video device or file.", item=str, lengths=_EACH)
    topics: tuple[str, ...] = plain(
        (), "Or each one's topic. Unset: `camera1/image_raw` and so on.", item=str, lengths=_EACH
    )
    rates: Floats = plain(
        (), "Each one's rate. The lowest becomes `sensor.rate`.", unit="Hz", low=0.1, high=1000, lengths=_EACH
    )
    delays: Floats = plain(
        (), "Each one's delay. The longest becomes `sensor.delay`.", unit="s", low=0, high=5, lengths=_EACH
    )
    resolution: tuple[int, ...] = plain(
        (),
        "To ask of a device. Unset: the calibration's.",
        unit="px",
        low=16,
        high=10_000,
        lengths=(2,),
        item=int,
    )
    format: str = choice(
        "auto MJPG YUYV UYVY GREY", "The pixel format to ask of a device. `auto` is MJPG if it has that."
    )
    exposure: float = number(0.0, "s", 0, 1, "A fixed exposure to ask of a device. 0 leaves it as it is.")
    focus: int = number(-1, "", -1, 65535, "A fixed focus, in the device's own steps. -1 leaves it as it is.")
    watch_corners: bool = plain(
        True, "Whether the robots stop when the corner tags show that a camera has moved."
    )


@dataclass(frozen=True)
class Controller:
    law: str = plugin("law", "The control law; see [which to choose](../concepts/laws.md).")
    rate: float = number(100.0, "Hz", 1, 1000, "Commands per second.")
    pace: float = number(
        0.5,
        "",
        0.02,
        5,
        "Trades time against effort: the share of full thrust that moves aim for. Pushing an object takes "
        "twice that. Above 1, `omni` robots stay at full thrust for longer; for others it is as 1.",
        True,
    )
    position_gain: float = number(1.2, "rad/s", 0.01, 20, "Bandwidth that sets Q for position.", True)
    heading_gain: float = number(4.0, "rad/s", 0.01, 50, "Bandwidth that sets Q for yaw.", True)
    min_coherence: float = number(0.8, "", 0, 1, "Below this heading coherence `sdre` stops.", True)
    fallback: bool = plain(
        True,
        "Whether hovercraft whose headings drift apart go on under `ensemble`, which spins them.",
        live=True,
    )
    kp: Floats = plain(
        (0.04, 0.03), "`pd` gains for x and y.", unit="N/m", low=0, high=1e9, lengths=(2,), live=True
    )
    kd: Floats = plain(
        (0.03, 0.04), "`pd` gains for x and y.", unit="N s/m", low=0, high=1e9, lengths=(2,), live=True
    )
    spin: float = number(20.0, "rad/s", 0.1, 100, "Mean turn rate of the `ensemble` law.", True)
    ensemble_gain: float = number(
        0.065, "1/s", 0.001, 100, "Decay rate that the `ensemble` law aims for.", True
    )


@dataclass(frozen=True)
class Gather:
    style: str = choice(
        "auto settled published",
        "In an empty rectangle, `settled` takes the nearest corner and lets the pile come to rest. "
        "`published` takes the corner at the origin and leaves at the lower threshold. `auto` is `published` "
        "for the `pd` law only.",
    )
    above: float = number(0.97, "", 0.1, 1e6, "Start above this share of the task's variance limit.", True)
    until: float = number(0.75, "", 0.05, 1e6, "End below this share of the task's variance limit.", True)
    patience: float = number(
        0.0,
        "s",
        0,
        600,
        "No progress for this long is a jam. 0 means 1.5, or 4 for `differential` and 20 for `kilobot`.",
        True,
    )
    attempts: int = number(12, "", 1, 1000, "Jams in a row before going on with a loose swarm.", True)


@dataclass(frozen=True)
class Safety:
    pose_timeout: float = number(
        0.0, "s", 0, 60, "Older poses stop the robots. 0 means 2.5 / sensor.rate + delay, at least 0.5."
    )
    command_timeout: float = number(0.3, "s", 0.02, 10, "Robots stop when no command came for this long.")
    min_visible: float = number(0.6, "", 0, 1, "Stop when a smaller share of the robots is seen.", True)
    response_time: float = number(
        0.0,
        "s",
        0,
        3600,
        "Stop when the robots have not obeyed for about this long. 0 means 10, or more for slow robots.",
    )


@dataclass(frozen=True)
class Driver:
    kind: str = plugin("driver", "How commands reach the robots; see [drivers](../how-to/drivers.md).")
    port: str = plain("", "The serial port of `ohc`, `lamps` and `magscope`.")
    armed: bool = plain(False, "Whether the driver may move robots.", live=True)
    topic: str = plain(
        "cmd_vel", "The topic of `twist`. With `robots.sensing=emulated`, `*` stands for each robot's id."
    )
    stamped: bool | str = choice(
        "auto true false", "Whether `twist` sends TwistStamped. `auto` sends what the subscribers take."
    )
    open_loop: bool = plain(
        False, "For testing the wiring: drive although the poses are simulated, recorded or do not respond."
    )
    wake_time: float = number(
        9.0, "s", 0, 60, "How long `ohc` calls sleeping Kilobots, which listen every 8 s."
    )


@dataclass(frozen=True)
class Record:
    storage: str = choice("mcap sqlite3", "The storage format of recorded bags.")
    images: bool = plain(False, "Whether to record a camera's images, as well as the poses found in them.")


@dataclass(frozen=True)
class Settings:
    """All settings of a swarm, checked. A dotted key is an attribute: ``settings.robots.count``."""

    seed: int = number(0, "", 0, 2**31 - 1, "Seeds the start, the goal and all noise.")
    duration: float = number(
        120.0,
        "s",
        0.01,
        1e7,
        "Time limit of `swarm run` and `--until-goal`, and of `move_swarm` without progress.",
    )
    goal: Floats = plain(
        (),
        "[x, y, yaw] for the mean, or for a pushed object; yaw may be left out. Unset: drawn from the seed "
        "in simulation, awaited on a testbed.",
        unit="m, m, rad",
        lengths=(2, 3),
        live=True,
    )
    frame: str = plain("map", "Name of the arena's frame.")
    robots: Robots = Robots()
    arena: Arena = Arena()
    task: Task = Task()
    sim: Sim = Sim()
    sensor: Sensor = Sensor()
    tracker: Tracker = Tracker()
    camera: Camera = Camera()
    controller: Controller = Controller()
    gather: Gather = Gather()
    safety: Safety = Safety()
    driver: Driver = Driver()
    record: Record = Record()
    own: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The values that were given for plugins' own settings, by dotted key."""
    distrusted: frozenset[str] = field(default=frozenset(), compare=False)
    """Roles for which a stored file names code that is not ours. That code is never imported."""
    classes: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """The plugins loaded so far, by reference. A file that is edited in mid-run is not read again."""

    def __getstate__(self) -> dict[str, Any]:
        """Another process loads the plugins for itself."""
        return {**vars(self), "classes": {}}

    @property
    def simulated(self) -> bool:
        """Whether the poses come from the built-in simulator."""
        return self.tracker.source in ("sim", "sim_camera")

    @property
    def virtual(self) -> bool:
        """Whether the robots are those of the built-in simulator or of Gazebo."""
        return self.simulated or self.tracker.source == "gazebo"

    @property
    def filmed(self) -> bool:
        """Whether the poses come from images."""
        return self.tracker.source in ("camera", "sim_camera")

    @property
    def camera_count(self) -> int:
        if self.tracker.source == "sim_camera":
            return self.sim.cameras
        return len(self.camera.calibrations) if self.filmed and self.camera.calibrations else 1

    @property
    def model(self) -> str:
        """``robots.model`` with ``auto`` decided."""
        if self.robots.model != "auto":
            return self.robots.model
        return IMPLIED_MODELS.get(self.controller.law) or IMPLIED_MODELS.get(self.driver.kind, "hovercraft")

    @property
    def shrinkage(self) -> float:
        """By which lengths, speeds and forces that suit a table's robots are multiplied for small ones."""
        return shrinkage(self.robots.radius)

    @property
    def unit(self) -> Unit:
        """In which lengths are shown to people."""
        return Unit.suiting(self.robots.radius)

    @property
    def pose_timeout(self) -> float:
        return self.safety.pose_timeout or max(0.5, 2.5 / self.sensor.rate + self.sensor.delay)


def walk(group: Any, prefix: str = "") -> Iterator[tuple[str, Spec, Any]]:
    """Yield the dotted key, the spec and the value of each setting in ``group``."""
    for member in fields(group):
        value = getattr(group, member.name)
        if is_dataclass(value):
            yield from walk(value, f"{prefix}{member.name}.")
        elif "spec" in member.metadata:
            yield prefix + member.name, member.metadata["spec"], value


SPECS: dict[str, Spec] = ByKey({key: spec for key, spec, _ in walk(Settings())})
