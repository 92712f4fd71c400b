import os
import shutil
import subprocess

import numpy as np
import pytest
import shapely
from geometry_msgs.msg import PoseStamped
from rclpy.qos import qos_profile_sensor_data

from support.plant import RADIUS, meets_task
from support.programs import interrupt
from swarm_core.data import seconds
from swarm_core.scenarios import load_settings
from swarm_core.world import planar_pose, world_of
from swarm_py import Command, Swarm, start_from
from swarm_sim.simulator import Simulator

pytestmark = pytest.mark.stock


@pytest.fixture
def gazebo(launch, package):
    package("ros_gz_bridge")
    if not shutil.which("gz"):
        pytest.skip("Gazebo is not installed")

    def start(changes, gui=False):
        assignments = " ".join(f"'{key}={value}'" for key, value in changes.items())
        return launch("gazebo.launch.py", f"gui:={gui}", f"set:={assignments}")

    return start


def control(ros, request):
    """As the buttons in Gazebo's window do."""
    service = "gz service -s /world/swarm/control --reqtype gz.msgs.WorldControl --reptype gz.msgs.Boolean"
    environment = {**os.environ, "GZ_IP": "127.0.0.1", "GZ_PARTITION": ros.namespace[1:]}
    answer = subprocess.check_output(
        [*service.split(), "--timeout", "30000", "--req", request], env=environment
    )
    assert b"true" in answer


def arrives(ros, settings):
    """Whether Gazebo's own poses meet the standard task for two seconds, within its duration."""
    latest, outside = {}, [0.0]
    for number in range(settings.robots.count):

        def keep(message, number=number):
            latest[number] = message

        ros.node.create_subscription(
            PoseStamped, f"gazebo/robot_{number}/pose", keep, qos_profile_sensor_data
        )

    def judge(status):
        now = seconds(status.header.stamp)
        poses = np.array([planar_pose(message) for message in latest.values()])
        if len(poses) < settings.robots.count or not meets_task(poses, settings.goal):
            outside[0] = now
        return (status.reached and now - outside[0] >= 2) or now > settings.duration

    status = ros.status(judge, 600)
    print(f"{settings.robots.count} robots, seed {settings.seed}: {seconds(status.header.stamp):.1f} s")
    return seconds(status.header.stamp) <= settings.duration


@pytest.mark.campaign
@pytest.mark.parametrize(
    ("count", "seed"), [*((8, seed) for seed in range(10)), *((30, seed) for seed in range(5))]
)
def test_the_standard_task(ros, gazebo, count, seed):
    changes = {"robots.count": count, "seed": seed}
    gazebo(changes)
    assert arrives(ros, load_settings("gazebo", changes))


def test_the_goal_is_reached_after_a_pause_and_two_resets(ros, gazebo):
    process = gazebo({"seed": 0})
    start = ros.status(lambda status: status.mode == "gather")
    control(ros, "pause: true")
    ros.stopped("the clock is paused")
    control(ros, "pause: false")
    for _ in range(2):
        ros.status(lambda status: np.linalg.norm(status.mean[:2] - start.mean[:2]) > 0.2)
        control(ros, "reset: {all: true}")
        ros.status(lambda status: np.linalg.norm(status.mean[:2] - start.mean[:2]) < 0.02)
    assert arrives(ros, load_settings("gazebo"))
    assert "has died" not in interrupt(ros, process)


@pytest.mark.skipif(not os.environ.get("DISPLAY"), reason="Gazebo's window needs a screen")
def test_ctrl_c_ends_the_window_too(ros, gazebo):
    process = gazebo({"seed": 0}, gui=True)
    ros.status(lambda status: seconds(status.header.stamp) > 5)
    assert interrupt(ros, process).count("process has finished cleanly") == 8


def shove(swarm, heading, pushing):
    """Turn to ``heading``, push with all thrust for so many seconds, and coast. Returns the last state."""
    start = swarm.step().time
    while (elapsed := swarm.state.time - start) < 3 + pushing + 3:
        error = np.angle(np.exp(1j * (heading - swarm.state.mean[2])))
        torque = 8e-6 * (16 * error - 6 * swarm.state.velocity[:, 2].mean())
        swarm.send(Command.wrench(0.02 * (3 < elapsed < 3 + pushing), torque * (elapsed < 3)))
        swarm.step()
    return swarm.state


@pytest.mark.parametrize(
    ("world", "place", "heading", "pushing"),
    [("maze", [0.35, 0.4], 0.0, 2), ("maze", [1.2, 1.2], np.pi / 2, 3), ("screen", [0.15, 0.35], 0.0, 3)],
    ids=["at the hexagon", "at a baffle", "the disc to the screen"],
)
def test_walls_and_object_act_as_in_our_simulator(ros, gazebo, world, place, heading, pushing):
    """A pile that strikes a disc is chaotic. So ours runs from the same poses under ten noises."""
    changes = {"arena.world": world, "robots.count": 12, "task.packing": 1000, "goal": place}
    poses = start_from(Simulator(load_settings("default", {**changes, "sim.start": place})).state[:, :3])

    def ends(state):
        return np.r_[state.mean[:2], state.object[:2]]

    ours = []
    for seed in range(10):
        with Swarm.simulate("default", {**changes, **poses}, seed) as swarm:
            ours.append(ends(shove(swarm, heading, pushing)))
    gazebo({**changes, **poses})
    ros.driving()
    with Swarm.connect(ros.namespace) as swarm:
        theirs = shove(swarm, heading, pushing)
    mean, scatter = np.mean(ours, axis=0), np.std(ours, axis=0, ddof=1)
    print(*np.round([mean, scatter, ends(theirs)], 3))
    assert (np.abs(ends(theirs) - mean) < 0.03 + 3 * scatter).all()
    floor = world_of(load_settings("gazebo", changes)).floor.buffer(-0.9 * RADIUS)
    assert shapely.contains_xy(floor, *theirs.pose[:, :2].T).all()
