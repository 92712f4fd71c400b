"""What only large swarms use: threads, the quick noise, and neighbours that are kept from step to step."""

import numpy as np
import pytest
from scipy import stats
from scipy.spatial import cKDTree

from swarm_core import threads
from swarm_core._physics._shared import Model
from swarm_core._physics.contacts.neighbours import find_pairs
from swarm_core._physics.contacts.solver import Room
from swarm_core._physics.dynamics import hovercraft
from swarm_core.scenarios import load_settings
from swarm_py.runs import Loop
from swarm_sim.simulator import Simulator
from swarm_tools._bench.engines import Ours
from swarm_tools._bench.physics import pile


def test_results_do_not_depend_on_the_threads_or_the_parts(monkeypatch):
    def state_after_some_steps(cores, part):
        monkeypatch.setattr(threads.os, "sched_getaffinity", lambda _: range(cores))
        monkeypatch.setattr(threads, "_LARGEST_PART", part)
        monkeypatch.setattr(hovercraft, "_PART", part)
        threads._helpers.cache_clear()
        loop = Loop(load_settings("rough", {"robots.count": 1500}))
        for _ in range(40):
            loop.step()
        threads._helpers.cache_clear()
        return np.hstack([loop.simulator.state, loop.controller.tracks.vx[:, None]])

    alone = state_after_some_steps(1, 400)
    assert np.array_equal(alone, state_after_some_steps(4, 400))
    assert alone == pytest.approx(state_after_some_steps(1, 2000), abs=1e-6)


def test_the_quick_noise_is_white_and_nearly_gaussian():
    simulator = Simulator(load_settings("default", {"robots.count": 20_000, "sim.velocity_noise": 0}))
    draws = []
    for _ in range(2):
        (seen,) = simulator.measure()
        errors = np.array([seen.x, seen.y, seen.yaw]) - simulator.state[:, :3].T
        errors[2] = np.angle(np.exp(1j * errors[2]))
        draws.append(errors / [[0.001], [0.001], [0.02]])
        simulator.step()
    values = np.vstack(draws)
    assert stats.kstest(values.ravel(), "norm").statistic < 0.008
    assert np.cov(np.vstack([values, np.roll(values[0], 1)])) == pytest.approx(np.eye(7), abs=0.03)


@pytest.mark.parametrize("count", [20, 50, 400], ids=["all pairs", "not kept", "kept"])
@pytest.mark.parametrize("side", [0.15, 1.0, 3.0], ids=["too crowded to keep", "dense", "sparse"])
def test_neighbours_are_those_of_a_fresh_search(side, count):
    rng = np.random.default_rng(0)
    kept = Model(load_settings("default", {"robots.count": count})).start([0])
    listing, room = (kept.order[0], kept.places[0], kept.pairs[0]), Room.of(count, 0, count**2)
    space = room.order, room.planar[0], room.pairs[0], room.geometry, room.pairs[1], room.indices
    state, velocity = rng.uniform(0, side, (count, 6)), rng.normal(0.002, 0.001, (count, 2))
    for reach in rng.uniform(0.052, 0.06, 40):
        state[:, :2] += velocity
        found = find_pairs(state, listing, kept.arenas[0], space, 0.0, reach, 0.025)
        pairs = room.order[room.pairs[0, :found]]
        lines = room.geometry[:2, :found].T
        assert np.array_equal(room.planar[0], state[room.order, :2])
        assert np.array_equal(lines, state[pairs[:, 1], :2] - state[pairs[:, 0], :2])
        near = [frozenset(pair) for pair in pairs[np.hypot(*lines.T) < reach].tolist()]
        assert len(near) == len({*near})
        assert {*near} == set(map(frozenset, cKDTree(state[:, :2]).query_pairs(reach)))


def test_a_heap_with_more_contacts_than_there_is_room_for_is_parted_as_if_there_were():
    def parted(contacts):
        simulator = Simulator(load_settings("rough", {"robots.count": 100}))
        simulator._model.room = Room.of(100, 0, contacts)
        simulator.state[:, :2] = np.random.default_rng(0).uniform(0.9, 1.0, (100, 2))
        simulator.step()
        return simulator.state, simulator._model.room.geometry.size

    (grown, room), (ample, _) = parted(0), parted(10_000)
    assert room > Room.of(100, 0).geometry.size and np.array_equal(grown, ample)


def test_a_deep_and_regular_pile_does_not_burst():
    engine = Ours(load_settings("default", {"robots.count": 10_000}), pile(10_000, 0.025), 0.333)
    for _ in range(30):
        for _ in range(10):
            engine.step()
        assert not cKDTree(engine.positions()).query_pairs(1.8 * 0.025)
