"""Load scenarios, apply changes and check that the settings make sense together."""

import math
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from swarm_core._legacy import RENAMED, ByKey
from swarm_core._mechanics.files import SUFFIXES, find_model, is_model_file, model_text
from swarm_core._mechanics.handling import handling_of
from swarm_core.errors import BadInput
from swarm_core.files import config_folder, parse_yaml, read_yaml
from swarm_core.plugins._references import anchored
from swarm_core.scenarios._consistency import check_together, check_world
from swarm_core.scenarios._plugins import check_plugins
from swarm_core.scenarios._relevance import Use, refuse_ignored, warn_of_ignored
from swarm_core.settings import ROLES, SPECS, Settings, Spec, own_role, parse_later, parse_value
from swarm_core.settings._scale import LENGTHS, scale_of
from swarm_core.settings._schema import Arena, Robots, walk
from swarm_core.world import drawn_goal, world_of, world_text
from swarm_core.world._source import is_picture

_GROUPS = {key.partition(".")[0] for key in SPECS if "." in key} | set(ROLES)  # may be left empty
_RENDERED_COLOURS = "red", "blue", "yellow", "magenta"  # further objects need tags
# These may be relative to the scenario, if they are there.
_FILES: dict[str, Callable[[Path], bool]] = {
    **dict.fromkeys(
        ("tracker.calibration", "tracker.device", "arena.world", "camera.calibrations", "camera.devices"),
        os.path.isfile,
    ),
    "robots.model": lambda path: path.suffix.lower() in SUFFIXES and os.path.isfile(path),
    "tracker.training": os.path.isdir,
}


def load_settings(
    scenario: str | Path = "default", changes: Mapping[str, Any] | None = None, use: Use = "any"
) -> Settings:
    """The complete settings of a shipped scenario or a file, with ``changes`` by dotted key.

    It imports the plugins that they name. A change that could have no effect raises ``BadInput``. More are
    such if the ``use`` is a ``"script"`` that simulates, or one ``"run"``.
    """
    base = read_scenario(scenario)
    settings = override(base, changes or {})
    refuse_ignored(settings, changes or {}, use)
    warn_of_ignored(settings, base, f"The scenario {scenario}", use)
    return settings


def override(
    base: Mapping[str, Any], changes: Mapping[str, Any], stored: bool = False, spare: Collection[str] = ()
) -> Settings:
    """``base`` with ``changes``. If those choose another plugin, the old one's own settings go with it.

    ``stored`` says that ``base`` is from a run, a bag or the network. Code that only it names is not
    imported. Keys in ``spare`` are dropped if their plugin does not declare them.
    """
    replaced = {name for name, role in ROLES.items() if role.key in changes}
    if "model" in replaced:
        replaced.add("law")  # the model names the default law
    spare = {*spare} | {key for key in base if own_role(key) in replaced and key not in changes}
    if "arena.world" in changes and not is_picture(str(changes["arena.world"])):  # it goes with its picture
        base = {key: value for key, value in base.items() if key != "arena.pixel"}
    distrusted = frozenset(
        name
        for name, role in ROLES.items()
        if stored and role.key in base and role.key not in changes and base[role.key] not in role.ours
    )
    return change_settings(Settings(distrusted=distrusted), {**base, **changes}, spare=spare)


def read_scenario(scenario: str | Path) -> dict[str, Any]:
    """The values that a scenario sets, by dotted key."""
    path = _scenario_path(scenario)
    return scenario_values(read_yaml(path), path)


def scenario_values(document: dict[str, Any], path: Path) -> dict[str, Any]:
    """The same from a document that lies at ``path``."""
    values: dict[str, Any] = ByKey()
    try:
        for key, typed in _flatten(document):
            if key == "use_sim_time":
                continue
            value = parse_later(key, typed)
            key = RENAMED.get(key, key)
            if key in SPECS and SPECS[key].role:
                value = anchored(value, path.parent)
            if key in _FILES:
                value = _beside(path, value, _FILES[key])
            if values.setdefault(key, value) != value:
                raise BadInput(f"{key} is set twice, differently; all nodes share one set of settings")
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from None
    return values


