import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from support.vessels import GOALS, PPO, delivers, published, scattered, tree
from swarm_micro import plan_on_grid
from swarm_py import BadInput


def test_shortening_beats_the_first_plan_and_ppo(data):
    free = published(data, "vessel")
    cells = scattered(free, 100)
    first, short = (plan_on_grid(free, cells, GOALS["vessel"], effort=effort) for effort in (0, 0.03))
    assert all(delivers(free, cells, GOALS["vessel"], moves) for moves in (first, short))
    assert not delivers(free, cells, GOALS["vessel"], short[:-1])
    assert len(short) < min(len(first), PPO["vessel"])


@settings(max_examples=15)
@given(st.integers(0, 10_000), st.integers(0, 3))
def test_any_connected_grid_is_solved_also_where_greed_gets_stuck(seed, within):
    labels, _ = ndimage.label(np.random.default_rng(seed).random((14, 17)) < 0.5, np.ones((3, 3)))
    free = labels == 1 + np.bincount(labels.ravel())[1:].argmax()
    goal, *cells = scattered(free, seed, 40)
    assert delivers(free, cells, goal, plan_on_grid(free, cells, goal, within=within, effort=0), within)


@pytest.mark.parametrize(
    ("cells", "goal", "words"),
    [
        ([(2, 0)], (0, 0), r"in cells, \(2, 0\) is no free cell"),
        ([(0, 0)], (0, 9), r"in goal, \(0, 9\) is no free cell"),
        ([(3, 0)], (0, 0), r"no way leads from the cell \(3, 0\)"),
        ([(0.5, 0)], (0, 0), "whole numbers"),
        ([0, 0, 0], (0, 0), "in pairs"),
    ],
)
def test_what_cannot_be_planned_is_refused(cells, goal, words):
    with pytest.raises(BadInput, match=words):
        plan_on_grid([[1, 1, 0, 1]], cells, goal)


def test_particles_that_are_there_need_no_move():
    assert plan_on_grid([[1, 1]], [(1, 0)], (0, 0)) == plan_on_grid([[1, 1]], [], (0, 0)) == []


@pytest.mark.campaign
@pytest.mark.parametrize("name", GOALS)
def test_the_published_benchmark_takes_fewer_moves_than_ppo(data, name):
    free = published(data, name)
    counts = []
    for cells in (scattered(free, seed) for seed in range(10)):
        moves = plan_on_grid(free, cells, GOALS[name])
        assert delivers(free, cells, GOALS[name], moves)
        counts.append(len(moves))
    print(name, np.mean(counts), counts)
    assert np.mean(counts) < PPO[name]


@pytest.mark.campaign
def test_random_trees_are_all_solved():
    for seed in range(20):
        free, goal = tree(seed)
        cells = scattered(free, seed)
        assert delivers(free, cells, goal, plan_on_grid(free, cells, goal, effort=0.02))
