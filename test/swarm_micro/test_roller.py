import cmath
import json
import math

import numpy as np
import pytest
import shapely
from rclpy.action import ActionClient
from scipy.integrate import solve_ivp
from swarm_msgs.action import DeliverSwarm
from swarm_msgs.msg import Tracks

from swarm_py import BadInput, Command, Swarm, Task, load_settings
from swarm_py.runs import Loop, simulate
from swarm_sim.simulator import Simulator

R = 2.5e-6
ROLLERS = {"robots.model": "roller", "robots.radius": R, "sensor.yaw": False, "sensor.rate": 20}
OPEN = {**ROLLERS, "arena.size": [0.02, 0.02], "robots.count": 300}
SQUARE = [(50, 40), (110, 40), (110, 100), (50, 100), (50, 40)]


def ways(changes, command, duration):
    """Of each bead, as x + iy."""
    simulator = Simulator(load_settings("default", {**OPEN, **changes}))
    start = simulator.state[:, :2].copy()
    while simulator.time < duration - 1e-9:
        simulator.receive(command)
        simulator.step()
    return (simulator.state[:, :2] - start) @ (1, 1j)


def test_beads_diffuse_as_stokes_and_einstein_say():
    diffusion = 1.380649e-23 * 293.15 / (6 * math.pi * 1e-3 * R)
    assert np.mean(np.abs(ways({}, Command.stop(), 2)) ** 2) == pytest.approx(4 * diffusion * 2, rel=0.15)


def test_each_bead_has_its_speed_and_all_share_the_angle():
    changes = {"sim.gain_spread": 0.2, "model.untold_gain": 0.5, "model.untold_angle": 0.5}
    responses = ways(changes, Command.flow(0, 60e-6), 3) / 180e-6j
    assert cmath.phase(responses.mean()) == pytest.approx(0.5, abs=0.01)
    assert np.quantile(np.abs(responses), [0.1, 0.9]) == pytest.approx([0.42, 0.58], abs=0.015)


@pytest.mark.parametrize("frequency", [8, 12, 20])
def test_step_out_agrees_with_adlers_equation(frequency):
    def turning(t, angle):
        return math.tau * 10 * np.sin(math.tau * frequency * t - angle)

    turns = solve_ivp(turning, (0, 10), [0.0], rtol=1e-6).y[0, -1] / math.tau
    changes = {"model.step_out": 10, "model.step_out_spread": 0}
    seen = np.median(ways(changes, Command.flow(frequency * 2 * R), 1).real)
    assert seen == pytest.approx(turns / 10 * 2 * R, rel=0.02)


def test_beads_stick_for_their_share_of_the_time():
    free = ways({"model.sticking": 2, "model.stuck_time": 0.25}, Command.flow(50e-6), 5).real.mean() / 250e-6
    assert free == pytest.approx(0.5 / (0.5 + 0.25), abs=0.04)


def square_error(changes):
    """The furthest that the true mean is from a square while it follows that, in radii."""
    outline = shapely.LineString(np.array(SQUARE) * 1e-6)
    path = shapely.get_coordinates(outline.segmentize(4e-6)).ravel()
    task = {"task.kind": "follow", "task.path": path, "task.speed": 12e-6, "arena.size": [160e-6, 140e-6]}
    loop = Loop(load_settings("microscope", {**task, **changes}))
    misses = []
    while not loop.finished:
        loop.step()
        if loop.controller.mode == "follow":
            misses.append(outline.distance(shapely.Point(loop.truth.x, loop.truth.y)))
    assert loop.reached and len(misses) > 1500
    return max(misses) / R, loop.controller.estimates


UNTOLD = {"model.untold_gain": 0.5, "model.untold_angle": math.radians(30)}


def test_the_mean_follows_a_square_although_gain_and_angle_are_untold():
    miss, learnt = square_error({**UNTOLD, "tracker.source": "sim"})
    assert miss < 2
    assert (learnt["gain"], learnt["angle"]) == pytest.approx((0.5, math.radians(30)), abs=0.05)


@pytest.mark.campaign
def test_so_it_does_through_the_microscope():
    misses = [square_error({**UNTOLD, "seed": seed})[0] for seed in range(10)]
    print("square", np.round(misses, 2))
    assert max(misses) < 2


def test_coils_that_mirror_the_motion_stop_the_robots():
    loop = Loop(load_settings("default", {**ROLLERS, "arena.size": [400e-6, 400e-6], "duration": 20}))
    receive = loop.simulator.receive
    loop.simulator.receive = lambda command: receive(command._replace(heading=-command.heading))
    while not (loop.finished or loop.controller.latched):
        loop.step()
    assert "as in a mirror" in loop.controller.reason


