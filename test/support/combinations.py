"""Healthy swarms, drawn from a seed: a robot, its flaws, a sensor, a world and a task."""

import numpy as np

from swarm_core.scenarios import load_settings
from swarm_py.runs import Loop

_COMPASS = {"robots.sensing": "compass", "robots.headings": "random"}
_WALKING = {
    "robots.radius": 0.0165,
    "robots.headings": "random",
    "tracker.process_noise": 0.01,
    "sim.step": 0.05,
}
ROBOTS = {
    "hovercraft": {},
    "compasses": _COMPASS,
    "lqr": {**_COMPASS, "controller.law": "lqr"},
    "omni": {"robots.model": "omni"},
    "pd": {"controller.law": "pd"},
    "wheels": {"robots.model": "differential", "tracker.process_noise": 0.3},
    "lamps": {**_WALKING, "robots.model": "kilobot", "robots.sensing": "light", "controller.rate": 20},
    "tagged Kilobots": {**_WALKING, "robots.model": "kilobot", "controller.rate": 20, "task.packing": 1e6},
}
_OF_ALL = {"sim.friction": (0.1, 0.6)}
_OF_THRUSTERS = {
    "sim.floor_friction": (0.0005, 0.004),
    "sim.tilt": (0.02, 0.2),
    "sim.mass_factor": (0.8, 1.5),
    "sim.mass_spread": (0.01, 0.05),
    "sim.drag_factor": (0.7, 1.5),
    "sim.thruster_spread": (0.01, 0.1),
    "sim.motor_lag": (0.03, 0.15),
    "sim.dead_band": (0.0001, 0.001),
}
_SENSORS = (
    {},
    {"sensor.rate": 25, "sensor.delay": 0.04, "sensor.ids": False},
    {"sensor.rate": 30, "sensor.delay": 0.1, "sensor.dropout": 0.1},
    {"sensor.rate": 10, "sensor.position_noise": 0.002, "sensor.yaw_noise": 0.05},
)
_PLACES = (
    {},
    *({"arena.world": world} for world in ("dish", "pillars", "maze", "random")),
    {"arena.world": "maze", "task.kind": "push", "goal": [1.7, 2.0]},
    {"arena.world": "random", "task.kind": "push"},
)
_TRUE_CAUSES = "headings", "no poses yet", "not been seen yet"
"""Without a compass, flaws do turn robots apart, and that is a reason to stop."""


def drawn(seed):
    """Changes to the default scenario."""
    rng = np.random.default_rng([seed, 20])

    def one_of(options):
        return options[rng.integers(len(options))]

    robot = one_of(list(ROBOTS))
    flaws = _OF_ALL | (_OF_THRUSTERS if robot not in ("wheels", "lamps", "tagged Kilobots") else {})
    changes = {key: round(rng.uniform(*span), 4) for key, span in flaws.items() if rng.random() < 0.5}
    place = one_of(_PLACES[: 5 if robot == "tagged Kilobots" else None])
    count = one_of((1, 3, 8, 8, 20, 40))
    return {"seed": seed, "robots.count": count, **ROBOTS[robot], **changes, **one_of(_SENSORS), **place}


def false_alarm(changes, scenario="default"):
    """Why the robots of a whole run were stopped, though they are healthy; or an empty string."""
    loop = Loop(load_settings(scenario, changes))
    controller = loop.controller
    while not loop.finished:
        loop.step()
        if controller.mode == "stopped" and not any(cause in controller.reason for cause in _TRUE_CAUSES):
            return f"after {loop.time:.1f} s: {controller.reason}"
    return ""
