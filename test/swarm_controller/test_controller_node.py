import math
import signal

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseArray, PoseStamped, WrenchStamped
from rcl_interfaces.srv import SetParameters
from rclpy.action import ActionClient
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger
from swarm_msgs.action import MoveSwarm
from visualization_msgs.msg import Marker, MarkerArray

from support.live import OPEN_LOOP, SPREAD, is_zero, pose_array, pose_of
from swarm_bags import Bag
from swarm_bags._shared import setting_changes

GOAL = {"goal": [0.5, 0.5, 0], **OPEN_LOOP}


def test_missing_stale_and_non_finite_poses_and_stop_each_end_in_zero(ros):
    diagnostics, poses = ros.listen(DiagnosticArray, "/diagnostics"), SPREAD.copy()
    ros.start("tracker controller", "testbed", GOAL)
    ros.stopped("nothing publishes on topic")
    source = ros.repeat(PoseArray, "poses", lambda: pose_array(poses, ros.stamp()))
    ros.driving()

    source.cancel()
    ros.stopped("stale")
    source.reset()
    ros.driving()

    poses[:] = math.nan
    ros.stopped("non-finite")
    poses[:] = SPREAD
    ros.driving()

    assert ros.call(Trigger, "stop").success
    ros.stopped("stop service")
    latched = len(ros.commands)
    ros.until(lambda: len(ros.commands) > latched + 100)
    assert all(map(is_zero, ros.commands[latched:]))
    assert ros.call(Trigger, "resume").success
    ros.driving()

    errors = [s.message for d in diagnostics for s in d.status if s.level == DiagnosticStatus.ERROR]
    assert all(any(words in error for error in errors) for words in ("stale", "non-finite", "stop service"))


@pytest.mark.parametrize("how", [signal.SIGINT, pytest.param(signal.SIGTERM, marks=pytest.mark.campaign)])
def test_a_signal_ends_in_a_zero_command_with_its_reason(ros, how):
    wrenches = ros.listen(WrenchStamped, "cmd_wrench")
    ros.repeat(PoseArray, "poses", lambda: pose_array(SPREAD))
    process = ros.command_line("up", "testbed", "--set", "goal=[0.5, 0.5]", "--set", "driver.open_loop=true")
    ros.next(wrenches, lambda message: message.wrench.torque.z)
    ros.status()
    process.send_signal(how)
    ros.stopped(how.name)
    ros.until(lambda: process.poll() is not None and wrenches[-1].wrench == WrenchStamped().wrench)
    assert process.returncode == 0


def test_ctrl_c_to_every_node_at_once_logs_no_warning(ros):
    """That is how ``ros2 launch`` ends them."""
    processes = ros.start("sim tracker controller").processes.values()
    ros.driving()
    for process in processes:
        process.send_signal(signal.SIGINT)
    ros.until(lambda: all(process.poll() == 0 for process in processes))
    assert "shut down" not in ros.log()


def test_goals_come_from_the_action_the_goal_tool_and_the_parameter(ros):
    ros.start("sim tracker controller", changes={"robots.count": 1})
    client, feedback = ActionClient(ros.node, MoveSwarm, "move_swarm"), []
    ros.until(client.server_is_ready)
    ros.driving()

    def send(x, y):
        return ros.finish(client.send_goal_async(MoveSwarm.Goal(x=x, y=y, yaw=1.0), feedback.append))

    assert not send(5.0, 0.5).accepted
    first, second = send(0.1, 0.1), send(0.9, 0.9)
    assert "pre-empted" in ros.finish(first.get_result_async()).result.message
    ros.finish(second.cancel_goal_async())
    assert ros.finish(second.get_result_async()).status == GoalStatus.STATUS_CANCELED
    ros.status(lambda status: status.mode == "idle")
    outcome = ros.finish(send(0.4, 0.6).get_result_async())
    assert outcome.status == GoalStatus.STATUS_SUCCEEDED
    assert outcome.result.status.mean[:2] == pytest.approx([0.4, 0.6], abs=0.02)
    assert feedback[-1].feedback.distance < 0.02
    starved = ["stale" in each.feedback.status.reason for each in feedback]
    assert sum(starved) < len(starved) / 4  # a busy machine may pause a node, but a goal must not starve one

    tool = ros.publisher(PoseStamped, "goal_pose")
    tool.publish(PoseStamped(pose=pose_of(0.3, 0.2, -2.0)))
    ros.status(lambda status: np.allclose(status.goal, [0.3, 0.2, -2.0]))
    tool.publish(PoseStamped(pose=pose_of(3.0, 0.2, 0.0)))
    assert ros.status(lambda status: "outside the arena" in status.reason).goal[0] == 0.3

    elsewhere = PoseStamped(pose=pose_of(0.6, 0.6, 0.0))
    elsewhere.header.frame_id = "odom"
    tool.publish(elsewhere)
    assert ros.status(lambda status: "'odom', not 'map'" in status.reason).goal[0] == 0.3

    def change(key, value):
        parameters = [Parameter(key, value=value).to_parameter_msg()]
        return ros.call(SetParameters, "controller/set_parameters", parameters=parameters).results[0]

    assert change("goal", [0.7, 0.7]).successful
    assert change("task.packing", 10).successful
    ros.status(lambda status: status.goal[0] == 0.7 and status.gather_above > 9 * 0.55 * 0.025**2)
    assert change("controller.heading_gain", 5).successful
    assert "controller.pace is 7" in change("controller.pace", 7).reason
    assert not change("robots.count", 3).successful


