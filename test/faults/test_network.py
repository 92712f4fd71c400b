"""The tracker on one host and the controller on another. The hosts are network namespaces made here."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.live import Bench
from support.testbed import Testbed
from support.trial import POSE_TIMEOUT, SEEDS, THOROUGH, Trial

pytestmark = pytest.mark.campaign

_ISOLATE = ["unshare", "--map-root-user", "--net"]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_cut_link_stops_the_robots_until_it_is_restored(seed, tmp_path, record_property):
    probe = [*_ISOLATE, "ip", "link", "add", "near", "type", "veth", "peer", "far"]
    if not shutil.which("unshare") or subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("this user cannot make network namespaces with a veth link (needs unshare and ip)")
    environment = {
        **os.environ,
        "PYTHONPATH": str(Path(__file__).parents[1]),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",  # the only subnet there is the test's own
    }
    command = [*_ISOLATE, sys.executable, __file__, str(seed), str(tmp_path)]
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    record_property("fault", json.loads((tmp_path / "row.json").read_text()))


def _ip(words, host=()):
    subprocess.run([*host, "ip", *words.split()], check=True)


def _cut_and_restore(seed, folder):
    holder = subprocess.Popen(
        ["unshare", "--net", "sh", "-c", "echo; cat"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )
    holder.stdout.readline()
    far = ["nsenter", "--target", str(holder.pid), "--net"]
    _ip(f"link add near type veth peer far netns {holder.pid}")
    for host, name, address in (((), "near", "192.0.2.1"), (far, "far", "192.0.2.2")):
        _ip(f"address add {address}/24 dev {name}", host)
        _ip(f"link set {name} up", host)
        _ip("link set lo up", host)
    with holder, Bench(folder) as ros:
        trial = Trial(ros, seed, lambda _, row: (folder / "row.json").write_text(json.dumps(row)))
        testbed = Testbed(ros, seed)
        ros.start("controller", "testbed", {"goal": list(testbed.GOAL)})
        ros.spawn([*far, *ros.SWARM, "up", "testbed", "--only", "tracker", "--namespace", ros.namespace])
        trial.begin("The link between tracker and controller is cut")
        _ip("link set far down", far)
        trial.must_stop("poses are stale", POSE_TIMEOUT)
        trial.run_for(25 * THOROUGH)  # longer than DDS remembers a silent peer
        _ip("link set far up", far)
        trial.must_resume(testbed.has_arrived)
        trial.conclude()
    assert "Traceback" not in ros.log()


if __name__ == "__main__":
    _cut_and_restore(int(sys.argv[1]), Path(sys.argv[2]))
