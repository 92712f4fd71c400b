"""A fit in words, as settings, and as a picture."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from swarm_core.data import wrap
from swarm_core.robots import GRAVITY, Kilobot, RobotModel
from swarm_tools._identify.fit import Estimate, Fit
from swarm_tools._identify.signals import Signals

_CERTAINTY = 3.0  # standard errors by which a flaw must stand out from zero to be written
_VAGUEST = 0.2  # the largest standard error, over the value, with which a setting is replaced


class Finding(NamedTuple):
    name: str
    estimate: Estimate
    unit: str
    changes: dict[str, Any]
    """Empty if it is too uncertain, or if no setting stands for it."""

    def __str__(self) -> str:
        value, error = self.estimate
        figure = f"{value:.3g}" + f" ± {error:.2g}" * bool(error)
        return f"{self.name:<16}{f'{figure} {self.unit}':<30}{', '.join(self.changes) or 'not written'}"


def findings(fit: Fit, signals: Signals, age: float, robot: RobotModel) -> list[Finding]:
    """``age`` is that of the measurements' stamps on arrival, s."""
    settings = robot.settings
    estimates = fit.estimates
    dead_time = estimates["dead_time"]
    if not _clear(dead_time):  # the poses show its sum with the lag far better than either alone
        lag = estimates["lag"]
        estimates = {**estimates, "lag": lag._replace(value=max(lag.value + dead_time.value, 0.0))}
        dead_time = dead_time._replace(value=0.0)
    delay = Estimate(max(age + dead_time.value, 0.0), dead_time.error)
    timing = {"sensor.delay": delay.value} if delay.error < max(0.02, _VAGUEST * delay.value) else {}
    found = [
        *(_with_inertia(estimates, robot) if robot.inertial else _without_inertia(estimates, robot)),
        Finding("delay", delay, "s", timing),
        Finding("pose rate", Estimate(1 / signals.period, 0), "Hz", {}),
        Finding(
            "position noise",
            Estimate(signals.position_noise, 0),
            "m",
            {"sensor.position_noise": signals.position_noise},
        ),
    ]
    if signals.knows_yaw and not robot.nominal.holonomic:
        offset = estimates["offset"]
        changes = (
            {"tracker.yaw_offset": wrap(settings.tracker.yaw_offset + offset.value)} if _clear(offset) else {}
        )
        found.append(Finding("yaw offset", offset, "rad", changes))
        found.append(
            Finding(
                "yaw noise", Estimate(signals.yaw_noise, 0), "rad", {"sensor.yaw_noise": signals.yaw_noise}
            )
        )
    return found


def _with_inertia(estimates: dict[str, Estimate], robot: RobotModel) -> list[Finding]:
    gain, drag, friction, lag, x, y = (
        estimates[name] for name in ("gain", "drag", "friction", "lag", "pull_x", "pull_y")
    )
    mass = {"robots.mass": robot.settings.robots.mass / gain.value, "sim.mass_factor": 1.0}
    tilt = _scaled(Estimate(math.hypot(x.value, y.value), max(x.error, y.error)), math.degrees(1 / GRAVITY))
    slope = {"sim.tilt": tilt.value, "sim.downhill": [x.value, y.value]}
    force = _scaled(friction, robot.body.mass / gain.value)
    return [
        Finding(
            "thrust per mass",
            _scaled(gain, robot.body.max_force / robot.body.mass),
            "m/s²",
            mass if _sharp(gain) else {},
        ),
        Finding(
            "drag", drag, "1/s", {"robots.drag": drag.value, "sim.drag_factor": 1.0} if _sharp(drag) else {}
        ),
        Finding("dry friction", force, "N", {"sim.floor_friction": force.value} if _clear(force) else {}),
        Finding("tilt", tilt, "°", slope if _clear(tilt) else {}),
        Finding("motor lag", lag, "s", {"sim.motor_lag": lag.value} if _clear(lag) else {}),
    ]


def _without_inertia(estimates: dict[str, Estimate], robot: RobotModel) -> list[Finding]:
    """Only a Kilobot's speeds are written. Wheels are told theirs, so a wrong one is the robot's to mend."""
    if robot.nominal.interface.directions:
        expected = robot.nominal.strongest[0]
        return [Finding("speed to a lamp", _scaled(estimates["gain"], expected), "m/s", {})]
    fixed = isinstance(robot, Kilobot)
    speed = _scaled(estimates["gain"], robot.top_speed)
    found = [
        Finding("top speed", speed, "m/s", {"robots.speed": speed.value} if fixed and _sharp(speed) else {})
    ]
    if "turn_gain" in estimates:
        rate = _scaled(estimates["turn_gain"], robot.top_turn_rate)
        found.append(
            Finding(
                "top turn rate",
                rate,
                "rad/s",
                {"robots.turn_rate": rate.value} if fixed and _sharp(rate) else {},
            )
        )
    return [*found, Finding("motor lag", estimates["lag"], "s", {})]


def _scaled(estimate: Estimate, factor: float) -> Estimate:
    return Estimate(factor * estimate.value, factor * estimate.error)


def _sharp(estimate: Estimate) -> bool:
    return estimate.error < _VAGUEST * estimate.value


def _clear(estimate: Estimate) -> bool:
    return abs(estimate.value) > _CERTAINTY * estimate.error


def draw_fit(fit: Fit, inertial: bool) -> Figure:
    quantity = "acceleration, m/s²" if inertial else "velocity, m/s"
    figure = Figure(figsize=(13, 5.5), layout="constrained")
    axes = figure.subplot_mosaic([["x", "all"], ["y", "all"]], width_ratios=[2, 1])
    best = int(np.isfinite(fit.seen).sum(axis=0).argmax())
    for name, part in (("x", np.real), ("y", np.imag)):
        axes[name].plot(fit.time, part(fit.seen[:, best]), color="0.65", linewidth=2.5, label="measured")
        axes[name].plot(fit.time, part(fit.model[:, best]), color="C0", linewidth=1, label="fitted")
        axes[name].set_ylabel(f"{name} {quantity}")
        axes["all"].plot(
            part(fit.model[::10]).ravel(), part(fit.seen[::10]).ravel(), "C0.", markersize=2, alpha=0.3
        )
    axes["x"].set_title("One robot. Gaps are where it stood still, was unseen, or was at a wall")
    axes["x"].legend(loc="upper right", ncols=2)
    axes["y"].set_xlabel("time, s")
    axes["all"].axline((0, 0), slope=1, color="0.3", linewidth=1)
    axes["all"].set(title="All robots", xlabel=f"fitted {quantity}", ylabel=f"measured {quantity}")
    return figure
