"""The controller's status and command, for people."""

import math
from typing import Any

import numpy as np

from swarm_core.data import Command, Kind
from swarm_core.robots import RobotModel
from swarm_tools._web.scene import numbers

_MODES = {
    "stopped": "Stopped",
    "idle": "Waiting for a goal",
    "gather": "Packing the swarm against the walls",
    "push": "Pushing the object",
    "unjam": "Shaking a jammed pile loose",
    "release": "Letting the pile settle",
    "align": "Turning towards the goal",
    "move": "Travelling to the goal",
    "face": "Turning to the goal's heading",
    "hold": "Holding on the goal",
    "teleop": "Steered by hand",
    "script": "Steered by a script",
}
_REMEDIES = {
    "stop service": "Someone pressed Stop. When the table is clear, press Resume.",
    "resume service": "Correct the cause, then press Resume.",
    "disarmed": "When the table is clear, press Arm.",
    "was shut down": "Start the graph again, with swarm up or ros2 launch.",
    "is not running": "Start that node again, with swarm up SCENARIO --only NODE.",
    "object": "Check what marks the object, and what hides it. It resumes by itself.",
    "poses": "Check the camera or the motion capture; swarm doctor tells more. It resumes by itself.",
    "": "It resumes by itself once that is mended. swarm doctor tells more.",
}


def explain(mode: str, reason: str, reached: bool) -> dict[str, str]:
    """A ``headline``, the ``reason`` if it adds something, and ``advice`` on what to do."""
    headline = "Goal reached" if reached else _MODES.get(mode, f"Steering, in the mode {mode}")
    advice = ""
    if mode == "stopped":
        advice = next(remedy for words, remedy in _REMEDIES.items() if words in reason)
    elif mode == "idle" or reached:
        advice = "Click in the arena to send the swarm somewhere."
    told_already = ("stopped by the stop service", "no goal;", "no twist on")
    return {
        "headline": headline,
        "reason": "" if reason.startswith(told_already) else reason,
        "advice": advice,
    }


def describe_command(command: Command, robot: RobotModel, yaw: float) -> dict[str, Any]:
    """Its ``text``, and as ``arena.js`` draws it. ``yaw`` is the swarm's mean, rad."""
    body = robot.body
    heading = f"towards {math.degrees(command.heading):.0f}°"
    push = command.thrust / body.max_force
    turn = command.torque / (body.max_force * body.arm)
    text = f"thrust {1e3 * command.thrust:.1f} mN, torque {round(1e6 * command.torque)} µN m"
    if command.kind is Kind.STOP:
        text = "motors off"
    elif command.kind is Kind.COMPASS:
        text = f"thrust {1e3 * command.thrust:.1f} mN, facing {heading}"
    elif command.kind is Kind.FORCE:
        text = f"{1e3 * command.thrust:.1f} mN {heading}"
    elif command.kind is Kind.SEEK:
        text = f"walk {heading}"
        push = 0.5
    elif command.kind is Kind.VELOCITY:
        text = f"{command.speed:.3f} m/s, turning at {command.turn_rate:.2f} rad/s"
        push = command.speed / robot.top_speed
        turn = command.turn_rate / robot.top_turn_rate
    direction = yaw if command.kind in (Kind.WRENCH, Kind.VELOCITY) else command.heading
    drawn = numbers([*np.clip([push, turn], -1, 1), direction])
    return {"text": text, **dict(zip(("push", "turn", "direction"), drawn, strict=True))}