def test_a_stuck_bead_is_named_and_does_not_hold_the_mean():
    changes = {**ROLLERS, "arena.size": [300e-6, 300e-6], "sim.dead_robots": 1, "task.packing": 1e6}
    summary = simulate(
        load_settings("default", {**changes, "goal": [170e-6, 170e-6], "sim.start": [90e-6, 90e-6]})
    )
    assert summary["outcome"] == "reached in part"
    assert "stuck or dead robots are left out of the mean: 1 of 8" in summary["reason"]


def test_rollers_gather_move_and_push_a_cell():
    cell = {"shape": {"radius": 10e-6}, "pose": [60e-6, 60e-6], "mass": 4e-12, "floor_friction": 1e-11}
    world = json.dumps({"outline": [[0, 0], [160e-6, 0], [160e-6, 160e-6], [0, 160e-6]], "object": cell})
    changes = {**ROLLERS, "robots.count": 20, "arena.world": world, "sim.gain_spread": 0.1}
    with Swarm.simulate("default", changes) as swarm:
        assert swarm.push_to(100e-6, 110e-6)
        assert math.dist(swarm.state.objects[0, :2], (100e-6, 110e-6)) < 4.2 * R
        assert swarm.move_to(50e-6, 50e-6)


@pytest.mark.stock
def test_a_script_delivers_through_a_tree_of_vessels():
    with Swarm.simulate("vessels", {"robots.count": 25, "sensor.ids": True, "sim.step": 0.02}) as swarm:
        with pytest.raises(BadInput, match="room for only"):
            swarm.deliver(615e-6, 195e-6, 5e-6)
        with pytest.raises(BadInput, match="share above 0 and at most 1"):
            swarm.deliver(615e-6, 195e-6, 150e-6, share=95)
        assert "within 150 µm of the goal" in swarm.deliver(615e-6, 195e-6, 150e-6, timeout=0.5).reason
        assert swarm.deliver(615e-6, 195e-6, 120e-6, share=0.8)
        assert np.mean(np.hypot(*(swarm.state.pose[:, :2] - (615e-6, 195e-6)).T) < 121e-6) >= 0.8


def test_robots_with_inertia_are_delivered_by_the_common_planner():
    with Swarm.simulate("default", {"robots.model": "omni"}) as swarm:
        assert swarm.deliver(0.3, 0.3, 0.2)
        assert np.hypot(*(swarm.state.pose[:, :2] - 0.3).T).max() < 0.205


def test_a_users_own_search_is_played_and_checked():
    class Rightwards(Task):
        step = 20e-6

        def cost(self, robots, objects):
            return -robots[..., 0].mean(axis=1)

        def reached(self, robots, objects):
            return bool(robots[:, 0].min() > 80e-6)

        def legs(self, robots, stalls):
            return [(self.step, 0)]

    with Swarm.simulate("default", {**ROLLERS, "robots.count": 3}) as swarm:
        before = swarm.state.pose[:, 1].mean()
        assert swarm.do(Rightwards)
        assert swarm.state.pose[:, 1].mean() == pytest.approx(before, abs=R)
    Rightwards.step = math.nan
    with Swarm.simulate("default", ROLLERS) as swarm:
        assert "must return [L, 2] finite numbers" in swarm.do(Rightwards, timeout=5).reason


@pytest.mark.campaign
def test_the_pinned_vessels_task(data):
    changes = {"arena.world": data / "vessels/capillary.png"}
    runs = [simulate(load_settings("vessels", {**changes, "seed": seed})) for seed in range(20)]
    assert sum(run["reached"] for run in runs) >= 18


def test_the_action_delivers_and_refuses_a_circle_without_room(ros):
    ros.start(
        "sim tracker controller",
        changes={**ROLLERS, "arena.size": [1e-4, 1e-4], "robots.count": 6, "task.hold": 0.5},
    )
    client, tracks = ActionClient(ros.node, DeliverSwarm, "deliver_swarm"), ros.listen(Tracks, "tracks")
    ros.until(client.server_is_ready)
    ros.driving()

    def send(**fields):
        return ros.finish(client.send_goal_async(DeliverSwarm.Goal(x=8e-5, y=8e-5, **fields)))

    assert not send(radius=R / 2).accepted
    assert not send(radius=2e-5, share=1.5).accepted
    assert ros.finish(send(radius=2e-5).get_result_async()).result.reached
    seen = ros.next(tracks)
    assert np.hypot(np.subtract(seen.x, 8e-5), np.subtract(seen.y, 8e-5)).max() < 2e-5 + R
