import math
import shutil
import subprocess
import time
from xml.etree import ElementTree

import pytest
import yaml
from geometry_msgs.msg import PoseArray, PoseStamped, Twist, TwistStamped
from rosgraph_msgs.msg import Clock
from std_srvs.srv import SetBool, Trigger
from swarm_msgs.msg import Broadcast

from support.kilobots import Cable
from support.live import SPREAD, pose_array, pose_of
from support.plant import Plant, meets_task
from swarm_core._messages import to_stamp
from swarm_tracker._subscriptions import message_class


def test_lamps_start_disarmed_follow_the_heading_and_go_off_without_commands(ros, tmp_path):
    command, received = Broadcast(kind=Broadcast.SEEK, heading=-1.5, speed=0.01), bytearray()
    sender = ros.repeat(Broadcast, "broadcast", lambda: command, qos=1)
    ros.start("driver", "kilobot", {"driver.kind": "lamps", "driver.port": tmp_path / "lamps"})
    ros.until(lambda: f"{tmp_path / 'lamps'} does not exist" in ros.log())
    cable = Cable(tmp_path / "lamps")
    ros.node.create_timer(0.02, lambda: received.extend(cable.read()))
    ros.until(lambda: "disarmed" in ros.log())
    assert not received
    assert ros.call(SetBool, "driver/arm", data=True).success
    ros.until(lambda: received.endswith(b"L6\n"))
    command.heading = 0.7
    ros.until(lambda: received.endswith(b"L1\n"))
    sender.cancel()
    ros.until(lambda: received.endswith(b"L-\n"))


@pytest.mark.parametrize("stamped", [False, True])
def test_twists_are_limited_and_zero_for_every_doubtful_command(ros, stamped):
    twists, command = ros.listen(TwistStamped if stamped else Twist, "cmd_vel"), Broadcast()

    def expect(speed, turn_rate):
        def matches(message):
            twist = message.twist if stamped else message
            return (twist.linear.x, twist.angular.z) == (speed, turn_rate)

        return ros.next(twists, matches)

    ros.repeat(Broadcast, "broadcast", lambda: command, qos=1)
    supervisor = ros.start(
        "driver", "differential", {"driver.kind": "twist", "driver.armed": True, "driver.stamped": stamped}
    )
    for spoil in ("non-finite", "old", "WRENCH", "two controllers", "shut down"):
        command = Broadcast(kind=Broadcast.VELOCITY, speed=9.0, turn_rate=-0.5)
        expect(0.2, -0.5)
        command.thrust = math.nan if spoil == "non-finite" else 0.0
        command.header.stamp.sec = 5 if spoil == "old" else 0
        command.kind = Broadcast.WRENCH if spoil == "WRENCH" else command.kind
        if spoil == "two controllers":
            rival = ros.repeat(Broadcast, "broadcast", lambda: command, qos=1)  # noqa: B023
        if spoil == "shut down":
            supervisor.processes["driver"].terminate()
        expect(0, 0)
        ros.until(lambda spoil=spoil: spoil in ros.log())
        if spoil == "two controllers":
            rival.cancel()


def test_teleop_takes_over_times_out_and_obeys_the_stop(ros):
    ros.repeat(PoseArray, "poses", lambda: pose_array(SPREAD))
    ros.start("tracker controller", "testbed", {"goal": [0.5, 0.5]})
    ros.driving()
    twist = Twist()
    twist.linear.x, twist.angular.z = 0.5, -1.0
    keyboard = ros.repeat(Twist, "teleop", lambda: twist, 10, qos=10)
    ros.status(lambda status: status.mode == "teleop")
    command = ros.driving()
    assert (command.thrust, command.torque) == pytest.approx((0.03 * 0.5 * 0.5, -8e-6 * 2))
    ros.call(Trigger, "stop")
    ros.stopped("stop service")
    ros.call(Trigger, "resume")
    ros.driving()
    keyboard.cancel()
    assert math.isnan(ros.status(lambda status: status.mode == "idle").goal[0])


def test_sdformat_accepts_the_world(swarm, tmp_path):
    if not shutil.which("ign"):
        pytest.skip("the sdformat tools are not installed")
    assert swarm("gazebo", "--out", tmp_path)[0] == 0
    checked = subprocess.run(
        ["ign", "sdf", "--check", tmp_path / "world.sdf"], capture_output=True, text=True
    )
    assert checked.stdout.strip() == "Valid."
    assert "Warning" not in checked.stderr


def test_the_loop_closes_over_exactly_the_bridged_topics(ros, swarm, tmp_path):
    swarm("gazebo", "--out", tmp_path)
    bridges = {
        entry["gz_topic_name"]: entry for entry in yaml.safe_load((tmp_path / "bridge.yaml").read_text())
    }
    world, plant, forces = ElementTree.parse(tmp_path / "world.sdf").find("world"), Plant(8, 3), {}
    robots = [model for model in world.findall("model") if not model.findtext("static")]
    assert sum(float(mass.text) for mass in robots[0].iter("mass")) == pytest.approx(0.03)

    def bridged(gz_topic, direction):
        entry = bridges.pop(gz_topic)
        assert entry["direction"] == direction
        return message_class(entry["ros_type_name"]), entry["ros_topic_name"]

    for thruster in robots[0].findall("plugin[@name='gz::sim::systems::Thruster']"):
        link = robots[0].findtext(f"joint[@name='{thruster.findtext('joint_name')}']/child")
        y = float(robots[0].findtext(f"link[@name='{link}']/pose").split()[1])
        topic = f"/{thruster.findtext('namespace')}/{thruster.findtext('topic')}"
        ros.node.create_subscription(
            *bridged(topic, "ROS_TO_GZ"), lambda message, y=y: forces.update({y: message.data}), 1
        )
    clock = ros.node.create_publisher(*bridged(f"/world/{world.get('name')}/clock", "GZ_TO_ROS"), 1)
    poses = [
        ros.node.create_publisher(*bridged(f"/model/{robot.get('name')}/pose", "GZ_TO_ROS"), 1)
        for robot in robots
    ]
    assert not bridges
    start, ticks, goal = time.monotonic(), 0, (0.5, 0.45, -1.0)

    def step():
        nonlocal ticks
        plant.advance(time.monotonic() - start)
        plant.thrust, plant.torque = sum(forces.values()), -sum(y * force for y, force in forces.items())
        clock.publish(Clock(clock=to_stamp(plant.time)))
        ticks += 1
        for publisher, pose in zip(poses, plant.poses if ticks % 3 == 0 else (), strict=False):
            message = PoseStamped(pose=pose_of(*pose))
            message.header.stamp = to_stamp(plant.time)
            publisher.publish(message)

    ros.node.create_timer(0.01, step)
    ros.start("tracker controller driver", "gazebo", {"goal": goal, "driver.armed": True}, sim_time=True)
    ros.status(lambda status: status.reached, 200)
    assert meets_task(plant.poses, goal)
