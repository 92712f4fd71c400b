"""Whatever a release offered still works. The files in ``offered`` are from the releases themselves."""

import hashlib
import json
from pathlib import Path

import pytest
from rcl_interfaces.srv import ListParameters
from swarm_msgs import action, msg, srv

from support import offered
from swarm_core.scenarios import load_settings
from swarm_core.settings import SPECS, parse_value

ROOT = Path(__file__).parents[2]
BEYOND_USE = 1e9  # a setting that had no bound may get one this far out


@pytest.fixture(params=sorted((ROOT / "test/stored/offered").glob("*.json")), ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text())


def test_every_flag_means_what_it_meant_and_no_new_one_is_required(release):
    for command, old in release["commands"].items():
        new = offered.flags(command)
        if command == "bench":  # its default is every row, and so still holds those that it held
            rows, old_rows = (flags["--only"]["default"] for flags in (new, old))
            assert set(old_rows.split(",")) <= set(rows.split(","))
            new["--only"]["default"] = old_rows
        for flag in new.keys() & old.keys():  # one that was required may now be left out
            new[flag]["required"] |= old[flag]["required"]
        assert {flag: new.get(flag) for flag in old} == old, command
        assert not [flag for flag in new.keys() - old.keys() if new[flag]["required"]], command


def test_every_setting_takes_the_values_that_it_took(release):
    for key, old in release["settings"].items():
        for value in [old["default"], *old["choices"]]:
            meant = {"true": True, "false": False}.get(value, value) if isinstance(value, str) else value
            assert parse_value(key, value) == (tuple(meant) if isinstance(meant, list) else meant)
        new = SPECS[key]
        assert new.low is None or new.low <= (-BEYOND_USE if old["low"] is None else old["low"]), key
        assert new.high is None or new.high >= (BEYOND_USE if old["high"] is None else old["high"]), key
        assert new.live >= old["live"], key
        # driver.stamped=auto starts as false does, and turns only to where false reached no robot.
        assert parse_value(key, old["default"]) == new.default or key == "driver.stamped", key


def test_every_shipped_scenario_loads(release):
    assert all(load_settings(name).arena.size for name in release["scenarios"])


def test_no_message_has_changed_by_a_byte(release):
    for name, digest in release["interfaces"].items():
        path = ROOT / "src/swarm_msgs" / name
        assert hashlib.sha256(path.read_bytes()).hexdigest() == digest, name
        assert hasattr({".msg": msg, ".srv": srv, ".action": action}[path.suffix], path.stem)


def test_every_call_in_python_is_still_valid(release):
    for module, old in release["python"].items():
        new = offered.python(module)
        for name, parameters in old.items():
            assert new[name][: len(parameters)] == parameters, name
            assert all(added.endswith("=") for added in new[name][len(parameters) :]), name


def test_every_launch_argument_and_executable_is_still_there(release):
    for name, old in release["launch"].items():
        assert old.items() <= offered.launch_arguments(ROOT, name).items(), name
    for package, old in release["executables"].items():
        assert set(old) <= set(offered.executables(ROOT, package)), package


@pytest.mark.first(1)
def test_the_graph_has_every_topic_service_and_parameter(release, ros):
    ros.start("sim tracker controller markers driver", "differential", {"driver.kind": "twist"})

    def missing():
        listed = [*ros.node.get_topic_names_and_types(), *ros.node.get_service_names_and_types()]
        present = {name.removeprefix(f"{ros.namespace}/"): types[0] for name, types in listed}
        return release["graph"].items() - present.items()

    ros.until(lambda: not missing(), 60)
    assert set(release["settings"]) <= set(
        ros.call(ListParameters, "controller/list_parameters").result.names
    )
