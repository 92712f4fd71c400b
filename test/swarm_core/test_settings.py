import dataclasses

import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarm_core.errors import BadInput
from swarm_core.files import config_folder, parse_yaml
from swarm_core.ros.graph import discovery_environment, live_graph
from swarm_core.scenarios import flat_settings, load_settings, scenario_text
from swarm_core.settings import SPECS, parse_value

pytestmark = pytest.mark.stock

TEXT = """/**:
  ros__parameters:
    duration: 60   # über
    goal: [1, 0.5, -1e-1]
    arena:
      size: [2, 1.5]
    sensor.position_noise: 1e-3
    task:
    law:
"""
SAVED = {
    "plain": TEXT.encode(),
    "bom": TEXT.encode("utf-8-sig"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "utf-16": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": TEXT.encode("utf-16-be"),
    "windows-1252": TEXT.encode("cp1252"),
    "tabs": TEXT.replace("  ", "\t").encode(),
}


@pytest.mark.parametrize("editor", SAVED)
def test_a_file_means_the_same_however_it_was_saved(editor, tmp_path):
    (tmp_path / "s.yaml").write_bytes(SAVED[editor])
    settings = load_settings(tmp_path / "s.yaml")
    assert (settings.duration, settings.goal, settings.arena.size) == (60.0, (1.0, 0.5, -0.1), (2.0, 1.5))
    assert settings.sensor.position_noise == 0.001
    assert isinstance(settings.duration, float)


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("robots.cuont=4", "did you mean 'robots.count'"),
        ("robots.radius=-1", "robots.radius is -1"),
        ("robots.count=2.5", "robots.count must be a whole number"),
        ("duration=nan", "duration must be a finite number"),
        ("duration=1,5", "decimal comma"),
        ("goal=[3, 0.5, 0]", "outside the arena"),
        ("controller.law=best", "controller.law must be one of"),
        ("robots.count", "KEY=VALUE"),
    ],
)
def test_a_bad_setting_is_refused_by_name(assignment, words, swarm, tmp_path):
    status, output = swarm("run", "--set", assignment, "--out", tmp_path / "run")
    assert status == 2
    assert words in output
    assert not (tmp_path / "run").exists()


def test_more_robots_than_fit_are_refused(swarm):
    status, output = swarm("up", "--set", "robots.count=500", "--set", "arena.size=[1, 1]")
    assert status == 2
    assert "robots.count is 500" in output


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("goal: [0,5, 0,4]", "decimal comma"),
        ("duration: 1,5", "decimal comma"),
        ("seed: 1\nseed: 2", "set twice"),
        ("robots: {count: [}", "line 1"),
        ("", "key: value"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(text, words, tmp_path):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(BadInput, match=f"mine.yaml.*{words}"):
        load_settings(tmp_path / "mine.yaml")


@pytest.mark.parametrize("path", sorted(config_folder().glob("*.yaml")), ids=lambda path: path.stem)
def test_shipped_scenarios_survive_being_saved(path, tmp_path):
    settings = load_settings(path.stem)
    (tmp_path / "s.yaml").write_text(scenario_text(settings))
    assert load_settings(tmp_path / "s.yaml") == settings


@given(st.sampled_from(sorted(SPECS)), st.text(max_size=12) | st.floats() | st.lists(st.floats(), max_size=4))
def test_any_value_is_taken_or_refused_by_name(key, value):
    try:
        assert load_settings("default", {key: value}).arena.size
    except BadInput as error:
        assert key.split(".")[0] in str(error)


def test_simulation_stays_on_this_machine_unless_the_user_says_otherwise(monkeypatch):
    def chosen(scenario, changes=None):
        settings = load_settings(scenario, changes)
        return discovery_environment(settings, live_graph(settings))

    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    monkeypatch.delenv("ROS_DISTRO", raising=False)
    assert chosen("default") == {}
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    assert chosen("default") == {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    assert chosen("default", {"sim.network": True}) == chosen("testbed") == {}


def test_mixed_tabs_and_spaces_are_named(tmp_path):
    (tmp_path / "mixed.yaml").write_text("a:\n    robots:\n\tcount: 3\n      radius: 1\n")
    with pytest.raises(BadInput, match=r"line 4.*tabs and spaces"):
        load_settings(tmp_path / "mixed.yaml")


def test_uneven_spaces_in_a_list_are_told_from_decimal_commas():
    assert parse_yaml("k: [1,0,0, 0,1,0]", "f")["k"] == list("100010")
    assert parse_value("goal", "[1,1, 0]") == (1, 1, 0)
    for text in ("[0,05, 1]", "[0,5, 0,4]"):
        with pytest.raises(BadInput, match="decimal commas"):
            parse_yaml(f"k: {text}", "f")
        with pytest.raises(BadInput, match="decimal commas"):
            parse_value("camera.delays", text)


def test_a_renamed_setting_works_under_its_old_name(tmp_path):
    (tmp_path / "old.yaml").write_text("tracker: {agility: 0.7}")
    for settings in (
        load_settings(tmp_path / "old.yaml"),
        load_settings("kilobot", {"tracker.agility": 0.7}),
    ):
        assert settings.tracker.process_noise == settings.tracker.agility == 0.7
        assert flat_settings(settings)["tracker.agility"] == 0.7
        assert "agility" not in scenario_text(settings)
    assert dataclasses.replace(settings.tracker, agility=2.0).process_noise == 2
    (tmp_path / "both.yaml").write_text("tracker: {agility: 0.7, process_noise: 0.1}")
    with pytest.raises(BadInput, match="set twice"):
        load_settings(tmp_path / "both.yaml")
