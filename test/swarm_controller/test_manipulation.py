"""Poses, assembly and shape; and what the planner learns, or gives up."""

import json
import math
from collections import deque

import numpy as np
import pytest
from rclpy.action import ActionClient
from swarm_msgs.action import ArrangeObjects, ShapeSwarm
from swarm_msgs.msg import Status
from visualization_msgs.msg import Marker

from support.plant import RoughMaze
from support.shapes import drawn_world
from swarm_controller.control import Controller
from swarm_controller.nodes._painter import Painter
from swarm_core.world import WorldObject, world_of
from swarm_py import BadInput, Detections, Kind, Swarm, load, load_settings, sweep
from swarm_py.runs import Loop, simulate
from swarm_sim.simulator import Simulator
from swarm_tracker.tracking import Tracker

BAR = [[-0.1, -0.03], [0.1, -0.03], [0.1, 0.03], [-0.1, 0.03]]
SMALL = {"robots.model": "omni", "robots.count": 12, "task.object_tolerance": 0.04, "sim.friction": 0.3}


def room(*poses, mass=0.1, friction=0.02):
    body = {"shape": BAR, "mass": mass, "floor_friction": friction}
    objects = [{**body, "name": name, "pose": pose} for name, pose in zip("ab", poses, strict=False)]
    return {
        **SMALL,
        "arena.world": json.dumps({"outline": [[0, 0], [1, 0], [1, 1], [0, 1]], "objects": objects}),
    }


def regular(sides):
    return [
        (0.1 * math.cos(k * math.tau / sides), 0.1 * math.sin(k * math.tau / sides)) for k in range(sides)
    ]


@pytest.mark.parametrize(
    ("shape", "folds"),
    [
        (BAR, 2),
        (regular(3), 3),
        (regular(6), 6),
        (regular(60), math.inf),
        ([(x + 0.02, y) for x, y in BAR], 1),
        ([(-0.1, -0.1), (0.2, -0.1), (0.2, 0.02), (0.02, 0.02), (0.02, 0.2), (-0.1, 0.2)], 1),
    ],
)
@pytest.mark.stock
def test_symmetry_is_found_from_the_outline(shape, folds):
    assert WorldObject(tuple(map(tuple, shape)), (0, 0, 0), 1, 1).symmetry == pytest.approx(math.tau / folds)


def test_an_object_is_turned_to_a_yaw_of_zero_or_a_half_turn_from_it(tmp_path, swarm):
    with Swarm.simulate("default", room([0.4, 0.45, 2.2]), out=tmp_path) as script:
        assert script.push_to(0.55, 0.5, yaw=0.0)
        assert script.estimates["a.floor_friction"] == pytest.approx(0.02, rel=0.5)
    x, y, yaw = load(tmp_path).objects[-1, 0]
    assert math.dist((x, y), (0.55, 0.5)) < 0.04 and abs(math.remainder(yaw, math.pi)) < 0.2
    assert swarm("report", tmp_path)[0] == 0
    assert "a: floor friction" in (tmp_path / "report.html").read_text()


def test_a_push_whose_goal_has_a_yaw_meets_that_too():
    changes = {**room([0.4, 0.5, 0]), "task.kind": "push", "goal": [0.5, 0.5, 0.8]}
    summary = simulate(load_settings("default", changes))
    assert summary["reached"] and abs(math.remainder(summary["object"][2] - 0.8, math.pi)) <= 0.2


def test_an_object_that_lies_right_is_there_at_the_end_too():
    with Swarm.simulate("default", room([0.5, 0.65, 0], [0.4, 0.35, 0.5])) as swarm:
        assert swarm.arrange({"a": (0.5, 0.65, math.pi), "b": (0.55, 0.4)})
        assert swarm.state.objects[:, :2] == pytest.approx(np.array([(0.5, 0.65), (0.55, 0.4)]), abs=0.045)


def test_the_swarm_takes_a_covariance():
    wanted = np.array([[0.016, 0.006], [0.006, 0.012]])
    changes = {
        "robots.model": "omni",
        "robots.count": 25,
        "sim.friction": 0.3,
        "task.position_tolerance": 0.04,
    }
    with Swarm.simulate("default", changes) as swarm:
        assert swarm.shape(0.5, 0.5, wanted)
        true = swarm._link.loop.simulator.state[:, :2]
    assert np.linalg.norm(np.cov(true.T, bias=True) - wanted) < 0.25 * np.linalg.norm(wanted)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda swarm: swarm.shape(0.5, 0.5, np.eye(2) * 0.001), "tighter than 12 robots can pack"),
        (lambda swarm: swarm.shape(0.5, 0.5, np.eye(2) * 0.3), "wider than the room"),
        (lambda swarm: swarm.shape(0.1, 0.5, np.eye(2) * 0.1), "wider than the room"),
        (lambda swarm: swarm.shape(0.5, 0.5, [[1, 2], [2, 1]]), "symmetric and positive"),
        (lambda swarm: swarm.shape(0.5, 0.5, 0.01), "2 by 2"),
        (lambda swarm: swarm.arrange({"c": (0.5, 0.5, 0)}), "no object 'c'"),
        (lambda swarm: swarm.arrange({}), "must map"),
        (lambda swarm: swarm.arrange({"a": (0.5, "x", 0)}), "y must be"),
        (lambda swarm: swarm.arrange({"a": (0.5, 0.5, 0), "b": (0.5, 0.5, 1)}), "would overlap"),
        (lambda swarm: swarm.push_to(0.04, 0.5, yaw=0.0, object="a"), "would stand in a wall"),
    ],
)
def test_what_is_out_of_reach_is_refused_at_once(ask, words):
    with (
        Swarm.simulate("default", room([0.5, 0.65, 0], [0.4, 0.35, 0])) as swarm,
        pytest.raises(BadInput, match=words),
    ):
        ask(swarm)


