"""Moving and pushing among obstacles."""

import json
import sys

import numpy as np
import pytest
import shapely
from numba.core.dispatcher import Dispatcher
from rclpy.action import ActionClient
from swarm_msgs.action import MoveSwarm, PushObject
from visualization_msgs.msg import MarkerArray

from swarm_controller.control import compile_controller
from swarm_controller.planning import Route, atlas_of
from swarm_core.data import Kind
from swarm_core.errors import BadInput
from swarm_core.scenarios import change_settings, load_settings
from swarm_core.world import world_of
from swarm_py import Swarm, load, sweep
from swarm_py.runs import Loop, simulate
from swarm_tracker.tracking import compile_tracker

COMPASSES = {"robots.count": 100, "robots.headings": "random", "robots.sensing": "compass", "duration": 300}
OMNI = {"robots.model": "omni", "robots.sensing": "none"}
SMALL = {
    "outline": [[-0.6, -0.5], [0.6, -0.5], [0.6, 0.5], [-0.6, 0.5]],
    "obstacles": [{"centre": [0, -0.4], "radius": 0.15}],
    "object": {"shape": {"radius": 0.08}, "pose": [-0.2, 0.1], "mass": 0.1, "floor_friction": 0.03},
}
NEAR = {
    "arena.world": json.dumps(SMALL),
    "robots.count": 16,
    "goal": [0.2, 0.1],
    "task.object_tolerance": 0.12,
}


def test_the_way_through_the_maze_is_that_of_a_taut_string():
    corners = np.array([0.4 + 0.4j, 1.72 + 0.74j, 1.72 + 0.84j, 0.68 + 1.56j, 0.68 + 1.66j, 1.7 + 2j])
    atlas = atlas_of(world_of(load_settings("maze")))
    ways = atlas.ways(np.array([corners[0], 0.9 + 2.2j]), corners[-1])
    assert ways == pytest.approx([np.abs(np.diff(corners)).sum(), abs(0.8 - 0.2j)], abs=0.12)


def test_a_route_takes_the_wide_gap_only_if_the_swarm_needs_it():
    wall = [[1, 0.25], [1.1, 0.25], [1.1, 1.2], [1, 1.2]]
    layout = {"outline": [[0, 0], [2, 0], [2, 2], [0, 2]], "obstacles": [wall]}
    world = world_of(load_settings("default", {"arena.world": json.dumps(layout)}))
    for side, wide in ((2, False), (8, True)):
        grid = 0.055 * (np.mgrid[:side, :side].reshape(2, -1).T - (side - 1) / 2) @ (1, 1j)
        route = Route(world, 0.5 + 0.4j + grid, 1.6 + 0.4j, None)
        line = shapely.LineString([(0.5, 0.4), *((point.real, point.imag) for point in route.waypoints)])
        assert (line.bounds[3] > 1.2, route.scraped) == (wide, 0)
        assert world.floor.boundary.distance(line) > 0.055 * side / 2 - 0.03


@pytest.mark.parametrize("changes", [{}, {"controller.law": "pd"}], ids=str)
def test_a_split_swarm_is_united_and_led_round_a_wall(changes):
    layout = {"outline": SMALL["outline"], "obstacles": [[[0, -0.5], [0.02, -0.5], [0.02, 0.1], [0, 0.1]]]}
    loop = Loop(load_settings("default", {"arena.world": json.dumps(layout), "goal": [0.3, -0.2], **changes}))
    reasons = set()
    while not loop.finished:
        loop.step()
        reasons.add(loop.controller.reason)
    assert loop.reached
    assert "obstacles split the swarm, so it is being united" in reasons
    assert not any("stuck or dead" in reason for reason in reasons)


@pytest.mark.campaign
def test_a_dead_robot_is_still_found_among_obstacles():
    changes = {"arena.world": "dish", "sim.dead_robots": 1, "robots.sensing": "compass"}
    assert "1 of 8" in simulate(load_settings("default", changes))["given_up"]


