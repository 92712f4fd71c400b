"""Walls of any shape and the object, against pymunk and against formulas."""

import json
import math

import numpy as np
import pymunk
import pytest
import shapely

from swarm_core.data import STOP, Command
from swarm_core.scenarios import load_settings
from swarm_core.world import world_of
from swarm_sim.simulator import Simulator

ROOM = [[-1, -1], [1, -1], [1, 1], [-1, 1]]
BAR = [[-0.05, -0.15], [0.05, -0.15], [0.05, 0.15], [-0.05, 0.15]]
ELL = [[-0.08, -0.08], [0.16, -0.08], [0.16, 0], [0, 0], [0, 0.16], [-0.08, 0.16]]
SCALE = 100


def simulator(world, poses=None, **changes):
    changes = {key.replace("_", ".", 1): value for key, value in changes.items()}
    quiet = {"robots.model": "omni", "sim.velocity_noise": 0, "sim.turn_noise": 0, "sim.restitution": 0}
    count = {} if poses is None else {"robots.count": len(poses)}
    chosen = load_settings("default", {**quiet, **count, "arena.world": json.dumps(world), **changes})
    made = Simulator(chosen)
    if poses is not None:
        made.state[:, :2] = poses
    return made, world_of(chosen)


def drive(made, command, duration):
    for _ in range(round(duration / made._dt)):
        made.receive(command)
        made.step()


def block(shape, mass=0.2, friction=0.03):
    return {"shape": shape, "pose": [0, 0, 0], "mass": mass, "floor_friction": friction}


def in_pymunk(world, poses, force, friction, duration, parts=()):
    """Returns the robots' places and the object's pose. The floor grips the object at a grid of points."""
    space = pymunk.Space()
    space.collision_slop = 0.002
    space.iterations = 40
    for ring in world.rings:
        for start, end in zip(ring * SCALE, np.roll(ring, -1, axis=0) * SCALE, strict=True):
            space.add(pymunk.Segment(space.static_body, tuple(start), tuple(end), 0))
    robots = [pymunk.Body(0.03, 8e-6 * SCALE**2) for _ in poses]
    for body, place in zip(robots, poses, strict=True):
        body.position = tuple(np.multiply(place, SCALE))
        space.add(body, pymunk.Circle(body, 0.025 * SCALE))
    load = pymunk.Body()
    grips = []
    if thing := world.object:
        space.add(load)
        for part in parts:
            piece = pymunk.Poly(load, (np.array(part) * SCALE).tolist())
            piece.density = thing.mass / (thing.polygon.area * SCALE**2)
            space.add(piece)
        points = np.mgrid[-0.29:0.3:0.02, -0.29:0.3:0.02].reshape(2, -1).T
        for point in (points := points[shapely.contains_xy(thing.polygon, *points.T)] * SCALE):
            grips.append(pymunk.PivotJoint(space.static_body, load, (0, 0), tuple(point)))
            grips[-1].max_bias = 0
            grips[-1].max_force = thing.floor_friction * SCALE / len(points)
        space.add(*grips)
    for shape in space.shapes:
        shape.friction = math.sqrt(friction)
    for _ in range(round(duration / 0.001)):
        for body in robots:
            body.force = pymunk.Vec2d(*force) * SCALE - body.velocity * 0.5 * body.mass
            body.torque = -2.0 * body.moment * body.angular_velocity
        space.step(0.001)
    return np.array([body.position for body in robots]) / SCALE, [*load.position / SCALE, load.angle]


@pytest.mark.parametrize("friction", [0, 0.3])
@pytest.mark.parametrize(
    "world",
    [
        {"outline": {"centre": [0, 0], "radius": 0.6}},
        {"outline": ROOM, "obstacles": [[[0, 0], [0.5, 0.6], [0.5, 0]]]},
        {"outline": ROOM, "obstacles": [{"centre": [0.1, 0.17], "radius": 0.1}]},
    ],
    ids=["dish", "ramp", "pillar"],
)
def test_a_robot_slides_along_any_wall_as_in_pymunk(world, friction):
    made, model = simulator(world, [(-0.1, 0.25)], sim_friction=friction)
    drive(made, Command.force(0.01, 0), 2.6)
    theirs, _ = in_pymunk(model, [(-0.1, 0.25)], (0.01, 0), friction, 2.6)
    assert abs(theirs[0, 1] - 0.25) > 0.03
    assert made.state[:, :2] == pytest.approx(theirs, abs=0.02)


