"""Checks on settings that are each valid, but may not go together."""

import math
from itertools import combinations

import shapely

from swarm_core.errors import BadInput
from swarm_core.plugins import is_foreign
from swarm_core.settings import Settings
from swarm_core.settings._roles import FOR_AN_OBJECT
from swarm_core.tasks._choice import task_at
from swarm_core.world import World, world_of
from swarm_core.world._objects import colours_of, marks_of
from swarm_core.world._start import given_poses, object_starts

_LONGEST_SIDE = 2000  # robot radii, of a world that is planned in
_FULLEST = 0.6  # of the reachable floor, that robots may cover in such a world


def check_goal(goal: tuple[float, ...], settings: Settings, push: bool | None = None) -> None:
    """Refuse a goal where no robot's centre can be, or that the object cannot reach.

    ``push`` says whether it is for the object. Unset, ``task.kind`` says so.
    """
    if push is None and is_foreign(settings, "task"):  # it is not to be loaded
        push = False
    task_at(settings, goal, push)


def check_world(world: World, settings: Settings) -> None:
    robots = settings.robots
    if (kind := settings.task.kind) in (*FOR_AN_OBJECT, "arrange") and not world.object:
        raise BadInput(f"task.kind={kind} has nothing to push: arena.world must name a world with an object")
    if settings.task.object:
        world.index_of(settings.task.object)
    if settings.arena.world:
        _check_shapes(world, settings)
    if world.plain:
        columns, rows = (int(side / (2.02 * robots.radius)) for side in world.size)
        most = columns * rows
        name = f"arena.size {list(world.size)}"
    else:
        most = int(_FULLEST * world.reachable.area / (math.pi * robots.radius**2))
        name = "arena.world"
    if max(robots.count, not world.plain) > most:
        raise BadInput(
            f"robots.count is {robots.count}, but at most {most} robots of robots.radius "
            f"{robots.radius:g} fit in {name}; use fewer, or a larger arena"
        )


def _check_shapes(world: World, settings: Settings) -> None:
    if world.side > (longest := _LONGEST_SIDE * world.radius):
        raise BadInput(
            f"arena.world is {world.side:g} m across, beyond the limit of {longest:g} m, which is "
            f"{_LONGEST_SIDE} times robots.radius; check its units, or crop it"
        )
    if settings.filmed and min(world.low.real, world.low.imag) < -world.radius:
        raise BadInput("a camera sees only positive x and y; move arena.world, so that it lies there")
    if settings.tracker.detector == "cloud" and not world.plain:
        raise BadInput("arena.world needs each robot's place, which tracker.detector=cloud does not give")
    hulls = {body.name: shapely.Polygon(body.corners_at(body.pose)) for body in world.objects}
    for name, hull in hulls.items():
        if not world.floor.buffer(world.sliver).contains(hull):
            raise BadInput(f"in arena.world, {name}.pose puts the object in a wall or off the floor")
    for first, second in combinations(hulls, 2):
        if hulls[first].buffer(-world.sliver).intersects(hulls[second]):
            raise BadInput(f"in arena.world, the objects {first} and {second} overlap; change a pose")


def _check_marks(settings: Settings) -> None:
    """How the objects are to be recognised."""
    marks = marks_of(settings)
    colours = colours_of(settings)
    count = len(world_of(settings).objects)
    if (marks or colours) and not count:
        raise BadInput("tracker.object and tracker.object_colour need an arena.world that has an object")
    for key, entries in (("tracker.object", marks), ("tracker.object_colour", colours)):
        if max(entries, default=-1) >= count or len(set(entries.values())) < len(entries):
            raise BadInput(f"{key} must have another entry for each object, and arena.world has {count}")
    if marks.keys() & colours.keys():
        raise BadInput("set either tracker.object or tracker.object_colour for an object, not both")
    tagged = settings.tracker.detector != "discs"
    if settings.filmed and not all(tagged and mark.isdecimal() for mark in marks.values()):
        raise BadInput(
            "with a camera, tracker.object must be a tag's id; otherwise set tracker.object_colour"
        )


def _check_cameras(settings: Settings) -> None:
    count = settings.camera_count
    camera = settings.camera
    if settings.filmed:
        for name in ("calibrations", "devices", "topics", "rates", "delays"):
            if len(values := getattr(camera, name)) not in (0, count):
                counter = "sim.cameras" if settings.simulated else "camera.calibrations"
                raise BadInput(f"camera.{name} has {len(values)} values, but {counter} counts {count}")
    if count == 1:
        return
    for name in ("calibration", "device", "topic", "training"):
        if getattr(settings.tracker, name):
            raise BadInput(f"tracker.{name} is for one camera; with several, leave it out, and see camera.*")
    for name in ("calibrations", "devices", "topics"):
        if "" in (values := getattr(camera, name)) or len(set(values)) < len(values):
            raise BadInput(f"camera.{name} must name another one for each camera")
    if camera.devices and camera.topics:
        raise BadInput("set either camera.devices or camera.topics, not both")
    if settings.tracker.detector == "cloud":
        raise BadInput("tracker.detector=cloud cannot tell what two cameras both see; use discs or tags")


def _check_start(settings: Settings) -> None:
    sim, objects = settings.sim, world_of(settings).objects
    if sim.object_poses and len(sim.object_poses) != 3 * len(objects):
        raise BadInput(f"sim.object_poses needs x, y and yaw for each of the world's {len(objects)} objects")
    floor = world_of(settings).floor.buffer(settings.robots.radius) if sim.object_poses else None
    for body, pose in zip(objects, object_starts(settings), strict=True) if floor else ():
        if not floor.contains(shapely.Polygon(body.corners_at(pose))):  # type: ignore[union-attr]
            raise BadInput(f"sim.object_poses puts {body.name} in a wall or off the floor")
    if sim.poses and len(sim.poses) != 3 * settings.robots.count:
        raise BadInput(f"sim.poses needs x, y and yaw for each of robots.count, {settings.robots.count}")
    if sim.poses:
        given_poses(settings)


def check_together(settings: Settings) -> None:
    robots = settings.robots
    if robots.count == 0 and settings.simulated:
        raise BadInput("robots.count must be at least 1 in simulation")
    if settings.simulated and settings.sim.dead_robots >= robots.count:
        raise BadInput(f"sim.dead_robots must be below robots.count, {robots.count}")
    if settings.sim.downhill and not any(settings.sim.downhill):
        raise BadInput("sim.downhill has no direction; give one such as [1, 0], or leave it out")
    if settings.tracker.yaw_from_motion and settings.model in ("hovercraft", "omni", "printed", "lagrangian"):
        raise BadInput(
            f"tracker.yaw_from_motion is for robots that go where they face, not for {settings.model}"
        )
    _check_start(settings)
    _check_cameras(settings)
    _check_marks(settings)
    if settings.goal:
        check_goal(settings.goal, settings)
    if settings.gather.until >= settings.gather.above:
        raise BadInput("gather.until must be below gather.above")
