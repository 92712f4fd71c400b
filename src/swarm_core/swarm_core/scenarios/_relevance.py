"""Which settings can have an effect beside the others. One that is given in vain is refused."""

from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any, Literal

from swarm_core._legacy import RENAMED
from swarm_core.errors import BadInput
from swarm_core.files._notices import notify
from swarm_core.plugins import is_foreign
from swarm_core.settings import SPECS, Settings, parse_value
from swarm_core.settings._scale import LENGTHS
from swarm_core.world import world_of

Use = Literal["any", "script", "run"]
"""A ``script`` simulates without a graph, and may give any task. A ``run`` does only ``task.kind``."""

_NOT_SIMULATED = (
    "sim.network",
    "sim.start",
    "sim.poses",
)  # the first is also for replays, and the rest for Gazebo
_OF_THE_SIMULATOR = " ".join(key for key in SPECS if key.startswith("sim.") and key not in _NOT_SIMULATED)
_OF_A_GRAPH = (
    "sim.network tracker.topic tracker.prefix tracker.origin tracker.up tracker.frames tracker.stamps "
    "tracker.units tracker.device camera.devices camera.topics camera.calibrations camera.resolution "
    "camera.format camera.exposure camera.focus driver.port driver.armed driver.topic driver.stamped "
    "driver.wake_time record.storage record.images"
)
_OF_IMAGES = (
    "tracker.ignore_ids tracker.yaw_offset tracker.detector tracker.dictionary tracker.radius_px "
    "tracker.colour tracker.training tracker.object tracker.object_colour camera.rates camera.delays "
    "camera.watch_corners"
)
_GATHERING = "gather.style gather.above gather.until gather.patience gather.attempts"
_Rule = tuple[str, bool, str]  # keys, whether they can have an effect, and what they are for


def _of_the_source(settings: Settings, use: Use) -> list[_Rule]:
    # The sim node can also feed a tracker that takes it for a source like any other.
    simulated = settings.simulated or settings.tracker.source == "detections"
    return [
        (_OF_A_GRAPH, use == "any", "a live graph, as swarm up starts"),
        (_OF_IMAGES, use == "any" or settings.filmed, "tracker.source=sim_camera, or a live graph"),
        (
            "tracker.calibration",
            use == "any" or settings.filmed or not settings.arena.world,  # or else it gives the arena's size
            "a camera",
        ),
        (
            f"{_OF_THE_SIMULATOR} sensor.dropout sensor.ids sensor.yaw",
            simulated,
            f"the built-in simulator, not tracker.source={settings.tracker.source}",
        ),
        (
            "sim.image_size sim.lens_distortion sim.cameras sim.corner_tags sim.knock",
            settings.filmed,
            "tracker.source=sim_camera",
        ),
        (
            "sensor.dropout sensor.ids sensor.yaw",
            not settings.filmed,
            "tracker.source=sim; with a camera, tracker.detector decides what is seen",
        ),
    ]


def _of_the_robot(settings: Settings, use: Use) -> list[_Rule]:
    def only(keys: str, *models: str, also: bool = False) -> _Rule:
        return keys, also or settings.model in models, f"robots.model={' or '.join(models)}"

    sensing = settings.robots.sensing
    inertial = settings.model not in ("differential", "kilobot", "roller")
    typed = settings.model != "lagrangian"
    spins = settings.model in ("hovercraft", "printed") or bool(settings.sim.friction)
    return [
        only("robots.torque_spread", "hovercraft", "differential", "kilobot"),
        only("robots.drag robots.angular_drag", "hovercraft", "omni"),
        ("robots.mass robots.arm robots.max_thrust", typed, "robots that have no model file"),
        ("robots.max_thrust", settings.model != "roller", "robots whose force is not that of their drag"),
        ("robots.mass", inertial, "robots with inertia"),
        ("robots.arm", spins, "robots that take a torque, or that sim.friction spins"),
        ("robots.max_thrust", inertial or not world_of(settings).plain, "robots with inertia, or that push"),
        only(
            "sim.velocity_noise sim.turn_noise", "hovercraft", "omni", "differential", "kilobot", "lagrangian"
        ),
        only("robots.speed", "differential", "kilobot", "roller", also=use == "any"),  # or teleop
        only("robots.turn_rate", "differential", "kilobot", also=use == "any"),
        only("sim.bias", "differential", "kilobot"),
        only("robots.reverse", "differential"),
        only("robots.equations", "lagrangian"),
        only("sim.message_loss", "kilobot"),
        ("sim.compass_noise", sensing == "compass", "robots.sensing=compass"),
        ("sim.light_noise", sensing == "light", "robots.sensing=light"),
        ("sim.object_starts sim.object_spread", bool(world_of(settings).objects), "a world with objects"),
        ("sim.start", not settings.sim.poses, "a start that sim.poses does not give"),
        ("sim.downhill", bool(settings.sim.tilt), "a floor with sim.tilt"),
    ]