@pytest.mark.parametrize("friction", [0, 0.3])
@pytest.mark.parametrize(
    ("shape", "parts", "poses"),
    [
        (BAR, [BAR], [(-0.08, 0.09), (-0.08, 0.03), (-0.08, -0.03)]),
        (
            np.subtract(ELL, 0.008).tolist(),
            np.subtract([[*ELL[:3], [-0.08, 0]], [[-0.08, 0], *ELL[3:]]], 0.008),
            [(-0.12, 0.1), (-0.12, 0.04), (-0.12, -0.02)],
        ),
    ],
    ids=["convex", "not convex"],
)
def test_robots_slide_and_turn_an_object_as_in_pymunk(shape, parts, poses, friction):
    made, model = simulator({"outline": ROOM, "object": block(shape)}, poses, sim_friction=friction)
    drive(made, Command.force(0.02, 0), 1.6)
    robots, load = in_pymunk(model, poses, (0.02, 0), friction, 1.6, parts)
    assert load[0] > 0.08 and abs(load[2]) > 0.08
    assert made.object[:2] == pytest.approx(load[:2], abs=0.012)
    assert made.object[2] == pytest.approx(load[2], abs=0.08)
    assert made.state[:, :2] == pytest.approx(robots, abs=0.02)


def box(name, x, y, yaw, mass):
    return {**block(BAR, mass, 0.01), "name": name, "pose": [x, y, yaw]}


def boxes_in_pymunk(world, speed, friction):
    """The first box is thrown at the others. Returns their poses after 1.5 s."""
    space = pymunk.Space()
    space.collision_slop, space.iterations = 0.002, 40
    bodies = []
    for each in world.objects:
        body = pymunk.Body(each.mass, each.mass * each.gyration * SCALE**2)
        body.position, body.angle = tuple(np.multiply(each.pose[:2], SCALE)), each.pose[2]
        hull = pymunk.Poly(body, (np.array(BAR) * SCALE).tolist())
        hull.friction = math.sqrt(friction)
        points = np.mgrid[-0.04:0.05:0.02, -0.14:0.15:0.02].reshape(2, -1).T * SCALE
        grips = [pymunk.PivotJoint(space.static_body, body, (0, 0), tuple(point)) for point in points]
        for grip in grips:
            grip.max_bias, grip.max_force = 0, each.floor_friction * SCALE / len(points)
        space.add(body, hull, *grips)
        bodies.append(body)
    bodies[0].velocity = speed * SCALE, 0
    for _ in range(1500):
        space.step(0.001)
    return np.array([(*body.position / SCALE, body.angle) for body in bodies])


@pytest.mark.parametrize("friction", [0, 0.3])
@pytest.mark.parametrize(
    "targets",
    [[(0, 0, 0, 0.2)], [(0, 0.2, 0, 0.1)], [(0, 0.05, 0.7, 0.3)], [(0, 0.03, 0, 0.1), (0.12, -0.05, 0, 0.1)]],
    ids=["flush", "off centre", "on a corner", "in a row"],
)
def test_objects_collide_with_each_other_as_in_pymunk(targets, friction):
    boxes = [box(f"box {k}", *each) for k, each in enumerate([(-0.3, 0, 0, 0.2), *targets])]
    world = {"outline": ROOM, "objects": boxes}
    made, model = simulator(world, [(-0.9, -0.9)], sim_friction=friction, sim_step=0.001)  # as pymunk's
    made.objects[0, 3] = 0.4
    drive(made, STOP, 1.5)
    theirs = boxes_in_pymunk(model, 0.4, friction)
    assert theirs[-1, 0] > targets[-1][0] + 0.04
    assert made.objects[:, :2] == pytest.approx(theirs[:, :2], abs=0.012)
    assert made.objects[:, 2] == pytest.approx(theirs[:, 2], abs=0.08)