@pytest.mark.campaign
def test_the_larger_part_goes_on_alone_and_says_so():
    cell = [[0.3, -0.5], [0.32, -0.5], [0.32, 0.46], [0.3, 0.46]]
    layout = {"outline": SMALL["outline"], "obstacles": [cell]}
    changes = {"arena.world": json.dumps(layout), "goal": [-0.2, 0], "robots.model": "omni", "duration": 200}
    loop = Loop(load_settings("default", changes))
    loop.simulator.state[:2, :2] = (0.45, 0), (0.5, -0.2)  # behind a gap narrower than a robot
    while not loop.finished:
        loop.step()
    assert loop.outcome == "reached in part"
    assert "2 of its robots could not be fetched" in loop.controller.reason
    assert loop.simulator.state[2:, :2].mean(axis=0) == pytest.approx([-0.2, 0], abs=0.02)


def test_a_script_pushes_and_moves_and_the_run_holds_its_world(tmp_path, swarm):
    with Swarm.simulate("default", {**NEAR, "robots.model": "omni"}, out=tmp_path) as robots:
        assert robots.push_to(0.2, 0.1)
        pushed = robots.state.object
        assert robots.move_to(-0.3, 0.1)
        with pytest.raises(BadInput, match="in a wall"):
            robots.push_to(0, -0.4)
    assert np.hypot(*(pushed[:2] - (0.2, 0.1))) < 0.125
    run = load(tmp_path)
    assert run.object.shape == (len(run.t), 3)
    assert run.object[0] == pytest.approx([-0.2, 0.1, 0])
    assert (run.summary["format_version"], json.loads(run.settings.arena.world)["outline"]) == (
        2,
        SMALL["outline"],
    )
    assert swarm("report", tmp_path)[0] == 0


def test_robots_stop_while_the_object_is_lost_or_misplaced():
    loop = Loop(load_settings("maze", NEAR))
    controller = loop.controller

    def run(spoil):
        loop.listener = spoil
        for _ in range(60):
            loop.step()
        return controller.command.kind is not Kind.STOP, controller.reason

    assert run(None) == (True, "")
    for pose, words in (
        (None, "the object is lost"),
        ((0, -0.45, 0), "in a wall"),
        ((np.nan, 0, 0), "non-finite"),
    ):
        moving, reason = run(lambda seen, pose=pose: setattr(seen, "object", pose))
        assert not moving and words in reason
        assert run(None) == (True, "")


def test_robots_that_do_not_respond_are_noticed_among_obstacles():
    loop = Loop(load_settings("maze", OMNI))
    loop.simulator.receive = lambda command: None
    while loop.time < 30 and not loop.controller.latched:
        loop.step()
    assert "do not respond" in loop.controller.latch


def test_nothing_compiles_while_the_robots_move():
    settings = load_settings("default", {**COMPASSES, "arena.world": "maze", "sim.start": [1.2, 1.2]})
    compile_controller(settings)
    compile_tracker(settings)
    loop = Loop(settings)
    routines = [
        routine
        for name, module in sys.modules.items()
        if name.startswith(("swarm_controller.planning", "swarm_core.world", "swarm_core.tasks"))
        for routine in vars(module).values()
        if isinstance(routine, Dispatcher)
    ]
    compiled = [len(routine.signatures) for routine in routines]
    for goal, push, spread in (((1.7, 2, 0), False, 1), ((1.7, 2, 0), True, 1), ((0.4, 2, 0), False, 0.01)):
        loop.controller.retune(change_settings(settings, {"task.packing": 2.5 * spread}))
        loop.controller.set_goal(goal, push)
        for _ in range(170):
            loop.step()
    assert loop.controller.mode == "gather"
    assert [r for r, count in zip(routines, compiled, strict=True) if len(r.signatures) != count] == []


def test_laws_that_cannot_push_are_refused():
    with pytest.raises(BadInput, match="ensemble cannot push"):
        Loop(load_settings("maze", {"robots.sensing": "none", "controller.law": "ensemble"}))


