"""No false success: each goal is reached, reached in part, or not, and says why."""

import csv
import json
import math

import numpy as np
import pytest
from rclpy.serialization import serialize_message
from std_msgs.msg import String
from swarm_msgs.msg import Broadcast, Status

from support.effects import TASKS
from support.live import SPREAD, pose_array
from swarm_bags import BagWriter
from swarm_core.scenarios import load_settings, scenario_text
from swarm_py import Command, Law, Swarm, load, sweep
from swarm_py.runs import Loop, simulate

IDLER = """
from swarm_py import Command, Law

class Idler(Law):
    name = "idle\\x1b[31m"

    def command(self, state, goal):
        self.given_up.update(variance="too hard\\x1b[2J", yaw="too hard")
        return Command.stop()
"""
STILL = {"sim.velocity_noise": 0, "sim.turn_noise": 0, "task.hold": 0.5}
NEAR = {**TASKS["push"], "robots.model": "omni", "task.object_tolerance": 0.3, "task.hold": 0.2}


@pytest.fixture
def idler(tmp_path):
    """Settings under which a law that does nothing has the mean on its goal."""
    (tmp_path / "idler.py").write_text(IDLER)
    start = Loop(load_settings()).truth
    return {**STILL, "controller.law": f"{tmp_path / 'idler.py'}:Idler", "goal": [start.x, start.y]}


def as_flags(changes):
    return [word for key, value in changes.items() for word in ("--set", f"{key}={value}")]


def test_a_script_is_told_that_a_part_was_given_up_and_the_goal_is_still_held(idler):
    with Swarm.simulate("default", idler) as swarm:
        result = swarm.move_to(*idler["goal"])
        swarm.step()
        assert (bool(result), result.outcome, swarm.status.mode) == (False, "reached in part", "hold")
        assert "variance is given up: too hard" in result.reason
        assert swarm.move_to(0.9, 0.9, timeout=1).outcome == "not reached"


def test_so_are_a_run_its_report_and_a_sweep_and_no_escape_code_gets_through(idler, swarm, tmp_path):
    status, said = swarm("run", *as_flags(idler), "--out", tmp_path / "run")
    summary = json.loads((tmp_path / "run/summary.json").read_text())
    assert (status, summary["reached"], summary["outcome"]) == (3, False, "reached in part")
    assert summary["variance"] > 10 * summary["variance_limit"]
    swarm("report", tmp_path / "run")
    assert "goal reached in part: the goal&#x27;s variance" in (tmp_path / "run/report.html").read_text()

    said += swarm("sweep", *as_flags(idler), "--seeds", 1, "--jobs", 1, "--out", tmp_path)[1]
    table = (tmp_path / "results.csv").read_text()
    (row,) = csv.DictReader(table.splitlines())
    assert (row["reached"], row["outcome"]) == ("False", "reached in part")
    assert "0 of 1 reached; 1 reached in part" in said
    assert "\x1b" not in said + table + summary["law"] + summary["reason"]


def test_a_law_cannot_take_away_a_success_either():
    class Modest(Law):
        def command(self, state, goal):
            self.given_up["yaw"] = "no idea"
            return Command.stop()

    loose = {"task.packing": 1000, "task.position_tolerance": 1, "task.yaw_tolerance": 4}
    summary = simulate(load_settings("default", {**STILL, **loose, "controller.law": Modest}))
    assert (summary["outcome"], "given_up" in summary) == ("reached", False)


@pytest.mark.parametrize("yaw", [0, 1.5])
def test_a_push_that_is_asked_for_a_yaw_needs_no_turn_of_a_round_object(yaw):
    summary = simulate(load_settings("default", {**NEAR, "goal": [0.45, 0.4, yaw]}))
    assert summary["outcome"] == "reached"
    assert math.isnan(summary["yaw_error"])


def test_a_push_sweep_gives_the_objects_error(tmp_path):
    (row,) = sweep({}, 1, changes={**TASKS["push"], "duration": 0.05}, out=tmp_path, jobs=1)
    (cells,) = csv.DictReader((tmp_path / "results.csv").read_text().splitlines())
    for errors in (row, cells):
        assert [float(errors[key]) for key in ("object_error", "position_error")] == pytest.approx([0.25] * 2)


