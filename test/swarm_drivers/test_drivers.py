import math
import select
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

import pytest
import shapely
import yaml
from geometry_msgs.msg import PoseArray, PoseStamped, Twist, TwistStamped
from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation
from std_srvs.srv import SetBool, Trigger
from swarm_msgs import msg
from swarm_msgs.msg import Broadcast

from support.kilobots import Cable, OverheadReceiver
from support.live import OPEN_LOOP, SPREAD, pose_array, pose_of
from support.plant import Plant, meets_task
from swarm_core.data import Command, Detections, Kind, seconds
from swarm_core.errors import BadInput
from swarm_core.ros.confirmation import Confirmation, ends_in_a_driver
from swarm_core.ros.graph import Member, live_graph
from swarm_core.ros.messages import fill_detections, in_frame, to_stamp
from swarm_core.ros.topics import message_class
from swarm_core.scenarios import load_settings, parse_assignments
from swarm_core.world import world_of
from swarm_drivers import watchdog
from swarm_drivers.kilobots import Lamps, OverheadController, _port

REAL = {"tracker.source": "poses"}
TWIST = {**REAL, "driver.kind": "twist", "driver.armed": True}


def test_lamps_start_disarmed_follow_the_heading_and_go_off_without_commands(ros, tmp_path):
    command, received = Broadcast(kind=Broadcast.SEEK, heading=-1.5, speed=0.01), bytearray()
    sender = ros.repeat(Broadcast, "broadcast", lambda: command, qos=1)
    ros.start("driver", "kilobot", {**REAL, "driver.kind": "lamps", "driver.port": tmp_path / "lamps"})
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
    supervisor = ros.start("driver", "differential", {**TWIST, "driver.stamped": stamped})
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


def test_an_emulated_compass_steers_each_robot_by_its_own_yaw_and_stops_the_unseen(ros):
    twists = [ros.listen(Twist, f"robot{number}/cmd_vel") for number in (3, 7)]
    poses = {3: (1.0, 1.0, 0.0), 7: (2.0, 2.0, 1.5)}

    def detections():
        seen = Detections.of(list(poses.values()), list(poses))
        return fill_detections(in_frame("Detections", "map"), seen)

    ros.repeat(msg.Detections, "detections", detections)
    ros.repeat(Broadcast, "broadcast", lambda: Broadcast(kind=Kind.FLOW, speed=0.1), qos=1)
    emulated = {
        "robots.sensing": "emulated",
        "driver.topic": "robot*/cmd_vel",
        "tracker.source": "detections",
    }
    ros.start("tracker driver", "differential", {**TWIST, **emulated, "robots.count": 2})
    ros.next(twists[0], lambda twist: twist.linear.x > 0.099 and abs(twist.angular.z) < 0.01)
    ros.next(twists[1], lambda twist: abs(twist.linear.x) < 0.001 and twist.angular.z == -1.5)
    del poses[7]
    ros.next(twists[1], lambda twist: twist == Twist())
    ros.next(twists[0], lambda twist: twist.linear.x > 0.099)
    with pytest.raises(BadInput, match="must have one"):
        load_settings("differential", {**TWIST, "robots.sensing": "emulated"})


@pytest.mark.campaign
def test_twists_take_the_type_of_the_subscribers_and_a_mismatch_is_named(ros):
    ros.repeat(Broadcast, "broadcast", lambda: Broadcast(kind=Broadcast.VELOCITY, speed=0.1), qos=1)
    supervisor = ros.start("driver", "differential", TWIST)
    ros.until(lambda: "no robot listens to topic" in ros.log())
    ros.next(ros.listen(TwistStamped, "cmd_vel"), lambda message: message.twist.linear.x == 0.1)
    supervisor.close()
    ros.start("driver", "differential", {**TWIST, "driver.stamped": False})
    ros.until(lambda: "takes geometry_msgs/msg/TwistStamped" in ros.log() and "driver.stamped" in ros.log())


def test_a_stop_and_a_resumption_are_confirmed_only_by_a_driver_that_reaches_the_robots(ros):
    confirmation = Confirmation(ros.node)

    def doubt(verb, timeout=60):
        assert ros.call(Trigger, verb).success
        with ThreadPoolExecutor() as pool:
            return ros.finish(pool.submit(getattr(confirmation, verb), timeout))

    poses = ros.repeat(PoseArray, "poses", lambda: pose_array(SPREAD))
    changes = {**TWIST, **OPEN_LOOP, "driver.armed": False, "robots.count": 4, "goal": [1, 1]}
    supervisor = ros.start("tracker controller driver", "differential", changes)
    assert "no robot listens" in doubt("stop")
    twists = ros.listen(Twist, "cmd_vel")
    ros.stopped("stop service")
    ros.until(lambda: not doubt("stop"))
    ros.until(lambda: twists)  # although it is disarmed, for robots that a killed driver has left moving
    assert all(twist == Twist() for twist in twists)
    assert "disarmed" in doubt("resume")
    ros.call(SetBool, "driver/arm", data=True)
    ros.next(twists, lambda twist: twist != Twist())
    ros.until(lambda: "still told to move" in ros.call(Trigger, "driver/confirm_stop").message)
    ros.until(lambda: not doubt("stop"))
    ros.until(lambda: not doubt("resume"))
    poses.cancel()
    ros.stopped("poses")
    ros.until(lambda: "poses" in doubt("resume", 0.5))
    supervisor.end(["driver"], signal.SIGKILL)
    assert doubt("stop", 0.3) == doubt("resume", 0.3) == "the driver does not answer"


