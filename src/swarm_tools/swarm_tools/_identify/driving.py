"""Drive the manoeuvre, in a simulation or on a running graph."""

import math
from collections.abc import Callable
from pathlib import Path

from swarm_core.data import STOP, Command
from swarm_core.errors import BadInput
from swarm_core.robots import robot_of
from swarm_core.ros.graph import Member
from swarm_core.settings import Settings
from swarm_core.world import Moments, world_of
from swarm_py import Swarm
from swarm_py.runs import Loop
from swarm_tools._identify.manoeuvre import REACH, segments
from swarm_tools._identify.observations import Observations

Step = Callable[[Command], tuple[float, Moments]]
"""Sends a command, lets a moment pass, and returns the time, s, and the swarm."""

_RECORDER_PATIENCE = 30.0  # s
_HICCUP = 1.5  # s; a shorter stop does no harm, since the bag holds what was really sent
_FURTHEST = 2.5  # reaches from the start, beyond which the manoeuvre is given up


def drive(settings: Settings, step: Step) -> None:
    reach = REACH * min(world_of(settings).size)
    now, swarm = step(STOP)
    home = swarm.position
    yaw = swarm.yaw if math.isfinite(swarm.yaw) else 0.0

    def strayed() -> complex:
        return swarm.position - home

    for command, duration in segments(robot_of(settings), yaw, strayed):
        end = now + duration
        start = swarm.position
        while now < end and abs(swarm.position - start) < reach:
            now, swarm = step(command)
            if abs(strayed()) > _FURTHEST * reach:
                raise BadInput(
                    f"the swarm strayed {_FURTHEST * reach:.2f} m, and was stopped; "
                    "level the table, or correct robots.mass and robots.max_thrust roughly first"
                )


def in_simulation(settings: Settings) -> Observations:
    seen = Observations(settings)
    loop = Loop(settings)
    loop.listener = lambda detections: seen.take(loop.time, detections)
    controller = loop.controller
    controller.set_goal(None)
    while controller.mode == "stopped" and loop.time < 2 * settings.pose_timeout + 1:
        controller.obey(STOP)
        loop.step()

    def step(command: Command) -> tuple[float, Moments]:
        controller.obey(command)
        sent = loop.time
        loop.step()
        seen.take(sent, controller.command)
        _refuse_a_stop(controller.mode, controller.reason)
        return loop.time, controller.seen

    drive(settings, step)
    return seen


def on_a_graph(namespace: str, bag: Path) -> None:
    """The manoeuvre is recorded in ``bag``. Whatever ends it stops the robots."""
    from swarm_tools._supervisor import Supervisor  # only this needs ROS

    with Swarm.connect(namespace) as swarm, Supervisor(swarm.settings, namespace) as supervisor:
        if swarm.settings.distrusted & {"model", "source"}:
            raise BadInput(
                "the graph runs a robot model or a source of your own; record a bag, and name that"
            )
        swarm.stop()
        supervisor.start([Member("recorder", (str(bag),))])
        deadline = swarm.state.time + _RECORDER_PATIENCE
        while not _is_recording(bag):
            if swarm.step().time > deadline or supervisor.ended():
                raise BadInput(f"nothing could be recorded in {bag}; see the lines above")

        moved_at = swarm.state.time

        def step(command: Command) -> tuple[float, Moments]:
            nonlocal moved_at
            swarm.send(command)
            state = swarm.step()
            if swarm.status.mode != "stopped":
                moved_at = state.time
            elif state.time - moved_at > _HICCUP:
                _refuse_a_stop(*swarm.status)
            return state.time, state.moments

        try:
            drive(swarm.settings, step)
        finally:
            swarm.stop()


def _is_recording(bag: Path) -> bool:
    metadata = bag / "metadata.yaml"
    return metadata.exists() and "/broadcast" in metadata.read_text(encoding="utf-8")


def _refuse_a_stop(mode: str, reason: str) -> None:
    if mode == "stopped":
        raise BadInput(f"the manoeuvre has ended, since the robots are stopped: {reason}")
