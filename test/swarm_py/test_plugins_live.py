"""Plugins from outside, in the nodes of a graph."""

import re

import numpy as np
import pytest
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_srvs.srv import SetBool, Trigger
from swarm_msgs.msg import Broadcast

from support.theirs import HOMING, LOOSE, sets, write
from swarm_py import load


@pytest.mark.campaign
def test_swarm_up_takes_a_law_from_its_folder_tunes_it_and_names_its_failure(ros, tmp_path, monkeypatch):
    write(tmp_path, HOMING.replace("- 0.06", "- 0.003 / self.gain"))
    monkeypatch.chdir(tmp_path)
    ros.command_line("up", *sets({**LOOSE, "controller.law": "mine.py:Homing"}))
    ros.status(lambda status: status.reached)

    def change(value):
        parameters = [Parameter("law.gain", value=value).to_parameter_msg()]
        return ros.call(SetParameters, "controller/set_parameters", parameters=parameters).results[0]

    assert "law.gain is 2, above" in change(2).reason
    assert change(0).successful
    ros.stopped(words := f"{tmp_path / 'mine.py'}, line 8, in command: ZeroDivisionError")
    ros.until(lambda: words in ros.log())
    assert change(0.05).successful
    ros.call(Trigger, "resume")
    ros.driving()


def test_a_driver_gets_limited_commands_and_only_stops_after_a_failure(ros, tmp_path):
    driver = """
        class Diary(Driver):
            file = setting("")

            def send(self, command):
                assert command.speed >= 0, "no reverse"
                with open(self.file, "a") as stream:
                    print(command.speed, file=stream)
    """
    diary, command = tmp_path / "diary", Broadcast(kind=Broadcast.VELOCITY, speed=9.0)
    changes = {"driver.kind": f"{write(tmp_path, driver)}:Diary", "driver.file": diary, "driver.armed": True}
    ros.repeat(Broadcast, "broadcast", lambda: command, qos=1)
    supervisor = ros.start("driver", "differential", {**changes, "tracker.source": "poses"})
    ros.until(lambda: diary.exists() and diary.read_text().endswith("0.2\n"))
    command.speed = -1.0
    ros.until(lambda: "mine.py, line 8, in send: AssertionError: no reverse" in ros.log())
    command.speed, written = 0.1, len(diary.read_text().split())
    ros.until(lambda: len(diary.read_text().split()) > written + 5)
    assert set(diary.read_text().split()[written:]) == {"0.0"}
    ros.call(SetBool, "driver/arm", data=True)
    ros.until(lambda: diary.read_text().endswith("0.1\n"))
    supervisor.close()
    assert diary.read_text().endswith("0.0\n")


def test_a_polled_source_is_tracked_and_its_bag_opens_without_it(ros, tmp_path):
    source = """
        class Radio(Source):
            def poll(self):
                return Detections.of([(0.3, 0.2, 1.0), (0.7, 0.6, 1.0)], ids=[9, 4])
    """
    changes = {"tracker.source": f"{write(tmp_path, source)}:Radio", "tracker.origin": [0.1, 0, 0]}
    supervisor = ros.start("tracker controller", "testbed", changes)
    assert np.allclose(ros.status(lambda status: status.count == 2).mean, [0.4, 0.4, 1.0])
    ros.record(supervisor, tmp_path / "bag")
    recorded = re.compile(r"/detections\n(?:(?!name: )[\s\S])*?message_count: [1-9]\d")
    ros.until(lambda: recorded.search((tmp_path / "bag/metadata.yaml").read_text()))
    supervisor.close()
    (tmp_path / "mine.py").unlink()
    run = load(tmp_path / "bag")
    assert run.id.tolist() == [4, 9]
    assert np.allclose(run.pose[-1], [(0.6, 0.6, 1.0), (0.2, 0.2, 1.0)])
