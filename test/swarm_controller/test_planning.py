"""The planner's particle model against the simulator, and the sampling MPC by itself."""

import numpy as np
import pytest

from support.tasks import TWO_BOXES
from swarm_controller.planning._mpc import SamplingMpc
from swarm_controller.planning._particles import ParticleModel
from swarm_core.data import Command, ObjectTrack, Tracks
from swarm_core.robots import robot_of
from swarm_core.scenarios import load_settings
from swarm_core.tasks import Objective
from swarm_core.world import State, moments_of, world_of
from swarm_sim.simulator import Simulator


def at_rest(simulator, now=0.0):
    x, y = simulator.state[:, :2].T.copy()
    tracks = Tracks(now, np.arange(len(x)), x, y, *np.zeros((5, len(x))))
    for index, (x, y, yaw, *_) in enumerate(simulator.objects):
        tracks.objects[index] = ObjectTrack(now, complex(x, y), yaw)
    return State(now, now, tracks, moments_of(tracks, 0), len(simulator.objects))


@pytest.mark.parametrize("world", [TWO_BOXES, "maze", "dish"], ids=["boxes", "maze", "dish"])
@pytest.mark.parametrize("count", [16, 100])
def test_the_particle_model_predicts_the_simulator(world, count):
    """For five intervals without feedback, which take a swarm across half of the world."""
    predicted, true = [], []
    for seed in range(6):
        changes = {"arena.world": world, "robots.count": count, "robots.model": "omni", "seed": seed}
        settings = load_settings("default", changes)
        robot, simulator = robot_of(settings), Simulator(settings)
        interval, push = round(SamplingMpc(robot, 1.0).interval, 2), np.exp(1j * (seed + 0.5))
        model = ParticleModel(robot, world_of(settings), interval)
        start = model.start(at_rest(simulator), push, 32, 0j, 0.0, 5)
        rollout = model.roll_out(start, np.full(5, push), 0)
        force = robot.body.max_force * push
        while simulator.time < 5 * interval - 1e-9:
            simulator.receive(Command.force(force.real, force.imag))
            simulator.step()
        means = np.average(rollout.places, axis=1, weights=rollout.weights)
        places = np.column_stack([means, rollout.objects[..., :2] @ (1, 1j)])
        ends = np.vstack([simulator.state[:, :2].mean(axis=0), simulator.objects[:, :2]]) @ (1, 1j)
        predicted.append(places[-1] - places[0])
        true.append(ends - places[0])
    predicted, true = np.array(predicted), np.array(true)
    assert np.abs(predicted - true)[:, 0].sum() < 0.15 * np.abs(true)[:, 0].sum()
    if world == TWO_BOXES:  # whether a robot glances off or pushes is chance, so only the trend is right
        ours, theirs = predicted[:, 1:].ravel(), true[:, 1:].ravel()
        assert np.vdot(ours, theirs).real > 0.8 * np.linalg.norm(ours) * np.linalg.norm(theirs)
        assert 0.5 < np.linalg.norm(ours) / np.linalg.norm(theirs) < 2
    else:  # the maze's block is too heavy for a scattered swarm
        assert np.abs(predicted - true)[:, 1:].max(initial=0) < 0.05


@pytest.mark.parametrize("direction", [1, 1j, -1 - 1j])
def test_the_mpc_pushes_down_the_slope_of_any_cost_whatever_its_unit(direction):
    settings = load_settings("default", {"robots.model": "omni"})
    simulator = Simulator(settings)
    pushes = []
    for unit in (1e-6, 1e6):
        mpc = SamplingMpc(robot_of(settings), 1.0)
        slope = Objective(lambda places, *_, unit=unit: -unit * (places / direction).real.mean(axis=1))
        for now in np.arange(0, 1.5, 0.01):
            push = mpc.push(at_rest(simulator, now), lambda slope=slope: slope)
        pushes.append(push)
    assert pushes[0] == pytest.approx(pushes[1])
    assert abs(np.angle(pushes[0] / direction)) < np.pi / 4