def test_move_swarm_ends_when_the_robots_stay_stopped(ros):
    ros.start("controller", "testbed", {"task.patience": 0.5})
    client = ActionClient(ros.node, MoveSwarm, "move_swarm")
    ros.until(client.server_is_ready)
    ros.status()
    outcome = ros.finish(ros.finish(client.send_goal_async(MoveSwarm.Goal(x=0.5, y=0.5))).get_result_async())
    assert outcome.status == GoalStatus.STATUS_ABORTED
    assert "(task.patience): no poses yet" in outcome.result.message


def test_markers_follow_the_rules_of_rviz(ros):
    arrays = ros.listen(MarkerArray, "markers")
    ros.start("markers")
    ros.next(arrays)
    ros.start("sim tracker controller")
    full = ros.next(arrays, lambda array: all(marker.action == Marker.ADD for marker in array.markers))
    named = {marker.ns: marker for marker in full.markers}
    assert set(named) == {"arena", "robots", "headings", "goal", "mean", "trail", "covariance", "status"}
    assert 0.3 < named["status"].scale.x / named["status"].scale.z < 1, (
        "rviz2 takes scale.x for a space's width"
    )
    assert (len(named["robots"].points), len(named["headings"].points)) == (8, 16)
    for array in arrays:
        assert len({(marker.ns, marker.id) for marker in array.markers}) == len(array.markers)
        for marker in array.markers:
            q, points = marker.pose.orientation, [marker.pose.position, *marker.points]
            assert np.isfinite([(p.x, p.y, p.z) for p in points]).all()
            assert q.z**2 + q.w**2 == pytest.approx(1)
            assert marker.color.a > 0
            assert marker.header.frame_id == "map"


def test_an_action_that_is_reached_in_part_is_no_success_and_live_changes_are_vetted_and_recorded(
    ros, tmp_path
):
    (tmp_path / "idler.py").write_text(
        "from swarm_py import Command, Law\n"
        "class Idler(Law):\n"
        "    def command(self, state, goal):\n"
        "        self.given_up['variance'] = 'too hard'\n"
        "        return Command.stop()\n"
    )
    ros.repeat(PoseArray, "poses", lambda: pose_array(SPREAD, ros.stamp()))
    changes = {"controller.law": f"{tmp_path / 'idler.py'}:Idler", "task.hold": 0.2, **OPEN_LOOP}
    supervisor = ros.start("tracker controller", "testbed", changes)
    ros.record(supervisor, tmp_path / "bag")
    client = ActionClient(ros.node, MoveSwarm, "move_swarm")
    ros.until(client.server_is_ready)
    handle = ros.finish(client.send_goal_async(MoveSwarm.Goal(x=0.5, y=0.5)))
    ended = ros.finish(handle.get_result_async())
    assert (ended.status, ended.result.reached) == (GoalStatus.STATUS_ABORTED, False)
    assert ended.result.message.startswith("reached in part: the goal's variance is given up: too hard")

    change = Parameter("task.packing", value=9.0).to_parameter_msg()
    assert ros.call(SetParameters, "controller/set_parameters", parameters=[change]).results[0].successful
    ros.until(
        lambda: [change[1:] for change in setting_changes(Bag(tmp_path / "bag"))] == [("task.packing", 0, 9)]
    )


def test_a_live_change_that_could_have_no_effect_is_refused(ros):
    ros.start("controller")
    change = Parameter("controller.kp", value=[0.1, 0.1]).to_parameter_msg()
    (result,) = ros.call(SetParameters, "controller/set_parameters", parameters=[change]).results
    assert (result.successful, "it is for controller.law=pd" in result.reason) == (False, True)