@pytest.mark.parametrize(
    ("scenario", "changes", "words"),
    [
        ("default", {"goal": [0.04, 0.04]}, "too near a wall"),
        ("kilobot", {"goal": [0.04, 0.6]}, "too near a wall"),
        ("default", {"goal": [0.04, 0.04], "robots.count": 1}, ""),
        ("default", {"goal": [0.12, 0.12]}, ""),
        ("maze", {"robots.count": 3}, "push with at most 0.06 N, and the object's floor_friction is 0.1 N"),
        ("maze", {"robots.count": 20}, ""),
    ],
)
def test_what_is_known_to_hinder_a_goal_is_said_at_once(scenario, changes, words):
    loop = Loop(load_settings(scenario, changes))
    while loop.time < 0.3:
        loop.step()
    assert words in loop.controller.reason and bool(words) == bool(loop.controller.reason)


def test_a_push_that_makes_no_progress_says_so_as_soon_as_a_move_would():
    class Idle(Law):
        def command(self, state, goal):
            return Command.stop()

    changes = {
        **TASKS["push"],
        "controller.law": Idle,
        "duration": 31,
        "controller.rate": 10,
        "sim.step": 0.1,
    }
    assert "the object is getting no nearer" in simulate(load_settings("default", changes))["reason"]


def test_a_scripts_run_keeps_each_goal(tmp_path):
    with Swarm.simulate("default", {"robots.count": 1, "task.hold": 0.5}, out=tmp_path) as swarm:
        assert swarm.move_to(0.5, 0.5)
        assert not swarm.move_to(0.9, 0.8, timeout=0.1)
    summary = load(tmp_path).summary
    assert [goal["outcome"] for goal in summary["goals"]] == ["reached", "not reached"]
    assert [goal["distance"] for goal in summary["goals"]] == pytest.approx([0, 0.5], abs=0.02)
    assert summary["reached"] is False


def recording(folder, statuses):
    """Four robots stand about (0.5, 0.5) for 4 s. From 1 s on there is a status, by each second's entry."""
    bag = BagWriter(folder, "mcap")
    poses, status, broadcast, settings = (
        bag.add_topic(f"/{name}", kind)
        for name, kind in [
            ("poses", type(pose_array([]))),
            ("status", Status),
            ("broadcast", Broadcast),
            ("swarm_settings", String),
        ]
    )
    for tick in range(80):
        now = 10**12 + tick * 50_000_000
        if tick in (0, 50):
            changes = {"goal": [0.2, 0.8], "controller.pace": 0.2 if tick else 0.5}
            text = scenario_text(load_settings("testbed", changes))
            bag.write(settings, now, serialize_message(String(data=text)))
        bag.write(poses, now, serialize_message(pose_array(SPREAD + 1e-4 * math.sin(tick))))
        if tick >= 20:
            bag.write(status, now, serialize_message(Status(**statuses[tick // 20 - 1])))
            bag.write(broadcast, now, serialize_message(Broadcast(kind=1, thrust=0.001)))
    bag.close()
    return folder


def test_a_recording_gives_each_goal_its_outcome_and_makes_nothing_up(swarm, tmp_path):
    first, second = {"goal": [0.5, 0.5, 0.0]}, {"goal": [0.9, 0.8, 0.0]}
    bag = recording(
        tmp_path / "bag",
        [
            {**first, "mode": "hold", "reached": True},
            {**second, "mode": "move"},
            {**second, "mode": "stopped", "reason": "stopped by <hand>"},
        ],
    )
    run = load(bag)
    summary = run.summary
    assert (summary["reached"], summary["reason"]) == (False, "stopped by <hand>")
    assert [goal["outcome"] for goal in summary["goals"]] == ["reached", "not reached"]
    assert [goal["distance"] for goal in summary["goals"]] == pytest.approx([0, 0.5], abs=0.002)
    assert summary["changes"] == [{"time": 2.5, "key": "controller.pace", "old": "0.5", "new": "0.2"}]
    early = run.series["t"] < 1
    assert np.isnan(run.series["input_1"][early]).all() and np.isnan(run.command[run.t < 0.99]).all()
    assert set(run.series["mode"][early]) == {"unknown"}
    assert set(run.series["input_1"][run.series["t"] > 1.01]) == {0.001}

    assert swarm("report", bag, "--out", tmp_path / "page.html")[0] == 0
    page = (tmp_path / "page.html").read_text()
    for words in ("1 of 2 goals met; the last was not reached", "0.500 m", "<td>controller.pace</td>"):
        assert words in page
    assert "<hand>" not in page


def test_an_earlier_releases_success_with_a_part_given_up_is_read_as_that(tmp_path):
    status = {"goal": [0.5, 0.5, 0.0], "mode": "hold", "reached": True}
    bag = recording(tmp_path / "bag", [{**status, "reason": "the goal's variance is given up: so"}] * 3)
    assert load(bag).summary["outcome"] == "reached in part"
