import json

from swarm_tools._paper.energy import least_effort


def test_the_paper_is_checked_and_beaten(swarm, tmp_path):
    assert swarm("paper", "--out", tmp_path)[0] == 0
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

    assert summary["printed_law"]["printed"]["error"] < 0.01 < 100 < summary["printed_law"]["true"]["error"]
    model = summary["model"]
    assert (model["rank_printed"], model["rank_at_rest"], model["rank_under_thrust"]) == (6, 4, 6)
    assert model["skew_symmetric"] == {"printed": False, "christoffel": True}
    assert summary["runs"]["compass"]["reached"]
    assert (tmp_path / "report.html").read_text().count("<img") == 6
