import json
import math
from collections import Counter

import numpy as np
import pytest
from scipy import linalg, optimize, signal

from swarm_tools._paper import fronts
from swarm_tools._paper.energy import least_effort
from swarm_tools._paper.fronts import effort_within


@pytest.mark.campaign
def test_the_paper_is_checked(swarm, tmp_path):
    assert swarm("paper", "--front-seeds", 1, "--out", tmp_path)[0] == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert 0.70 <= summary["effort_saving_move"] < summary["effort_saving_bound"]
    assert summary["effort_saving_task"] >= 0.57
    for experiment in ("move", "task"):
        ours, pd = summary[experiment]["sdre"], summary[experiment]["pd"]
        assert ours["reached"] == pd["reached"] == 20
        assert ours["time"]["value"] <= pd["time"]["value"]
    assert ours["packing"]["value"] <= pd["packing"]["value"]
    for contender in summary["move"].values():
        assert all(least_effort(contender["runs"]["time"]) < contender["runs"]["effort"])

    for law, points in summary["fronts"]["move"].items():
        assert all(least_effort(point["time"], drag=0.5) < point["effort"] for point in points), law
    pd, ours = (summary["fronts"]["move"][law] for law in ("pd", "sdre"))
    assert effort_within(pd, 7.0) < effort_within(ours, 7.0), "the docs say that a tuned PD wins here"

    assert summary["printed_law"]["printed"]["error"] < 0.01 < 100 < summary["printed_law"]["true"]["error"]
    model = summary["model"]
    assert (model["rank_printed"], model["rank_at_rest"], model["rank_under_thrust"]) == (6, 4, 6)
    assert model["skew_symmetric"] == {"printed": False, "christoffel": True}
    assert summary["runs"]["compass"]["reached"]
    assert (tmp_path / "report.html").read_text().count("<img") == 6


@pytest.mark.parametrize("drag", [0.0, 0.5])
def test_the_bound_is_the_optimum_that_a_general_solver_finds(drag):
    dt, steps, way = 0.05, 140, math.hypot(0.5, 0.4)
    a, b, *_ = signal.cont2discrete(
        (np.array([[0, 1], [0, -drag]]), np.array([[0], [1]]), np.eye(2), np.zeros((2, 1))), dt
    )
    pulse = [(np.linalg.matrix_power(a, k) @ b)[0, 0] for k in range(steps)]
    holding = optimize.LinearConstraint(linalg.toeplitz(pulse, np.zeros(steps))[-41:], way - 0.02, way + 0.02)
    best = optimize.minimize(lambda u: (u @ u, 2 * u), np.zeros(steps), jac=True, constraints=holding)
    assert least_effort(7.0, drag) == pytest.approx(0.03**2 * dt * best.fun, rel=0.01)


@pytest.mark.campaign
def test_the_search_gives_each_law_the_same_budget_and_keeps_only_unbeaten_settings():
    tried = Counter()

    def run(jobs):
        tried.update(key[:2] for key in jobs)
        assert min(key[3] for key in jobs) >= 1000, "the fronts are measured on other seeds"
        return {
            key: {
                "reached": key[2] != 1,
                "time": 5 + key[2] / 10,
                "effort": 1 / (1 + key[2]) + 9 * (key[2] % 2),
            }
            for key in jobs
        }

    tunings = fronts.tune(run)
    assert len(set(tried.values())) == 1
    for law, points in tunings["move"].items():
        assert len(points) == 5
        assert all(fronts._candidates(law).index(point) % 2 == 0 for point in points)