def baseline_mean_after(duration, baseline, changes):
    law = {"controller.law": f"swarm_controller.baselines:{baseline}", "duration": duration}
    return simulate(load_settings("maze", {**NEAR, **law, **changes}))["mean"][:2]


def test_the_baseline_takes_the_mean_behind_the_object():
    aims = {"law.near_within": 0, "law.far_behind": 3, "law.gather_above": 1000, "law.kp": 4, "law.kd": 2}
    changes = {**aims, "robots.count": 1, "sim.start": [-0.4, -0.2]}
    assert baseline_mean_after(8, "ShahrokhiBecker", changes) == pytest.approx([-0.44, 0.1], abs=0.08)


def test_the_open_loop_baseline_plays_its_pushes_in_turn():
    pushes = {"law.headings": [90, 180, 0, 0, 0, 0], "law.durations": [3] * 6, "law.shares": [1] * 6}
    changes = {**pushes, "robots.count": 1, "sim.start": [0.4, 0]}
    assert baseline_mean_after(6, "OpenLoop", changes) == pytest.approx([-0.575, 0.475], abs=0.1)


@pytest.mark.campaign
def test_the_action_pushes_over_ros_and_the_bag_holds_it(ros, tmp_path):
    supervisor = ros.start("sim tracker controller markers", "maze", {**NEAR, **OMNI, "task.kind": "move"})
    ros.driving()
    ros.record(supervisor, tmp_path / "bag")
    pushes, moves = (
        ActionClient(ros.node, PushObject, "push_object"),
        ActionClient(ros.node, MoveSwarm, "move_swarm"),
    )
    ros.until(lambda: pushes.server_is_ready() and moves.server_is_ready())
    assert not ros.finish(pushes.send_goal_async(PushObject.Goal(x=0.0, y=-0.4))).accepted
    move = ros.finish(moves.send_goal_async(MoveSwarm.Goal(x=-0.4, y=0.3)))
    push = ros.finish(pushes.send_goal_async(PushObject.Goal(x=0.1, y=0.1)))
    assert "pre-empted" in ros.finish(move.get_result_async()).result.message
    assert ros.finish(push.get_result_async()).result.reached
    drawn = ros.next(
        ros.listen(MarkerArray, "markers"),
        lambda drawn: any(m.ns == "object" and m.points for m in drawn.markers),
    )
    assert len(next(marker for marker in drawn.markers if marker.ns == "arena").points) > 20
    with Swarm.connect(ros.namespace) as robots:
        with pytest.raises(BadInput, match="in a wall"):
            robots.push_to(0, -0.4)
        assert robots.push_to(*ros.until(lambda: robots.step().tracks.object).pose[:2])
    supervisor.end(["recorder"])
    run = load(tmp_path / "bag")
    assert world_of(run.settings).floor.equals(world_of(ros.settings).floor)
    assert np.nanmin(np.hypot(*(run.object[:, :2] - 0.1).T)) < 0.12


@pytest.mark.campaign
@pytest.mark.parametrize(
    ("scenario", "changes", "least"),
    [
        ("maze", {}, 18),
        ("maze", {"arena.world": "random", "goal": []}, 16),
        ("default", {**COMPASSES, "arena.world": "random"}, 16),
        ("default", {**COMPASSES, "arena.world": "dish"}, 18),
        ("default", {**COMPASSES, "arena.world": "pillars"}, 18),
        ("default", {**COMPASSES, "arena.world": "maze", "goal": [1.7, 2.0]}, 18),
        ("kilobot_push", {}, 18),
    ],
    ids=str,
)
def test_most_of_20_seeds_arrive(scenario, changes, least):
    rows = sweep({}, 20, scenario, changes, jobs=1)
    times = [row["time"] if row["reached"] else np.inf for row in rows]
    print(f"{np.isfinite(times).sum()} arrive; median {np.median(times):.0f} s")
    assert np.isfinite(times).sum() >= least
    assert scenario != "maze" or np.median(times) <= 150
