import json

import pytest


@pytest.mark.campaign
def test_the_bench_compares_like_with_like(swarm, tmp_path):
    """The ratios are for the bench to show; this checks that the answers behind them are good."""
    assert swarm("bench", "--only", "riccati,sim_1000", "--json", tmp_path / "bench.json")[0] == 0
    figures = json.loads((tmp_path / "bench.json").read_text())
    assert {"riccati_vs_scipy", "riccati_vs_slycot", "sim_vs_pymunk_1000"} <= set(figures)
    pile = figures["sim_1000"]["pile"]
    assert pile["ours"]["overlap"] <= pile[figures["sim_1000"]["compared_with"]]["overlap"]


def test_an_unknown_row_is_refused(swarm):
    status, output = swarm("bench", "--only", "speed")
    assert status == 2
    assert "riccati" in output