@pytest.mark.parametrize("seed", range(3))
def test_objects_that_a_swarm_rams_into_a_corner_stay_apart(seed):
    rng = np.random.default_rng(seed)
    places = (-0.5, -0.5), (0, 0), (0.5, 0.5), (0.5, -0.3)
    bodies = [
        {**block(shape), "pose": [*place, rng.uniform(0, 6)]}
        for shape, place in zip((BAR, ELL, BAR, {"radius": 0.07}), places, strict=True)
    ]
    made, model = simulator(
        {"outline": ROOM, "objects": bodies}, seed=seed, robots_count=100, sim_friction=0.3
    )
    for heading in (0.8, 2.4, 0.8):
        for _ in range(50):
            drive(made, Command.force(0.02 * math.cos(heading), 0.02 * math.sin(heading)), 0.1)
            hulls = [
                shapely.Polygon(body.corners_at(pose))
                for body, pose in zip(model.objects, made.objects, strict=True)
            ]
            assert sum(hull.area for hull in hulls) - (shapely.union_all(hulls) & model.floor).area < 2e-4


def test_the_block_of_the_maze_coasts_as_friction_says_and_takes_more_than_five_robots():
    world = {"outline": ROOM, "object": block(BAR, 0.6, 0.1)}
    made, _ = simulator(world, [(-0.9, 0)])
    made.object[3] = 0.5
    drive(made, STOP, 4)
    assert made.object == pytest.approx([0.75, 0, 0, 0, 0, 0], abs=0.002)
    for count, moves in ((4, False), (6, True)):
        made, _ = simulator(world, [(-0.0751, 0.051 * (k - (count - 1) / 2)) for k in range(count)])
        drive(made, Command.force(0.02, 0), 2)
        assert made.object[0] > 0.01 if moves else abs(made.object[0]) < 3e-4


@pytest.mark.parametrize("step", [0.01, 0.05])
@pytest.mark.parametrize(("friction", "moves"), [(0.015, True), (0.025, False)])
def test_a_wheeled_robot_stalls_at_its_force_whatever_the_step(step, friction, moves):
    world = {"outline": ROOM, "object": block(BAR, 0.01, friction)}
    made, _ = simulator(world, [(-0.0751, 0)], robots_model="differential", sim_step=step, sim_bias=0)
    made.state[:, 2] = 0
    drive(made, Command.velocity(0.2, 0), 2)
    assert (made.object[0] > 0.02) == moves


def test_an_object_stops_at_a_wall_and_on_a_spike():
    for obstacles, stop in (([], 0.95), ([[[0.5, 0], [0.9, -0.02], [0.9, 0.02]]], 0.45)):
        made, _ = simulator({"outline": ROOM, "obstacles": obstacles, "object": block(BAR)}, [(-0.9, 0)])
        made.object[3] = 3.0
        drive(made, STOP, 1)
        assert made.object[0] == pytest.approx(stop, abs=0.005)


@pytest.mark.parametrize("seed", range(3))
def test_nothing_tunnels_at_any_speed(seed):
    blade = [[0.5, -1], [0.502, -1], [0.502, 0.6], [0.5, 0.6]]
    wedge = [[-1, -0.5], [-0.4, -0.6], [-1, -0.55]]
    world = {"outline": [[-1, -1], [1, -1], [1, 0.8], [-1, 1.4]], "obstacles": [blade, wedge]}
    changes = {"robots_count": 60, "robots_max_thrust": 0.2, "sim_friction": 0.3, "sim_restitution": 0.5}
    made, model = simulator({**world, "object": block(ELL)}, seed=seed, **changes)
    inner = model.floor.buffer(-0.02)
    for heading in np.random.default_rng(seed).uniform(0, math.tau, 6):
        for _ in range(60):
            before = made.state[:, :2].copy()
            drive(made, Command.force(0.4 * math.cos(heading), 0.4 * math.sin(heading)), 0.01)
            assert shapely.contains_xy(inner, *made.state[:, :2].T).all()
            assert shapely.covers(
                model.floor, shapely.linestrings(np.stack([before, made.state[:, :2]], 1))
            ).all()
            load = shapely.Polygon(model.object.corners_at(made.object[:3]))
            assert load.difference(model.floor).area < 1e-4
            assert shapely.distance(load, shapely.points(made.state[:, :2])).min() > 0.02
