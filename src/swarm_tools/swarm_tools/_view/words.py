"""The controller's status and command, for people."""

import cmath
import math
import re
from typing import Any, NamedTuple

import numpy as np

from swarm_core.data import STOP, Command
from swarm_core.robots import RobotModel
from swarm_core.robots._shared import INTERFACES
from swarm_core.settings import Unit
from swarm_tools._console import IN_PART
from swarm_tools._web.scene import numbers

_MODES = {
    "idle": "Waiting for a goal",
    "gather": "Packing the swarm against the walls",
    "push": "Pushing the object",
    "plan": "Working on the task",
    "unjam": "Shaking a jammed pile loose",
    "release": "Letting the pile settle",
    "align": "Turning towards the goal",
    "move": "Travelling to the goal",
    "follow": "Following the path",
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
_CUT_POWER = "If robots move, cut their power."
_UNDER_WAY = 0.7  # s that the controller's zero may take to pass the driver, and be reported
_PLAIN = {
    r"^goal_\w+ refused: ": "the goal is refused: ",
    r"\bgoal \[[^]]*\]": "that place",
    r"arena\.size is \[([^],]*), ([^],]*)\]": r"it measures \1 by \2 m",
    r": obstacles\[\d+\] of arena\.world": "",
    r"\barena\.world\b(?! must)": "the arena",
    r"set driver\.armed, or call the service driver/arm": "press Arm",
    r"stopped by the stop service": "someone asked for a stop",
    r"call the resume service": "press Resume",
    r"no goal; send one to [^;]*": "no goal",
    r"no twist on topic teleop; [^;]*": "no key is held",
}


class Link(NamedTuple):
    """The last link to the robots."""

    fault: str = ""
    """Why it cannot reach them."""
    output: str = "stop"
    """What it last passed on: none, stop or motion."""


def plain(text: str) -> str:
    """With what the page offers in place of the names that programs use."""
    for pattern, words in _PLAIN.items():
        text = re.sub(pattern, words, text)
    return text


def explain(mode: str, reason: str, reached: bool, link: Link, lasted: float) -> dict[str, str]:
    """A ``headline``, the ``reason`` if it adds something, ``advice``, and a ``tone`` for the style.

    ``lasted`` is the time for which the mode has been this one, s.
    """
    if mode == "stopped":
        return _explain_stop(reason, link, lasted)
    if reason.startswith(IN_PART):
        advice = "The swarm holds what it has reached. Click in the arena to set another goal."
        return _words("Goal reached only in part", reason.removeprefix(IN_PART), advice, "partial")
    headline = "Goal reached" if reached else _MODES.get(mode, f"Steering, in the mode {mode}")
    advice = "Click in the arena to send the swarm somewhere." * (mode == "idle" or reached)
    return _words(headline, reason, advice)


def explain_replay(replay: dict[str, Any], live: dict[str, str]) -> dict[str, str]:
    """``replay`` is as ``Health.replay`` gives it, and ``live`` as ``explain`` does."""
    if replay["ended"]:
        last = f"the recording ends stopped: {replay['stop']}" * bool(replay["stop"])
        return _words("Replay: ended", last, "")
    if replay["stop"]:
        return _words("Replay: stopped in the recording", replay["stop"], "", "stopped")
    if live["tone"] == "stopped" and live["reason"]:
        return {**live, "headline": "Replay: these settings would stop", "advice": ""}
    headline = live["headline"][0].lower() + live["headline"][1:]
    return {**live, "headline": f"Replay: {headline}", "advice": ""}


def _explain_stop(reason: str, link: Link, lasted: float) -> dict[str, str]:
    if link.fault:
        remedy = _REMEDIES["is not running"] * ("is not running" in link.fault)
        return _words("No link to the robots", link.fault, f"{_CUT_POWER} {remedy}".strip(), "alarm")
    if link.output == "motion" and lasted > _UNDER_WAY:
        return _words("Stop NOT confirmed", "the driver has sent no stop", _CUT_POWER, "alarm")
    headline = {"motion": "Stopping…", "none": "Disarmed"}.get(link.output, "Stopped")
    advice = next(remedy for words, remedy in _REMEDIES.items() if words in reason)
    return _words(headline, reason, advice, "stopped")


def _words(headline: str, reason: str, advice: str, tone: str = "") -> dict[str, str]:
    told_already = ("stopped by the stop service", "no goal;", "no twist on")
    reason = "" if reason.startswith(told_already) else plain(reason)
    return {"headline": headline, "reason": reason, "advice": advice, "tone": tone}


def _quantity(value: float, unit: str, length: Unit) -> str:
    """With a prefix that keeps its digits in view."""
    if unit == "rad":
        return f"{math.degrees(value):.0f}°"
    if unit == "m/s" and length.size < 1:
        return f"{length.length(round(value, 12) + 0.0, '.1f')}/s"
    factor, prefix, digits = {"N": (1e3, "m", 1), "N m": (1e6, "µ", 0)}.get(unit, (1, "", 3))
    return f"{round(factor * value, digits) + 0.0:.{digits}f} {prefix}{unit}".rstrip()


def describe_command(command: Command, robot: RobotModel, yaw: float) -> dict[str, Any]:
    """Its ``text``, and as ``arena.js`` draws it. ``yaw`` is the swarm's mean, rad."""
    interface = INTERFACES[command.kind]
    if (
        interface.holonomic is None and robot.nominal.interface.holonomic is not None
    ):  # its model is not loaded
        inputs = ", ".join(f"{value:.3g}" for value in np.trim_zeros(command.u, "b") or [0])
        return {"text": f"inputs {inputs}", "push": 0, "turn": 0, "direction": None}
    length = robot.settings.unit
    values = command.u if interface.holonomic is None else command.inputs
    parts = [
        f"{each.name} {_quantity(value, each.unit, length)}"
        for each, value in zip(interface.inputs(robot) or robot.inputs, values, strict=False)
    ]
    if interface.has_compass:
        parts = [
            f"thrust {_quantity(command.thrust, 'N', length)}",
            f"facing towards {_quantity(command.heading, 'rad', length)}",
        ]
    elif interface.holonomic and robot.has_yaw and not any(values):  # they turn on the spot
        parts = [f"face towards {_quantity(command.heading, 'rad', length)}"]
    elif interface.directions:  # it is on or off
        parts = [f"walk towards {_quantity(command.heading, 'rad', length)}"]
    text = "motors off" if command == STOP else ", ".join(parts)
    _, common, spin = robot.nominal.demand(command)
    most, most_spin = robot.nominal.strongest
    push, turn = (abs(common) or robot.nominal.push_of(command)) / most, spin / (most_spin or math.inf)
    direction = cmath.phase(common) if common else command.heading if interface.has_compass else yaw
    direction += cmath.phase(robot.nominal.ahead)
    drawn = numbers([*np.clip([push, turn], -1, 1), direction])
    return {"text": text, **dict(zip(("push", "turn", "direction"), drawn, strict=True))}