def _beside(scenario: Path, name: Any, exists: Callable[[Path], bool]) -> Any:
    """The full name of a file that lies beside the scenario, or those of several."""
    if isinstance(name, tuple):
        return tuple(_beside(scenario, each, exists) for each in name)
    return str((scenario.parent / name).resolve()) if name and exists(scenario.parent / name) else name


def settings_in(text: str, origin: Path) -> Settings:
    """From a scenario that a running graph has announced. Code that it names is not imported."""
    return override(scenario_values(parse_yaml(text, str(origin)), origin), {}, stored=True)


def parse_assignments(assignments: Iterable[str]) -> dict[str, str]:
    """Split ``KEY=VALUE`` words."""
    values = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise BadInput(f"'{assignment}' is not of the form KEY=VALUE")
        values[key.strip()] = value
    return values


def build_settings(values: Mapping[str, Any], roles: Collection[str] = ROLES) -> Settings:
    """Defaults plus ``values``, with the arena and the goal filled in, checked."""
    return change_settings(Settings(), values, roles)


def change_settings(
    settings: Settings, values: Mapping[str, Any], roles: Collection[str] = ROLES, spare: Collection[str] = ()
) -> Settings:
    """A checked copy of ``settings`` with ``values`` applied.

    Only the plugins of ``roles`` are imported and checked, so a node needs no code but its own. Keys in
    ``spare`` are dropped if their plugin does not declare them.
    """
    before = settings = replace(settings, classes=dict(settings.classes))
    for key, typed in values.items():
        settings = _with_value(settings, key, typed)
    settings = _fill_in(_to_scale(settings, before, {RENAMED.get(key, key) for key in values}))
    check_together(settings)
    return check_plugins(settings, roles, spare)


def _to_scale(settings: Settings, before: Settings, given: Collection[str]) -> Settings:
    """Each default in metres or newtons follows the robots' size, unless it is ``given`` or was changed."""

    def default(key: str, spec: Spec, of: Settings) -> float:
        return float(spec.default * (scale_of(of.robots.radius) if key.startswith("task.") else of.shrinkage))

    if settings.robots.radius != before.robots.radius:
        for key, spec, value in walk(before):
            follows = spec.unit in LENGTHS and isinstance(value, float) and key not in given
            if follows and value == default(key, spec, before):
                settings = _with_value(settings, key, default(key, spec, settings))
    return settings


def _with_value(settings: Settings, key: str, typed: Any) -> Settings:
    if own_role(key):
        return replace(settings, own={**settings.own, key: parse_later(key, typed)})
    if isinstance(typed, type):
        reference = f"{typed.__module__}:{typed.__qualname__}"
        settings.classes[reference] = typed
        typed = reference
    value = parse_value(key, typed)
    if SPECS[key].role:
        value = anchored(value, Path())
    group, _, name = RENAMED.get(key, key).rpartition(".")
    if group:
        return replace(settings, **{group: replace(getattr(settings, group), **{name: value})})
    return replace(settings, **{name: value})


def flat_settings(settings: Settings) -> dict[str, Any]:
    """Plain values by dotted key. Empty lists are left out: ROS parameters cannot hold them."""
    values = {**{key: value for key, _, value in walk(settings)}, **settings.own}
    return ByKey(
        (key, list(value) if isinstance(value, tuple) else value)
        for key, value in values.items()
        if value != ()
    )


def scenario_text(settings: Settings) -> str:
    """A ROS parameter file that loads back to ``settings``."""
    document = {"/**": {"ros__parameters": dict(flat_settings(settings))}}
    return yaml.dump(document, Dumper=_QuotingDumper, sort_keys=False, default_flow_style=None, width=1000)


