"""What only large swarms use: threads, the quick noise, and neighbours that are kept from step to step."""

import numpy as np
import pytest
from scipy import stats
from scipy.spatial import cKDTree

from swarm_core import threads
from swarm_core._physics import noise as _noise
from swarm_core._physics.contacts.neighbours import Listing, find_pairs
from swarm_core._physics.dynamics import hovercraft
from swarm_core._physics.noise import Noise
from swarm_core.scenarios import load_settings
from swarm_py.runs import Loop


def test_results_do_not_depend_on_the_threads_or_the_parts(monkeypatch):
    def state_after_some_steps(cores, part):
        monkeypatch.setattr(threads.os, "sched_getaffinity", lambda _: range(cores))
        monkeypatch.setattr(threads, "_LARGEST_PART", part)
        monkeypatch.setattr(hovercraft, "_PART", part)
        monkeypatch.setattr(_noise, "_PART", 3 * part)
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
    noise = Noise(np.random.default_rng(0))
    values = np.vstack([noise.normal(3, 20_000) for _ in range(2)])
    assert stats.kstest(values.ravel(), "norm").statistic < 0.008
    assert np.cov(np.vstack([values, np.roll(values[0], 1)])) == pytest.approx(np.eye(7), abs=0.03)


@pytest.mark.parametrize("side", [0.15, 1.0, 3.0], ids=["too crowded to keep", "dense", "sparse"])
def test_kept_neighbours_are_those_of_a_fresh_search(side):
    rng = np.random.default_rng(0)
    state, listing, position = rng.uniform(0, side, (400, 6)), tuple(Listing.empty(400)), np.empty((400, 2))
    velocity = rng.normal(0.002, 0.001, (400, 2))
    for reach in rng.uniform(0.052, 0.06, 40):
        state[:, :2] += velocity
        order, pairs = find_pairs(state, position, listing, 0.0, side + 0.3, reach, 0.025)
        assert np.array_equal(position, state[order, :2])
        assert {frozenset(pair) for pair in order[pairs].tolist()} == set(
            map(frozenset, cKDTree(state[:, :2]).query_pairs(reach))
        )
