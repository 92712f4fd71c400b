import numpy as np
import pytest

from swarm_core.data import Command, Kind
from swarm_core.scenarios import load_settings
from swarm_py.runs import simulate
from swarm_sim.simulator import Simulator


def after(command, seconds, changes=None):
    simulator = Simulator(
        load_settings("kilobot_tags", {"robots.count": 200, "arena.size": [90, 90], **(changes or {})})
    )
    start = simulator.state.copy()
    while simulator.time < seconds - 1e-9:
        simulator.receive(command)
        simulator.step()
    moved = (simulator.state[:, :2] - start[:, :2]) @ [1, 1j]
    return moved * np.exp(-1j * start[:, 2]), simulator.state[:, 2] - start[:, 2]


def test_kilobots_walk_at_their_own_speeds_and_never_reverse():
    moved, _ = after(Command(Kind.VELOCITY, speed=0.01), 5)
    assert moved.real.mean() == pytest.approx(0.05, rel=0.03)
    assert moved.real.std() > 0.003
    assert not np.abs(after(Command(Kind.VELOCITY, speed=-0.01), 1)[0]).max() > 1e-12


def test_half_a_turn_about_a_leg_moves_the_centre_by_a_diameter():
    moved, turned = after(Command(Kind.VELOCITY, turn_rate=1), 4, {"sim.bias": 0})
    assert turned.mean() == pytest.approx(np.pi, rel=0.01)
    assert np.abs(moved).mean() == pytest.approx(0.033, rel=0.02)


@pytest.mark.parametrize("seeds", [1, pytest.param(5, marks=pytest.mark.campaign)])
@pytest.mark.parametrize("scenario", ["kilobot", "kilobot_tags", "differential"])
def test_the_shipped_robots_reach_their_goals(scenario, seeds):
    assert all(simulate(load_settings(scenario, {"seed": seed}))["reached"] for seed in range(seeds))
