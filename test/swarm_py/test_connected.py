"""Scripts against a running graph."""

import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import rclpy
from geometry_msgs.msg import PoseArray, Twist
from std_srvs.srv import Trigger

from support.live import OPEN_LOOP, SPREAD, is_zero, pose_array
from swarm_core.data import seconds
from swarm_py import BadInput, Command, Swarm

SCRIPT = """
import sys
from swarm_py import Command, Swarm

with Swarm.connect(sys.argv[1]) if sys.argv[1:] else Swarm.simulate("default", {"robots.count": 1}) as swarm:
    assert swarm.move_to(0.5, 0.5, yaw=0.0, timeout=100).reached
    state = start = swarm.state
    while state.time < start.time + 1:
        swarm.send(Command.wrench(thrust=0.006, torque=0.0))
        state = swarm.step()
    print("moved east by", state.mean[0] - start.mean[0])
"""
ENDLESS = """
import sys
from swarm_py import Swarm

Swarm.connect(sys.argv[1]).move_to(0.1, 0.9, timeout=100)
"""


@pytest.mark.campaign
def test_one_script_runs_in_simulation_and_against_swarm_up(ros, tmp_path):
    (tmp_path / "mine.py").write_text(SCRIPT)
    ros.command_line("up", "--set", "robots.count=1")
    scripts = [ros.spawn([sys.executable, tmp_path / "mine.py", *live]) for live in ([], [ros.namespace])]
    ros.until(lambda: None not in [script.poll() for script in scripts])
    assert [script.returncode for script in scripts] == [0, 0], ros.log()
    moves = [float(line.split()[-1]) for line in ros.log().splitlines() if line.startswith("moved")]
    assert len(moves) == 2 and min(moves) > 0.03
    assert moves[0] == pytest.approx(0.085, abs=0.01), "1 s at 0.2 m/s^2 against the drag"
    ros.status(lambda status: status.mode == "idle")


def test_ctrl_c_and_a_kill_both_stop_the_robots(ros):
    ros.start("sim tracker controller", changes={"task.hold": 3600})
    for how in (signal.SIGINT, signal.SIGKILL):
        script = subprocess.Popen(
            [sys.executable, "-c", ENDLESS, ros.namespace],
            stderr=subprocess.DEVNULL,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        ros.callback(script.kill)
        ros.status(lambda status: status.goal[1] == 0.9 and status.mode != "stopped")
        script.send_signal(how)
        if how == signal.SIGKILL:
            ros.stopped("the script is silent")
        ros.status(lambda status: status.mode == "idle")
        assert is_zero(ros.next(ros.commands))
        assert script.wait(30) == -how


@pytest.mark.campaign
def test_a_script_within_a_program_that_runs_rclpy_and_in_another_thread(ros):
    ros.start("sim tracker controller", changes={"robots.count": 3})
    ros.driving()
    rclpy.init(args=[], signal_handler_options=rclpy.SignalHandlerOptions.NO)
    ros.callback(rclpy.shutdown)
    joined = []
    thread = threading.Thread(target=lambda: joined.append(Swarm.connect(ros.namespace)))
    thread.start()
    ros.until(lambda: not thread.is_alive())

    def step_until(condition):
        for _ in range(6000):
            if condition():
                return
            swarm.step()
        pytest.fail(str(swarm.status))

    with pytest.raises(ZeroDivisionError), joined[0] as swarm:
        assert (swarm.state.count, swarm.settings.robots.count) == (3, 3)
        assert swarm.status.mode != "idle", "connecting leaves the goal alone"
        with pytest.raises(BadInput, match=r"not Command\.force"):
            for _ in range(6000):
                swarm.send(Command.force(1, 0))
                swarm.step()

        swarm.send(Command.wrench(torque=1e9))
        step_until(lambda: swarm.status.mode == "script")
        ros.next(ros.commands, lambda command: command.torque == pytest.approx(0.02 * 0.02))
        ros.stopped("does not call step")
        step_until(lambda: swarm.status.mode == "script")

        ros.call(Trigger, "stop")
        assert "stop service" in swarm.move_to(0.5, 0.5).reason
        swarm.resume()
        assert "not there after 0.5 s" in swarm.move_to(0.9, 0.9, timeout=0.5).reason
        swarm.send(Command.wrench(thrust=0.001))
        step_until(lambda: swarm.status.mode == "script")
        raise ZeroDivisionError
    ros.status(lambda status: status.mode == "idle")
    assert rclpy.ok()


def test_connecting_to_nothing_times_out():
    threads = threading.active_count()
    with pytest.raises(TimeoutError, match="no controller answered in the namespace /nobody"):
        Swarm.connect("nobody", timeout=0.3)
    assert threading.active_count() == threads


@pytest.mark.campaign
def test_a_second_script_that_is_refused_or_leaves_does_not_stop_the_first(ros):
    ros.start("sim tracker controller", changes={"task.hold": 3600})
    first = ros.spawn([sys.executable, "-c", ENDLESS, ros.namespace])
    ros.status(lambda status: status.goal[1] == 0.9)
    since = len(ros.statuses)
    with Swarm.connect(ros.namespace) as second:
        with pytest.raises(BadInput, match="another script"):
            second.move_to(0.5, 0.5)
        second.step()
    left = ros.stamp()
    ros.status(lambda status: seconds(status.header.stamp) > seconds(left))
    assert {status.goal[1] for status in ros.statuses[since:]} == {0.9}
    with Swarm.connect(ros.namespace) as third:
        assert third.stop(timeout=60)
    ros.until(lambda: first.poll() is not None)


def test_a_stop_is_confirmed_only_by_a_living_driver(ros, caplog):
    ros.listen(Twist, "cmd_vel")
    changes = {"driver.kind": "twist", **OPEN_LOOP}
    ros.repeat(PoseArray, "poses", lambda: pose_array(SPREAD, ros.stamp()))
    ros.start("tracker controller", "testbed", changes)
    with ThreadPoolExecutor(1) as script:
        swarm = ros.finish(script.submit(Swarm.connect, ros.namespace))
        ros.callback(swarm.close)
        assert not ros.finish(script.submit(swarm.stop))
        assert "The stop is not confirmed" in caplog.text
        ros.start("driver", "testbed", changes)
        ros.stopped("disarmed")
        assert not ros.finish(script.submit(swarm.resume))
        assert "cannot move yet" in caplog.text
        ros.until(lambda: ros.finish(script.submit(swarm.stop)))
