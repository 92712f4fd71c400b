"""Nodes that die, freeze or come twice, and a disk that fills."""

import resource
import signal
import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import WrenchStamped
from mcap.reader import make_reader
from std_srvs.srv import Trigger
from swarm_msgs.msg import Broadcast
from visualization_msgs.msg import MarkerArray

from support.live import is_zero
from support.testbed import Testbed
from support.trial import COMMAND_TIMEOUT, LASTS, POSE_TIMEOUT
from support.wire import Table
from swarm_core.ros.graph import Member

pytestmark = pytest.mark.campaign

BLOWS = pytest.mark.parametrize("blow", ["killed", "frozen"])


def simulate(trial):
    """Waits until the simulator hears the controller."""
    ros = trial.ros
    reports = ros.listen(DiagnosticArray, "/diagnostics")
    supervisor = ros.start("sim tracker controller", changes={"seed": trial.seed})
    wanted = f"{ros.namespace}/sim", "running"
    ros.next(reports, lambda report: (report.status[0].name, report.status[0].message) == wanted)
    return supervisor


def strike(supervisor, member, blow):
    """Returns what undoes the blow."""
    if blow == "killed":
        supervisor.end([member.name], signal.SIGKILL)
        return lambda: supervisor.start([member])
    process = supervisor.processes[member.name]
    process.send_signal(signal.SIGSTOP)
    return lambda: process.send_signal(signal.SIGCONT)


@BLOWS
def test_the_controller_stops_without_the_simulator(trial, blow):
    supervisor = simulate(trial)
    trial.begin(f"Simulator {blow}")
    undo = strike(supervisor, Member("sim"), blow)
    trial.must_stop("poses are stale", POSE_TIMEOUT)
    undo()
    trial.must_resume()
    trial.conclude()


@BLOWS
def test_the_simulator_stops_without_the_controller(trial, blow):
    supervisor = simulate(trial)
    trial.begin(f"Controller {blow}, in simulation")
    undo = strike(supervisor, Member("controller"), blow)
    trial.must_name("no command on topic broadcast")
    trial.stopped_after(time.monotonic() - trial.began, COMMAND_TIMEOUT)
    trial.run_for(LASTS)
    undo()
    trial.must_resume()
    trial.conclude()


@pytest.mark.parametrize(
    ("name", "blow", "words"),
    [
        *(("tracker", blow, "poses are stale") for blow in ("killed", "frozen")),
        *(("controller", blow, "no command on topic broadcast") for blow in ("killed", "frozen")),
        *(("driver", blow, "the driver is not running") for blow in ("killed", "frozen")),
        ("serial port", "unplugged", "does not exist"),
    ],
)
def test_kilobots_stand_still_within_a_second(trial, name, blow, words, tmp_path):
    table = Table(trial.ros, tmp_path, trial.seed)
    middle = table.simulator.state[:, :2].mean(axis=0)
    supervisor = table.start((0.3, 0.3) - middle)
    table.until_moving()
    trial.begin(f"{name.capitalize()} {blow}, with Kilobots")
    if blow == "unplugged":
        table.cable.unplug()
        undo = table.cable.plug
        trial.ros.stopped("does not exist")
    else:
        undo = strike(supervisor, Member(name), blow)
    trial.must_name(words)
    trial.ros.until(lambda: table.still_at > trial.began + 1 + LASTS)
    trial.row["stop"] = table.moved_at - trial.began
    assert trial.row["stop"] < 1
    undo()
    stood = table.moved_at
    trial.must_resume(moving=lambda: table.moved_at > stood)
    trial.conclude()


@BLOWS
def test_control_goes_on_without_markers_and_recorder(trial, blow, tmp_path):
    supervisor = trial.ros.start("sim tracker controller markers", changes={"seed": trial.seed})
    trial.ros.record(supervisor, tmp_path / "bag")
    trial.begin(f"Markers and recorder {blow}")
    undos = [
        strike(supervisor, member, blow)
        for member in (Member("markers"), Member("recorder", (str(tmp_path / "next"),)))
    ]
    trial.must_drive_on()
    for undo in undos:
        undo()
    trial.ros.next(trial.ros.listen(MarkerArray, "markers"))
    trial.ros.driving()
    trial.conclude()


def test_a_full_disk_ends_the_recording_but_not_the_run(trial, tmp_path):
    supervisor, bag = trial.ros.start("sim tracker controller"), tmp_path / "bag/bag.mcap"
    trial.ros.record(supervisor, bag.parent, 1000)
    trial.begin("The disk fills while recording")
    limit = bag.stat().st_size + 100_000
    resource.prlimit(supervisor.processes["recorder"].pid, resource.RLIMIT_FSIZE, (limit, limit))
    trial.must_name("what was written is kept")
    trial.must_drive_on()
    with bag.open("rb") as stream:
        reader = make_reader(stream)
        assert len(list(reader.iter_messages())) == reader.get_summary().statistics.message_count > 1000
    trial.conclude()


def test_two_controllers_both_stop(trial):
    ros, testbed = trial.ros, Testbed(trial.ros, trial.seed)
    changes = {"goal": list(testbed.GOAL)}
    ros.start("tracker controller", "testbed", changes)
    wrenches = ros.listen(WrenchStamped, "cmd_wrench")
    trial.begin("Two controllers")
    rival = ros.start("controller", "testbed", changes)
    ros.until(lambda: ros.node.count_publishers("broadcast") == 2)
    trial.began = time.monotonic()
    trial.must_stop("two controllers publish", 0.1)
    assert wrenches[-1].wrench == WrenchStamped().wrench
    rival.end(["controller"], signal.SIGKILL)
    trial.must_resume(testbed.has_arrived)
    trial.conclude(voices=2)


def test_two_swarms_in_two_namespaces_leave_each_other_alone(trial):
    ros = trial.ros
    ros.start("sim tracker controller", changes={"seed": trial.seed})
    commands = ros.listen(Broadcast, "other/broadcast")
    other = ros.start(
        "sim tracker controller", changes={"robots.count": 5}, namespace=f"{ros.namespace}/other"
    )
    ros.next(commands, lambda command: command.thrust)
    trial.begin("A swarm in another namespace is stopped, then killed")
    ros.call(Trigger, "other/stop")
    ros.next(commands, is_zero)
    other.end(other.processes, signal.SIGKILL)
    trial.must_drive_on(lambda: ros.statuses[-1].reached)
    assert {status.count for status in ros.statuses} <= {0, 8}
    trial.conclude()
