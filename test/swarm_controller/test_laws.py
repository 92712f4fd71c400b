import numpy as np
import pytest

from swarm_core.data import Tracks
from swarm_core.errors import BadInput
from swarm_core.plugins import plugin_class
from swarm_core.scenarios import load_settings
from swarm_core.world import State, moments_of
from swarm_py.runs import Loop, simulate

ENSEMBLE = {
    "controller.law": "ensemble",
    "robots.headings": "random",
    "robots.torque_spread": 0.2,
    "duration": 300,
}


def test_eight_robots_without_sensors_gather():
    assert simulate(load_settings("default", ENSEMBLE))["reached"]


@pytest.mark.campaign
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


def first_command(changes, mean, goal, yaw=0.0):
    """Of a law whose one robot rests at ``mean``."""
    settings = load_settings("default", {"robots.count": 1, **changes})
    law, (x, y, turn, zero) = plugin_class(settings, "law").create(settings), np.array([[*mean, yaw, 0.0]]).T
    tracks = Tracks(0.0, np.zeros(1, int), x, y, turn, zero, zero, zero, zero)
    law.restart()
    return law.command(State(0.0, 0.0, tracks, moments_of(tracks, 1)), np.array(goal))


@pytest.mark.parametrize("changes", [{}, {"controller.law": "lqr"}, {"robots.model": "differential"}])
def test_robots_drive_along_their_line_either_way_and_first_turn_to_any_other(changes):
    ahead, behind, left, right = (
        first_command(changes, (0.5, 0.5), (*goal, 0.0)).inputs
        for goal in ((0.8, 0.5), (0.2, 0.5), (0.52, 0.8), (0.52, 0.2))
    )
    assert ahead[0] == pytest.approx(-behind[0]) and ahead[0] > 0
    assert left[1] == pytest.approx(-right[1]) and left[1] > 0
    assert abs(ahead[1]) < 1e-6 * left[1] and abs(left[0]) < 1e-3 * ahead[0]


def test_pd_pushes_with_the_papers_gains():
    force = first_command({"controller.law": "pd"}, (0.5, 0.5), (0.7, 0.4, 0.0)).inputs
    assert force == pytest.approx((0.04 * 0.2, 0.03 * -0.1))


def test_a_fully_actuated_robot_starts_straight_for_the_goal_at_its_pace():
    force = first_command({"robots.model": "omni", "robots.drag": 0}, (0.2, 0.2), (0.5, 0.6, 0.0)).inputs
    assert force == pytest.approx((0.01 * 0.6, 0.01 * 0.8), rel=0.1)


def test_kilobots_get_the_nearest_lamp_or_turn_until_they_face_the_goal():
    kilobots = {"robots.model": "kilobot"}
    lit = first_command({**kilobots, "robots.sensing": "light"}, (0.5, 0.5), (0.3, 0.75, 0.0))
    assert lit.heading == pytest.approx(0.75 * np.pi)
    assert first_command(kilobots, (0.5, 0.5), (0.5, 0.8, 0.0)).inputs == (0, np.pi / 4)
    assert first_command(kilobots, (0.5, 0.5), (0.5, 0.8, 0.0), np.pi / 2).inputs == (0.01, 0)
