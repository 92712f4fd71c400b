"""Gazebo in place of the simulator. It needs the gz command and ros_gz_bridge."""

import os
import shutil
from pathlib import Path
from typing import Any

from launch.actions import ExecuteProcess, SetEnvironmentVariable, Shutdown
from launch_ros.actions import Node

from swarm_controller._launch import Arguments, changes_from, describe, graph_actions
from swarm_core.errors import BadInput
from swarm_core.ros.graph import absolute_namespace, live_graph
from swarm_core.scenarios import load_settings
from swarm_core.settings import parse_truth
from swarm_drivers.gazebo import write_world

# At Ctrl-C the command that starts server and window together ends in an error, and the window often hangs.
# So it runs apart, and is killed; it holds nothing.
_WINDOW = "gz sim -g & trap 'kill -KILL $!; exit 0' INT TERM; wait $!"


def _build(arguments: Arguments, scratch: Path) -> list[Any]:
    changes = changes_from(arguments, robots="robots.count", armed="driver.armed")
    settings = load_settings(
        arguments["params_file"], {**changes, "tracker.source": "gazebo", "driver.kind": "gazebo"}
    )
    world, bridge = write_world(settings, scratch)
    if not shutil.which("gz"):
        raise BadInput("Gazebo is not installed: sudo apt install ros-$ROS_DISTRO-ros-gz")
    namespace = absolute_namespace(arguments["namespace"])
    commands = {"gz": ["gz", "sim", "-r", "-s", str(world)]}
    if parse_truth("gui", arguments["gui"]):
        commands["gz_window"] = ["sh", "-c", _WINDOW]
    transport = {} if settings.sim.network else {"GZ_IP": "127.0.0.1"}
    if namespace != "/":  # Gazebo's topics know nothing of ROS namespaces
        transport["GZ_PARTITION"] = namespace[1:].replace("/", "_")
    return [
        *graph_actions(settings, live_graph(settings, arguments["record"]), arguments, scratch),
        *(SetEnvironmentVariable(name, os.environ.get(name, value)) for name, value in transport.items()),
        *(
            ExecuteProcess(cmd=command, name=name, output="screen", on_exit=Shutdown())
            for name, command in commands.items()
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            namespace=namespace,
            parameters=[{"config_file": str(bridge)}],
            ros_arguments=["--log-level", "warn"],  # else it prints two lines for each robot
        ),
    ]


def generate_launch_description() -> Any:
    return describe(
        _build,
        params_file=("gazebo", "A scenario file, or the name of a shipped one."),
        use_sim_time=("true", "Whether the nodes run on Gazebo's clock."),
        robots=("", "Sets robots.count."),
        armed=("true", "Sets driver.armed. This driver reaches nothing but Gazebo."),
        gui=("true", "Whether to open Gazebo's window."),
        record=("", "A new folder to record a bag in."),
    )
