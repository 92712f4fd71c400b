import os
import re
import sys
from pathlib import Path

import psutil
import pytest

from swarm_core.ros import _transport
from swarm_core.ros.graph import transport_environment
from swarm_core.scenarios import load_settings

ECHO = """
import sys, rclpy
from swarm_msgs.msg import Broadcast
rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)
node = rclpy.create_node("echo")
node.create_subscription(Broadcast, sys.argv[1], lambda _: node.get_logger().info("heard", once=True), 1)
rclpy.spin(node)
"""


@pytest.fixture
def unchosen(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(_transport, "_BUFFER_LIMIT", tmp_path / "rmem_max")
    monkeypatch.chdir(tmp_path)
    Path("rmem_max").write_text("4194304\n")


def profiles():
    return [value for name, value in os.environ.items() if name.endswith("_PROFILES_FILE")]


def ports_in_shared_memory(process):
    return re.findall(r"/dev/shm/fast\w+_port\d+", Path(f"/proc/{process.pid}/maps").read_text())


def test_udp_is_preferred_where_sockets_have_room(unchosen):
    Path("rmem_max").write_text("212992\n")
    _transport.prefer_udp()
    assert not profiles()
    Path("rmem_max").write_text("4194304\n")
    _transport.prefer_udp()
    assert [Path(name).is_file() for name in profiles()] == [True]


@pytest.mark.parametrize("variable", ["FASTDDS_DEFAULT_PROFILES_FILE", "FASTDDS_BUILTIN_TRANSPORTS"])
def test_a_users_own_transport_stands(unchosen, variable):
    os.environ[variable] = "theirs"
    _transport.prefer_udp()
    assert os.environ[variable] == "theirs" and set(profiles()) <= {"theirs"}


def test_a_program_on_shared_memory_is_served_over_udp_and_discovery_stays_local(ros, monkeypatch):
    """As ``ros2 topic echo`` is. Opening another's port is what blocks a publisher."""
    supervisor = ros.start("sim tracker controller")
    ros.driving()
    for name in _transport.udp_profile():
        monkeypatch.delenv(name)
    echo = ros.spawn([sys.executable, "-c", ECHO, f"{ros.namespace}/broadcast"])
    ros.until(lambda: "heard" in ros.log())
    assert ports_in_shared_memory(echo)
    multicast_port = 7400 + 250 * int(os.environ["ROS_DOMAIN_ID"])
    for process in supervisor.processes.values():
        assert not ports_in_shared_memory(process)
        ports = {socket.laddr.port for socket in psutil.Process(process.pid).net_connections("udp")}
        assert multicast_port not in ports and ports & set(range(multicast_port + 10, multicast_port + 250))


@pytest.mark.parametrize(
    ("middleware", "variables"),
    [
        ("rmw_cyclonedds_cpp", {}),
        ("rmw_fastrtps_cpp", {"ROS_STATIC_PEERS": "robot"}),
        ("rmw_fastrtps_cpp", {"FASTDDS_BUILTIN_TRANSPORTS": "SHM"}),
        ("rmw_fastrtps_cpp", {"ROS_AUTOMATIC_DISCOVERY_RANGE": "OFF"}),
    ],
)
def test_the_discovery_range_is_left_to_ros_where_our_profile_cannot_keep_it(unchosen, middleware, variables):
    os.environ.update({"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", **variables})
    chosen = os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"]
    with _transport.udp_alone(middleware):
        assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == chosen


def test_a_graph_of_small_messages_takes_udp_whatever_the_buffers(unchosen):
    Path("rmem_max").write_text("212992\n")
    assert transport_environment(load_settings()) == _transport.udp_profile()
    assert not transport_environment(load_settings("large")) and not transport_environment(
        load_settings("camera")
    )
