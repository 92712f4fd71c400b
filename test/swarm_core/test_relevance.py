"""Every setting changes something, or is refused."""

import numpy as np
import pytest

from support.effects import TASKS, has_an_effect_or_is_refused, pairs
from swarm_core.errors import BadInput
from swarm_core.scenarios import change_settings, load_settings, scenario_text
from swarm_core.settings import SPECS
from swarm_py import sweep
from swarm_py.runs import Loop

KEYS = [key for key in SPECS if key != "frame"]  # it only names the frame


@pytest.mark.campaign
@pytest.mark.parametrize(("swarm", "task"), pairs())
def test_every_setting_for_each_robot_and_task(swarm, task):
    assert [key for key in KEYS if not has_an_effect_or_is_refused(key, swarm, task)] == []


@pytest.mark.parametrize("key", KEYS)
def test_every_setting_for_one_robot_and_task_that_is_drawn(key):
    quick = [pair for pair in pairs() if pair[0] in ("hovercraft", "compasses", "omni", "pd", "wheels")]
    swarm, task = quick[np.random.default_rng(list(key.encode())).integers(len(quick))]
    assert has_an_effect_or_is_refused(key, swarm, task), (swarm, task)


@pytest.mark.parametrize("scenario", ["differential", "kilobot_tags"])
@pytest.mark.parametrize("key", ["robots.torque_spread", "sim.velocity_noise", "sim.turn_noise"])
def test_wheels_and_kilobots_have_these_flaws_too(scenario, key):
    loops = [Loop(load_settings(scenario, changes)) for changes in ({}, {key: 0.1})]
    for loop in loops:
        while loop.time < 3:
            loop.step()
    assert np.abs(loops[0].simulator.state - loops[1].simulator.state)[:, :3].max() > 1e-3


@pytest.mark.parametrize(
    ("scenario", "assignment"),
    [
        *(("camera", each) for each in ("sensor.dropout=0.5", "sensor.ids=false", "sensor.yaw=false")),
        ("maze", "gather.style=published"),
        ("maze", "task.packing=2"),
        ("maze", "arena.size=3,3"),
        ("kilobot", "controller.pace=0.2"),
        ("default", "record.images=true"),
    ],
)
def test_a_run_refuses_it_by_name(swarm, tmp_path, scenario, assignment):
    status, said = swarm("run", scenario, "--set", assignment, "--out", tmp_path)
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert f"{assignment.partition('=')[0]} would have no effect" in said


def test_a_script_may_still_move_in_a_scenario_that_pushes():
    assert load_settings("maze", {"task.packing": 2}, "script").task.packing == 2


def test_a_file_still_opens_and_is_warned_of(tmp_path, capsys):
    stored = change_settings(load_settings("camera"), {"sensor.dropout": 0.5})
    (tmp_path / "old.yaml").write_text(scenario_text(stored))
    assert load_settings(tmp_path / "old.yaml") == stored
    assert "sets sensor.dropout, to no effect" in capsys.readouterr().err


def test_a_sweep_needs_an_effect_at_some_point():
    gains = {"controller.kp": [0.1, 0.1], "duration": 0.05}
    with pytest.raises(BadInput, match=r"controller\.kp would have no effect"):
        sweep({"controller.law": ["sdre", "lqr"]}, 1, changes=gains)
    rows = sweep({"controller.law": ["sdre", "pd"]}, 1, changes=gains, jobs=1)
    assert [row["law"] for row in rows] == ["sdre", "pd"]


def run_on(loop, seconds, **changes):
    settings = change_settings(loop.settings, {key.replace("_", ".", 1): v for key, v in changes.items()})
    loop.settings = settings
    loop.controller.retune(settings)
    end, strongest = loop.time + seconds, 0.0
    while loop.time < end and not loop.reached:
        loop.step()
        strongest = max(strongest, abs(loop.controller.command.thrust))
    return strongest


def test_a_tighter_tolerance_reaches_the_planner_live():
    changes = {**TASKS["push"], "robots.model": "omni", "task.object_tolerance": 0.3, "task.hold": 1}
    loop = Loop(load_settings("default", changes))
    run_on(loop, 0.5)
    run_on(loop, 60, task_object_tolerance=0.02)
    assert loop.reached
    assert np.hypot(*(loop.simulator.object[:2] - (0.45, 0.4))) <= 0.02


@pytest.mark.parametrize(("task", "share", "seconds"), [("push", 0.2, 5), ("move among walls", 0.1, 2)])
def test_the_pace_bounds_the_planned_strokes_live(task, share, seconds):
    loop = Loop(load_settings("default", {**TASKS[task], "robots.model": "omni"}))
    assert run_on(loop, 1.5) > 2 * share * 0.02
    assert run_on(loop, seconds, controller_pace=0.1) == pytest.approx(share * 0.02, rel=0.01)
