"""What the launch files share: their common arguments, and the step from a graph to launch actions."""

import shlex
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    OpaqueFunction,
    RegisterEventHandler,
    SetEnvironmentVariable,
    Shutdown,
)
from launch.event_handlers import OnProcessExit
from launch.logging import get_logger
from launch.substitutions import TextSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterFile

from swarm_controller._rviz import write_layout
from swarm_core.errors import BadInput
from swarm_core.ros.graph import Member, absolute_namespace, discovery_environment, transport_environment
from swarm_core.scenarios import load_settings, parse_assignments, scenario_text
from swarm_core.settings import Settings, parse_truth

Arguments = Mapping[str, str]
_COMMON = {
    "params_file": ("default", "A scenario file, or the name of a shipped one."),
    "set": ("", "Further settings: 'KEY=VALUE KEY=VALUE'."),
    "namespace": ("", "The swarm's ROS namespace."),
    "rviz": ("true", "Whether to start rviz2."),
    "use_sim_time": ("false", "Whether the nodes run on /clock."),
}


def describe(
    build: Callable[[Arguments, Path], list[Any]], **arguments: tuple[str, str]
) -> LaunchDescription:
    """``arguments`` give a default and a description. ``build`` gets their values and a scratch folder."""
    declared = {**_COMMON, **arguments}

    def setup(context: Any) -> list[Any]:
        scratch = tempfile.TemporaryDirectory(prefix="swarm-")
        context.extend_globals({scratch.name: scratch})  # removed when the launch ends
        try:
            return build({name: context.launch_configurations[name] for name in declared}, Path(scratch.name))
        except BadInput as error:
            get_logger("swarm").error(str(error))
            raise SystemExit(2) from None

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in declared.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=setup)])


def changes_from(arguments: Arguments, **keys: str) -> dict[str, str]:
    """The settings in ``set``, and those that ``keys`` ties to launch arguments that were given."""
    try:
        changes = parse_assignments(shlex.split(arguments["set"]))
    except ValueError as error:
        raise BadInput(f"set: {error}") from None
    return {**changes, **{key: arguments[name] for name, key in keys.items() if arguments[name]}}


def settings_from(arguments: Arguments, **keys: str) -> Settings:
    return load_settings(arguments["params_file"], changes_from(arguments, **keys))


def graph_actions(
    settings: Settings, members: list[Member], arguments: Arguments, scratch: Path
) -> list[Any]:
    namespace = absolute_namespace(arguments["namespace"])
    clock = {"use_sim_time": parse_truth("use_sim_time", arguments["use_sim_time"])}
    parameters = scratch / "settings.yaml"
    parameters.write_text(scenario_text(settings), encoding="utf-8")
    environment = {**discovery_environment(settings, members), **transport_environment(settings)}
    actions: list[Any] = [SetEnvironmentVariable(*pair) for pair in environment.items()]
    for member in members:
        node = Node(
            package=member.package,
            executable=member.name,
            namespace=namespace,
            output="screen",
            arguments=[TextSubstitution(text=argument) for argument in member.arguments],
            parameters=[ParameterFile(parameters), clock],
            remappings=list(member.remappings.items()),
        )
        actions += [node, RegisterEventHandler(OnProcessExit(target_action=node, on_exit=_on_exit))]
    if parse_truth("rviz", arguments["rviz"]):
        own_clock = {"/clock": "clock"} if settings.virtual else {}
        viewer = Node(
            package="rviz2",
            executable="rviz2",
            namespace=namespace,
            parameters=[clock],
            arguments=["-d", str(write_layout(settings, scratch)), "-f", settings.frame],
            remappings=list({**own_clock, **members[0].remappings}.items()),
        )
        actions += [viewer, _anchor(settings.frame, namespace)]
    return actions


def _anchor(frame: str, namespace: str) -> Any:
    """rviz2 warns of a fixed frame that TF does not know, so this hangs a frame of no other use on it."""
    child = f"{namespace}/rviz_anchor".lstrip("/")
    return Node(
        package="tf2_ros",
        executable="static_transform_publisher",
        name="rviz_anchor",
        namespace=namespace,
        arguments=["--frame-id", TextSubstitution(text=frame), "--child-frame-id", child],
        ros_arguments=["--log-level", "warn"],
    )


def _on_exit(event: Any, context: Any) -> Any:
    """Ends the launch when a node refuses its input, or a bag is over."""
    return Shutdown() if event.returncode == 2 or event.process_name.startswith("player") else None