class _QuotingDumper(yaml.SafeDumper):
    """Quotes text that ROS would otherwise read as a number or a truth value."""

    def represent_str(self, data: str) -> yaml.ScalarNode:
        bare = data in SPECS or data in ("/**", "ros__parameters")
        return self.represent_scalar("tag:yaml.org,2002:str", data, style=None if bare else '"')


_QuotingDumper.add_representer(str, _QuotingDumper.represent_str)


def _scenario_path(scenario: str | Path) -> Path:
    if os.path.isfile(scenario):
        return Path(scenario)
    shipped = {path.stem: path for path in sorted(config_folder().glob("*.yaml"))}
    if scenario not in shipped:
        raise BadInput(f"scenario '{scenario}' is neither a file nor one of {', '.join(shipped)}")
    return shipped[str(scenario)]


def _flatten(mapping: dict[str, Any], prefix: str = "") -> Iterable[tuple[str, Any]]:
    for name, value in mapping.items():
        key = f"{prefix}{name}"
        if isinstance(value, dict) and key not in SPECS:
            yield from _flatten(value, "" if name == "ros__parameters" else f"{key}.")
        elif value is not None or not (name == "ros__parameters" or key in _GROUPS):
            yield key, value


def _fill_in(settings: Settings) -> Settings:
    settings = replace(settings, robots=_robots(settings))
    settings = replace(settings, arena=_arena(settings))
    check_world(world_of(settings), settings)
    goal = settings.goal
    if not goal and settings.virtual:
        goal = drawn_goal(settings)
    if settings.driver.kind == "lamps" and settings.robots.sensing == "none":
        settings = replace(settings, robots=replace(settings.robots, sensing="light"))
    tracker = settings.tracker
    if (objects := world_of(settings).objects) and not (tracker.object or tracker.object_colour):
        marks: dict[str, Any] = {
            "sim_camera": {"object_colour": ",".join(_RENDERED_COLOURS[: len(objects)])},
            "gazebo": {"object": ",".join(body.token for body in objects)},
        }
        settings = replace(settings, tracker=replace(tracker, **marks.get(tracker.source, {})))
    if settings.camera_count > 1:
        rate = min(settings.camera.rates, default=settings.sensor.rate)
        delay = max(settings.camera.delays, default=settings.sensor.delay)
        settings = replace(settings, sensor=replace(settings.sensor, rate=rate, delay=delay))
    if len(goal) == 2:
        goal = (*goal, 0.0)
    return replace(settings, goal=goal)


def _arena(settings: Settings) -> Arena:
    """A world is taken into the settings, so that nodes, runs and bags need no file."""
    if settings.arena.pixel and not is_picture(settings.arena.world):
        raise BadInput("arena.pixel would have no effect here: it is for a picture as arena.world")
    if settings.arena.world:
        arena = Arena(world=world_text(settings))
        world = world_of(replace(settings, arena=arena))
        size = world.high - complex(min(world.low.real, 0), min(world.low.imag, 0))
        return replace(arena, size=(size.real, size.imag))
    calibration = settings.tracker.calibration or next(iter(settings.camera.calibrations), "")
    if not settings.arena.size and calibration:
        from swarm_core.camera import read_calibration  # OpenCV takes long to load

        return Arena(read_calibration(Path(calibration)).arena)
    side = scale_of(settings.robots.radius) * max(1.0, 0.2 * math.sqrt(settings.robots.count))
    return Arena(settings.arena.size or (side, side))


def _robots(settings: Settings) -> Robots:
    """So is a model file."""
    robots = settings.robots
    origin = "robots.equations"
    if is_model_file(robots.model) and "model" not in settings.distrusted:
        origin = str(path := find_model(robots.model))
        robots = replace(robots, model="lagrangian", equations=model_text(path))
    if robots.model != "lagrangian":
        return replace(robots, equations="") if robots.equations else robots
    if not robots.equations:
        raise BadInput("robots.model=lagrangian has no equations; set robots.model to a model file")
    try:
        handling_of(robots.equations)
    except BadInput as error:
        raise BadInput(f"{origin}: {error}") from None
    return robots
