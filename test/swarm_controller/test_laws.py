import numpy as np
import pytest

from swarm_core.errors import BadInput
from swarm_core.scenarios import load_settings
from swarm_py.runs import Loop, simulate

ENSEMBLE = {
    "controller.law": "ensemble",
    "robots.headings": "random",
    "robots.torque_spread": 0.2,
    "duration": 300,
}


def test_eight_robots_without_sensors_gather_on_18_of_20_seeds():
    results = [simulate(load_settings("default", {**ENSEMBLE, "seed": seed})) for seed in range(20)]
    assert sum(result["reached"] for result in results) >= 18
    assert results[18]["reached"], "two robots of this seed spin alike, and only a wall can part them"


def test_a_slower_pace_trades_time_for_effort():
    move = {"robots.count": 1, "sim.start": [0.1, 0.1], "goal": [0.9, 0.9, 0]}
    runs = [simulate(load_settings("default", {**move, "controller.pace": pace})) for pace in (0.1, 0.3, 0.9)]
    assert (np.diff([run["time"] for run in runs]) < 0).all()
    assert (np.diff([run["effort"] for run in runs]) > 0).all()


def test_the_printed_law_is_refused_for_hardware():
    with pytest.raises(BadInput, match="refused for hardware"):
        load_settings("testbed", {"controller.law": "printed"})


def test_the_lqr_keeps_one_gain_and_the_sdre_does_not():
    solutions = {}
    for law in ("lqr", "sdre"):
        loop, seen = Loop(load_settings("default", {"controller.law": law})), set()
        while not loop.finished:
            loop.step()
            seen.add(round(np.trace(loop.controller.law.sdre.p), 3))
        assert loop.reached
        solutions[law] = len(seen)
    assert solutions["lqr"] == 1 < 100 < solutions["sdre"]


@pytest.mark.parametrize("scenario", ["kilobot", "kilobot_tags", "differential"])
def test_a_law_that_solves_no_riccati_equation_is_not_called_sdre(scenario):
    assert "sdre" not in simulate(load_settings(scenario, {"duration": 0.1}))["law"]