def test_an_objects_friction_is_learnt():
    loop = Loop(load_settings("default", {**room([0.3, 0.5, 1.5]), "task.kind": "push", "goal": [0.7, 0.5]}))
    loop.simulator._state.bodies["braking"] *= 4
    while not loop.finished:
        loop.step()
    assert loop.reached
    assert loop.controller.estimates["a.floor_friction"] == pytest.approx(0.08, rel=0.4)


@pytest.mark.campaign
def test_an_object_that_nothing_moves_is_given_up_with_the_cause():
    with Swarm.simulate(
        "default", {**room([0.5, 0.5, 0], mass=100, friction=100), "robots.count": 4}
    ) as swarm:
        result = swarm.push_to(0.7, 0.5, timeout=600)
        assert result.outcome == "not reached" and result.time < 120
        assert "a is given up, since no push has moved it: it is too heavy" in result.reason
        assert swarm.move_to(0.2, 0.2, timeout=1).time == pytest.approx(1, abs=0.02)


def test_the_seed_draws_the_objects_and_the_controller_is_not_told():
    simulators = [
        Simulator(load_settings("assemble", {"seed": seed, "sim.object_spread": 2})) for seed in range(4)
    ]
    starts = np.array([each.objects[:, :3] for each in simulators])
    assert (np.abs(starts[..., :2] - 1) <= 0.5).all() and starts.std(axis=0).min() > 0.02
    masses = np.array([each._state.bodies["mass"] for each in simulators]) / 0.6
    assert 0.5 <= masses.min() < 0.9 < 1.1 < masses.max() <= 2
    assert {body.mass for body in world_of(load_settings("assemble", {"sim.object_spread": 2})).objects} == {
        0.6
    }


@pytest.mark.campaign
def test_the_actions_and_the_estimates_live(ros):
    ros.start("sim tracker controller", changes={**room([0.5, 0.65, 0], [0.4, 0.35, 0]), "task.hold": 0.5})

    def send(kind, name, **fields):
        client = ActionClient(ros.node, kind, name)
        ros.until(client.server_is_ready)
        return ros.finish(client.send_goal_async(kind.Goal(**fields)))

    assert not send(ShapeSwarm, "shape_swarm", x=0.5, y=0.5, covariance=[1e-4, 0.0, 0.0, 1e-4]).accepted
    shaping = send(ShapeSwarm, "shape_swarm", x=0.5, y=0.5, covariance=[0.02, 0.0, 0.0, 0.005])
    ros.status(lambda status: status.mode == "plan")
    assert not send(ArrangeObjects, "arrange_objects", names=["a"], x=[0.5], y=[0.5], yaw=[]).accepted
    assert send(ArrangeObjects, "arrange_objects", names=["a"], x=[0.2], y=[0.8], yaw=[math.nan]).accepted
    assert "pre-empted" in ros.finish(shaping.get_result_async()).result.message
    ros.status(lambda status: status.mode == "push")
    with Swarm.connect(ros.namespace) as swarm:
        assert "b.mass" in ros.until(lambda: swarm.estimates)


@pytest.mark.campaign
@pytest.mark.parametrize(
    ("scenario", "least"), [("place", 18), ("shape", 18), ("assemble", 16), ("rough_maze", 18)]
)
def test_the_pinned_tasks(scenario, least):
    assert sum(row["reached"] for row in sweep({}, scenario=scenario)) >= least


@pytest.mark.campaign
def test_drawn_shapes_are_placed():
    runs = [simulate(load_settings("place", {"seed": k, "arena.world": drawn_world(k)})) for k in range(20)]
    assert sum(run["reached"] for run in runs) >= 16


@pytest.mark.campaign
@pytest.mark.parametrize("seed", range(5))
def test_the_rough_maze_with_pymunk_as_the_plant(seed):
    settings = load_settings("rough_maze", {"seed": seed})
    plant, tracker, controller = RoughMaze(seed), Tracker(settings), Controller(settings)
    under_way = deque()
    outside = 0.0
    for step in range(60_000):
        now = step / 100
        if step % 4 == 0:
            under_way.append((now, plant.measure(), plant.block + plant.rng.normal(0, (0.001, 0.001, 0.02))))
        if len(under_way) > 1:
            stamp, poses, block = under_way.popleft()
            controller.objects[0].observe(stamp, tuple(block))
            if tracks := tracker.update(Detections.of(poses, stamp=stamp)):
                controller.observe(tracks)
        command = controller.step(now)
        plant.thrust, plant.torque = command.thrust, command.torque
        plant.compass = (command.heading, command.turn_rate) if command.kind is Kind.COMPASS else None
        plant.advance(now + 0.0101, dt=0.005)
        outside = now if math.dist(plant.block[:2], (1.7, 2.0)) > 0.1 else outside
        if now - outside >= 2 or controller.latched:
            break
    print(f"seed {seed}: {now:.0f} s")
    assert now - outside >= 2, controller.reason


def test_rviz_gets_the_goals_outline_and_loses_it_again():
    settings = load_settings("place", {"goal": [1.0, 1.0, 0.0]})
    painter = Painter(settings)

    def marker(outlines):
        return next(
            each for each in painter.paint(None, Status(), [], {}, outlines).markers if each.ns == "task"
        )

    shown = marker(Loop(settings).task.outlines())
    corners = {(round(point.x, 3), round(point.y, 3)) for point in shown.points}
    assert corners == {(0.8, 0.94), (1.2, 0.94), (1.2, 1.06), (0.8, 1.06)}
    assert (shown.action, marker([]).action) == (Marker.ADD, Marker.DELETE)