def _of_the_law(settings: Settings, use: Use) -> list[_Rule]:
    law = settings.controller.law
    model = settings.model
    world = world_of(settings)
    kind = settings.task.kind

    def may_be(*kinds: str) -> bool:
        return use != "run" or kind in kinds

    moves = may_be("move", "follow")
    pushes = bool(world.object) and may_be("push", "place", "arrange")
    turns = pushes and (may_be("place", "arrange") or any(settings.goal[2:]))
    riccati = law in ("sdre", "lqr") and model in ("hovercraft", "omni", "lagrangian")
    turning = riccati and model != "omni"
    wheels = law == "sdre" and model == "differential"
    sensorless = settings.robots.sensing == "none"
    drifting = turning and model == "hovercraft" and sensorless
    gathers = law not in ("ensemble", "printed") and not (law == "sdre" and model == "printed")
    paced = riccati or wheels or model == "roller" or (law == "pd" and not world.plain)
    has_yaw = law != "ensemble" and model in ("hovercraft", "differential", "printed", "lagrangian")
    return [
        (
            f"task.packing task.visible {_GATHERING} controller.kp controller.kd "
            "controller.spin controller.ensemble_gain",
            moves,
            "task.kind=move",
        ),
        ("task.position_tolerance", moves or may_be("shape"), "task.kind=move"),
        ("task.path", kind == "follow", "task.kind=follow"),
        ("task.speed", may_be("follow"), "following a path"),
        ("task.poses", kind == "arrange", "task.kind=arrange"),
        ("task.covariance", kind == "shape", "task.kind=shape"),
        ("task.covariance_tolerance", may_be("shape"), "shaping the swarm"),
        ("task.object_yaw_tolerance", turns, "an object's goal that has a yaw"),
        ("task.object task.object_tolerance", pushes, "a push, in a world with an object"),
        (
            "task.yaw_tolerance",
            (turns and may_be("push")) or (moves and has_yaw),
            "robots and laws that steer the yaw",
        ),
        (
            "task.visible task.patience",
            use != "run",
            "scripts and live graphs; a run is judged by true poses",
        ),
        (_GATHERING, gathers, "laws that gather against the walls"),
        ("gather.style", world.plain, "an empty rectangle; in any other world, gathering is planned"),
        ("controller.pace", paced, "the laws sdre and lqr, except on Kilobots, and for pd among obstacles"),
        (
            "controller.pace",
            turning or moves or settings.controller.pace < 0.5,
            "a push only below 0.5, at which it uses full thrust",
        ),
        (
            "controller.position_gain",
            turning or (riccati and moves),
            "the laws sdre and lqr on hovercraft, or on omni robots that move",
        ),
        ("controller.heading_gain", turning, "the laws sdre and lqr on hovercraft"),
        (
            "controller.min_coherence",
            turning or (wheels and sensorless),
            "the laws sdre and lqr on hovercraft or wheels",
        ),
        ("controller.fallback", drifting, "the laws sdre and lqr on hovercraft without a compass"),
        ("controller.kp controller.kd", law == "pd", "controller.law=pd"),
        (
            "controller.spin controller.ensemble_gain",
            law == "ensemble" or drifting,
            "the ensemble law, which also takes over when headings drift apart",
        ),
    ]


def ignored_settings(settings: Settings, use: Use = "any") -> dict[str, str]:
    """What each setting is for that can have no effect. A user's plugin may read any in its field."""
    rules: list[_Rule] = [("arena.size", not settings.arena.world, "an arena without arena.world")]
    if not is_foreign(settings, "source") and not is_foreign(settings, "detector"):
        rules += _of_the_source(settings, use)
    if not is_foreign(settings, "model"):
        rules += _of_the_robot(settings, use)
        if not is_foreign(settings, "law") and not is_foreign(settings, "task"):
            rules += _of_the_law(settings, use)
    return {key: purpose for keys, matters, purpose in rules[::-1] if not matters for key in keys.split()}


def refuse_ignored(settings: Settings, changes: Mapping[str, Any], use: Use = "any") -> None:
    """``settings`` has taken ``changes``. Raises ``BadInput`` if one of them is in vain."""
    changes = {RENAMED.get(key, key): value for key, value in changes.items()}
    for key, purpose in ignored_settings(settings, use).items():
        if key in changes and _asks_for_something(key, parse_value(key, changes[key])):
            raise BadInput(f"{key} would have no effect here: it is for {purpose}; leave it out")


def warn_of_ignored(settings: Settings, keys: Iterable[str], origin: str, use: Use = "any") -> None:
    """For the ``keys`` of a file, which must still open, and may serve other robots or a testbed too."""
    ignored = ignored_settings(settings, "script" if use == "run" else use)  # it may serve any task
    idle = [
        key
        for key in keys
        if key in ignored
        and not (settings.shrinkage < 1 and SPECS[key].unit in LENGTHS)  # a stored run has them scaled
        and key != "arena.size"  # a stored run has it beside its world
        and _asks_for_something(key, reduce(getattr, key.split("."), settings))
    ]
    if idle:
        notify(f"{origin} sets {', '.join(idle)}, to no effect here")


def _asks_for_something(key: str, value: Any) -> bool:
    """A default does not, nor does switching off what is not simulated anyway."""
    return value != SPECS[key].default and bool(value or not key.startswith("sim."))