@pytest.mark.parametrize(
    ("changes", "one_runs", "expected"),
    [
        ({}, False, False),
        ({"driver.kind": "twist"}, True, False),
        ({"driver.kind": "twist", **OPEN_LOOP}, False, True),
        (REAL, False, False),
        (REAL, True, True),
        (TWIST, False, True),
    ],
)
def test_which_graphs_end_in_a_driver(changes, one_runs, expected):
    assert ends_in_a_driver(load_settings("differential", changes), one_runs) == expected


@pytest.mark.parametrize("kind", [Lamps, OverheadController])
def test_a_serial_driver_confirms_a_stop_only_if_one_has_left(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(_port, "_BOOT", 0.0)
    driver = kind.create(load_settings("kilobot", {"driver.port": tmp_path / "port", "driver.wake_time": 0}))
    assert "does not exist" in driver._send_stop(0.0, False)
    cable, receiver = Cable(tmp_path / "port"), OverheadReceiver()

    def sends_a_stop(steady, armed):
        assert driver._send_stop(steady, armed) == ""
        received = b""
        while not (received.endswith(b"L-\n") or (receiver.on_air and receiver.on_air[1][:2] == b"\1\0")):
            assert select.select(cable._ends[:1], [], [], 60)[0]
            received = cable.read()
            receiver.feed(received)
        receiver.on_air = None

    sends_a_stop(1.0, False)
    assert [packet[11] for packet in receiver.packets] == [0x40] * (kind is OverheadController), "no waking"
    for steady in (2.0, 3.0, 4.0):
        driver.update(steady, Command.seek(1.0), True)
    sends_a_stop(5.0, True)
    cable.unplug()
    assert driver._send_stop(6.0, True).startswith(f"driver.port {cable.path}")
    driver.close()


def test_a_simulation_cannot_be_armed_later_either(ros):
    twists = ros.listen(Twist, "cmd_vel")
    ros.start("driver", "differential", {"driver.kind": "twist"})
    ros.until(lambda: "disarmed" in ros.log())
    answer = ros.call(SetBool, "driver/arm", data=True)
    assert (answer.success, "driver.open_loop" in answer.message, twists) == (False, True, [])


def test_a_simulator_that_poses_as_the_testbed_moves_no_robot(ros):
    twists = ros.listen(Twist, "cmd_vel")
    ros.start("sim", "differential")
    ros.start(
        "tracker controller driver", "differential", {**TWIST, "tracker.source": "detections", "goal": [2, 2]}
    )
    ros.stopped("driver.open_loop")
    assert ros.next(twists) == Twist()


@pytest.mark.parametrize(
    "source",
    [
        ["tracker.source=sim"],
        ["tracker.source=sim_camera"],
        ["tracker.source=camera", f"tracker.device={Path(__file__).parents[2] / 'docs/images/run.gif'}"],
    ],
)
def test_poses_that_are_not_the_robots_own_are_refused_with_an_armed_driver(source, swarm):
    assignments = ["driver.kind=twist", "driver.armed=true", *source]
    status, output = swarm("up", "differential", *(f"--set={assignment}" for assignment in assignments))
    assert (status, "driver.open_loop=true" in output) == (2, True)
    wiring = load_settings("differential", {**parse_assignments(assignments), **OPEN_LOOP})
    assert Member("driver") in live_graph(wiring)


def test_the_robots_watchdog_sends_zeros_when_commands_cease(ros):
    twists, command = ros.listen(TwistStamped, "cmd_vel"), TwistStamped()
    command.twist.linear.x = 0.1
    sender = ros.repeat(TwistStamped, "cmd_vel", lambda: command, qos=1)
    ros.spawn([sys.executable, watchdog.__file__, f"{ros.namespace}/cmd_vel", "--timeout", "1"])
    ros.until(lambda: ros.node.count_subscribers("cmd_vel") == 2)
    heard = len(twists)
    ros.until(lambda: len(twists) > heard + 45)
    assert all(twist == command for twist in twists)
    sender.cancel()
    ros.next(twists, lambda message: message.twist == Twist())


def test_teleop_takes_over_times_out_and_obeys_the_stop(ros):
    ros.repeat(PoseArray, "poses", lambda: pose_array(SPREAD))
    ros.start("tracker controller", "testbed", {"goal": [0.5, 0.5], **OPEN_LOOP})
    ros.driving()
    twist = Twist()
    twist.linear.x, twist.angular.z = 0.5, -1.0
    keyboard = ros.repeat(Twist, "teleop", lambda: twist, 10, qos=10)
    since = seconds(ros.status(lambda status: status.mode == "teleop").header.stamp)
    command = ros.next(ros.commands, lambda command: seconds(command.header.stamp) >= since)
    assert (command.thrust, command.torque) == pytest.approx((0.03 * 0.5 * 0.5, -8e-6 * 2))
    ros.call(Trigger, "stop")
    ros.stopped("stop service")
    ros.call(Trigger, "resume")
    ros.driving()
    keyboard.cancel()
    assert math.isnan(ros.status(lambda status: status.mode == "idle").goal[0])


@pytest.mark.parametrize("world", ["", "maze", "screen"])
def test_sdformat_accepts_the_world(world, swarm, tmp_path):
    if not shutil.which("ign"):
        pytest.skip("the sdformat tools are not installed")
    assert swarm("gazebo", "--set", f"arena.world={world}", "--out", tmp_path)[0] == 0
    checked = subprocess.run(
        ["ign", "sdf", "--check", tmp_path / "world.sdf"], capture_output=True, text=True
    )
    assert checked.stdout.strip() == "Valid."
    assert "Warning" not in checked.stderr


@pytest.mark.parametrize("name", ["", "maze", "pillars", "dish"])
def test_gazebos_walls_line_the_floor_and_leave_it_free(name, swarm, tmp_path):
    swarm("gazebo", "--set", f"arena.world={name}", "--out", tmp_path)
    world = world_of(load_settings("gazebo", {"arena.world": name}))
    sdf = ElementTree.parse(tmp_path / "world.sdf")

    def outline(model):
        boxes = []
        for solid in sdf.iterfind(f".//model[@name='{model}']//collision"):
            x, y, _, _, _, yaw = map(float, solid.findtext("pose").split())
            length, width, _ = map(float, solid.findtext("geometry/box/size").split())
            box = shapely.box(x - length / 2, y - width / 2, x + length / 2, y + width / 2)
            boxes += [shapely.affinity.rotate(box, yaw, use_radians=True)] * (solid.get("name") != "floor")
        return shapely.union_all(boxes)

    assert outline("arena").intersection(world.floor).area < 1e-4
    assert outline("arena").buffer(1e-5).covers(world.floor.boundary)
    *eye, roll, pitch, yaw = map(float, sdf.findtext(".//gui//camera_pose").split())
    ahead = Rotation.from_euler("xyz", [roll, pitch, yaw]).apply([1, 0, 0])
    assert complex(*(eye - ahead * eye[2] / ahead[2])[:2]) == pytest.approx(world.centre, abs=1e-6)
    if world.object:
        assert outline("object").convex_hull.hausdorff_distance(world.object.polygon) < 1e-3
        assert float(sdf.findtext(".//model[@name='object']//mu")) == pytest.approx(0.1 / (0.6 * 9.81))
        assert "gazebo/object/pose" in (tmp_path / "bridge.yaml").read_text()


@pytest.mark.campaign
def test_the_loop_closes_over_exactly_the_bridged_topics(ros, swarm, tmp_path):
    swarm("gazebo", "--out", tmp_path)
    bridges = {
        entry["gz_topic_name"]: entry for entry in yaml.safe_load((tmp_path / "bridge.yaml").read_text())
    }
    world, plant, forces = ElementTree.parse(tmp_path / "world.sdf").find("world"), Plant(8, 3), {}
    robots = [model for model in world.findall("model") if not model.findtext("static")]
    assert sum(float(mass.text) for mass in robots[0].iter("mass")) == pytest.approx(0.03)

    assert world.findtext("{http://gazebosim.org/schema}policies/parallel_postupdates") == "false"
    for robot in robots:
        assert (
            robot.findtext("link/collision/geometry/sphere/radius")
            == robot.findtext("pose").split()[2]
            == "0.025"
        )
    assert not any(entry["ros_topic_name"].startswith("/") for entry in bridges.values()), (
        "each swarm has its own"
    )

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
        ros.node.create_publisher(
            *bridged(robot.findtext("plugin[@name='gz::sim::systems::PosePublisher']/topic"), "GZ_TO_ROS"), 1
        )
        for robot in robots
    ]
    for robot, publisher in zip(robots, poses, strict=True):  # where gz-sim 8.10 was seen to go at a reset
        _, topic = bridged(f"/world/{world.get('name')}/model/{robot.get('name')}/pose", "GZ_TO_ROS")
        assert ros.node.create_publisher(PoseStamped, topic, 1).topic_name == publisher.topic_name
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
    supervisor = ros.start("", "gazebo", {"goal": goal, "driver.armed": True}, sim_time=True)
    supervisor.start(member for member in live_graph(ros.settings) if member.name != "markers")
    ros.status(lambda status: status.reached, 200)
    assert meets_task(plant.poses, goal)
    assert "come from another clock" not in ros.log()

    ros.publisher(PoseStamped, "goal_pose").publish(PoseStamped(pose=pose_of(0.2, 0.8, 0.0)))
    ros.until(lambda: min(map(abs, forces.values())) > 1e-3)
    supervisor.end(["driver"], signal.SIGKILL)
    ros.until(lambda: not any(forces.values()), 2)
