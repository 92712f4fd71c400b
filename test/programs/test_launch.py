import re
import shutil
from pathlib import Path

import pytest
from rcl_interfaces.srv import GetParameters
from swarm_msgs.msg import Status

from support.programs import DIRECT, interrupt
from support.testbed import Testbed
from support.theirs import HOMING, LOOSE, write

pytestmark = pytest.mark.stock


@pytest.mark.parametrize("sim_time", ["false", "true"])
def test_sim_launch_reaches_the_goal(ros, launch, sim_time):
    process = launch("sim.launch.py", "robots:=4", f"use_sim_time:={sim_time}")
    assert ros.status(lambda status: status.reached).count == 4
    assert not re.findall(r".*\[(?:WARN|ERROR)\].*", interrupt(ros, process))


def test_the_commands_of_the_manual_steer_a_launched_swarm(ros, launch, ros2):
    launch("sim.launch.py", "robots:=1")
    ros.driving()
    name = ros.namespace
    assert "successful" in ros2("param", "set", *DIRECT, f"{name}/controller", "controller.pace", "0.3")
    assert "below the least" in ros2("param", "set", *DIRECT, f"{name}/controller", "controller.pace", "-3")
    assert "count: 1" in ros2("topic", "echo", "--once", *DIRECT, f"{name}/status")
    goal = "swarm_msgs/action/MoveSwarm", "{x: 0.75, y: 0.6}"
    assert "SUCCEEDED" in ros2("action", "send_goal", f"{name}/move_swarm", *goal)
    assert ros.status().mean[:2] == pytest.approx([0.75, 0.6], abs=0.02)
    assert "success=True" in ros2("service", "call", f"{name}/stop", "std_srvs/srv/Trigger")
    ros.stopped("stop service")


def test_sim_launch_takes_a_users_law_and_its_setting(ros, launch, tmp_path, monkeypatch):
    write(tmp_path, HOMING)
    monkeypatch.chdir(tmp_path)
    changes = {**LOOSE, "controller.law": "mine.py:Homing", "law.gain": 0.04}
    launch("sim.launch.py", "set:=" + " ".join(f"{key}={value}" for key, value in changes.items()))
    ros.status(lambda status: status.reached)
    assert (
        ros.call(GetParameters, "controller/get_parameters", names=["law.gain"]).values[0].double_value
        == 0.04
    )


def test_testbed_launch_steers_a_foreign_plant(ros, launch):
    testbed = Testbed(ros, seed=0)
    launch("testbed.launch.py", "source:=poses", f"set:=goal='{list(testbed.GOAL)}'")
    assert ros.until(testbed.has_arrived)


def test_replay_launch_plays_a_bag_and_ends(ros, launch, tmp_path):
    supervisor, bag = ros.start("sim tracker controller"), tmp_path / "my bag"
    ros.driving()
    ros.record(supervisor, bag, 1000)
    supervisor.close()
    statuses, process = ros.listen(Status, "replay/status"), launch("replay.launch.py", f"bag:={bag}")
    assert ros.next(statuses, lambda status: status.mode != "stopped").count == 8
    assert process.wait(60) == 0


@pytest.mark.skipif(shutil.which("gz") is not None, reason="Gazebo is installed")
def test_gazebo_launch_says_how_to_install_gazebo(ros, launch):
    assert launch("gazebo.launch.py").wait(60) == 2
    assert "apt install" in ros.log()


def test_a_bad_argument_is_refused_by_name(ros, launch):
    assert launch("sim.launch.py", "robots:=many").wait(60) == 2
    assert "robots.count" in ros.log()


def test_the_executables_that_colcon_installs_run(ros):
    packages = pytest.importorskip("ament_index_python.packages")
    try:
        prefixes = {
            name: packages.get_package_prefix(f"swarm_{name}") for name in ("sim", "tracker", "controller")
        }
    except (packages.PackageNotFoundError, OSError):
        pytest.skip("this is not a colcon workspace; `make colcon` runs this test")
    for name, prefix in prefixes.items():
        ros.spawn([f"{prefix}/lib/swarm_{name}/{name}", "--ros-args", "-r", f"__ns:={ros.namespace}"])
    assert ros.status(lambda status: status.reached, 200).count == 8
    share = packages.get_package_share_directory("swarm_controller")
    assert (Path(share) / "launch/sim.launch.py").is_file()
