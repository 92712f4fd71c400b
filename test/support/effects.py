"""Whether a setting changes what a simulated run does."""

import itertools

import numpy as np

from support.combinations import ROBOTS
from swarm_core.errors import BadInput
from swarm_core.scenarios import load_settings
from swarm_core.settings import SPECS
from swarm_py.runs import Loop

SWARMS = {
    **ROBOTS,
    "ensemble": {"controller.law": "ensemble", "robots.torque_spread": 0.2, "robots.headings": "random"},
    "boats": {"robots.model": "boat", "robots.sensing": "compass", "robots.headings": "random"},
    "camera": {"tracker.source": "sim_camera", "sensor.rate": 5, "sim.image_size": [640, 480]},
}
_ROOM = "{outline: [[0, 0], [0.8, 0], [0.8, 0.5], [0.5, 0.8], [0, 0.8]]%s}"
_BLOCK = ", object: {shape: {radius: 0.06}, pose: [0.25, 0.25, 0], mass: 0.05, floor_friction: 0.005}"
TASKS = {
    "move": {},
    "move among walls": {"arena.world": _ROOM % ""},
    "push": {"arena.world": _ROOM % _BLOCK, "task.kind": "push", "goal": [0.45, 0.4]},
}
_SMALL = {"robots.count": 5, "controller.rate": 50, "sim.step": 0.02}

_THERE = {"task.packing": 1000, "task.position_tolerance": 10, "task.yaw_tolerance": 4, "task.hold": 0.2}
_PUSHED = {"task.object_tolerance": 1, "task.hold": 0.2, "goal": [0.45, 0.4, 1.0], "task.yaw_tolerance": 4}
_JAMMED = {"task.packing": 0.3, "gather.patience": 0.05}
_DRIFTING = {"sim.thruster_spread": 0.5, "controller.min_coherence": 0.99}
_DEAD = {"sim.dead_band": 1}, {"sim.dead_robots": 4}
_STAGES = {
    "controller.spin": (_DRIFTING,),
    "controller.ensemble_gain": (_DRIFTING,),
    "task.": (_THERE, _PUSHED),
    "gather.": (_JAMMED, {"task.packing": 10}),
    "controller.": (_THERE, {"task.packing": 1000}, _DRIFTING),
    "safety.response_time": _DEAD,
    "safety.": ({"sensor.dropout": 0.9}, {"sensor.delay": 0.1}, {"controller.rate": 2}),
    "tracker.": ({"sensor.dropout": 0.9}, {"sensor.ids": False, "sensor.rate": 1}, {"sensor.yaw": False}),
    "driver.": _DEAD,
}
"""Situations in which a setting matters that does not at every step."""
_VALUES = {
    "goal": [[0.5, 0.3, 1.0]],
    "arena.size": [[1.3, 0.9]],
    "arena.world": ["dish"],
    "sim.downhill": [[1, 2]],
    "sim.start": [[0.5, 0.55]],
    "sim.image_size": [[800, 600]],
    "sim.knock": [[0, 1, 1, 1]],
    "sim.cameras": [2],
    "robots.count": [4],
    "robots.radius": [0.02],
    "sim.step": [0.01],
    "safety.pose_timeout": [0.005],
    "controller.kp": [[0.01, 0.01]],
    "controller.kd": [[0.01, 0.01]],
    "tracker.ignore_ids": [[1]],
    "tracker.origin": [[0.1, 0.1, 0]],
    "tracker.dictionary": ["4X4_50"],
    "tracker.colour": ["green"],
    "tracker.object_colour": ["green"],
    "camera.rates": [[5, 10]],
    "camera.delays": [[0.1, 0.2]],
    "camera.resolution": [[320, 240]],
}


def _other_values(key):
    spec = SPECS[key]
    if key in _VALUES:
        return _VALUES[key]
    if spec.choices:
        return [word for word in spec.choices if word != "auto"]
    if isinstance(spec.default, bool):
        return [not spec.default]
    if isinstance(spec.default, tuple | str):
        return [["a", "b"] if spec.lengths else "a"]
    wanted = [spec.default / 2 or min(0.3, spec.high), spec.low, min(spec.high, 20 * spec.default or 20)]
    return [type(spec.default)(value) for value in wanted] if isinstance(spec.default, float) else [1, 3]


def _history(changes, seconds):
    loop = Loop(load_settings("default", changes, "run"))
    while not loop.finished and loop.time < seconds:
        loop.step()
        controller = loop.controller
        told = controller.mode, controller.reason, controller.effort, loop.outcome
        yield loop.simulator.state.tobytes(), np.array(controller.seen).tobytes(), told
    yield "the end"


def has_an_effect_or_is_refused(key, swarm, task):
    """Some value changes the run, or none is accepted. Runs go in step, and end at their first difference."""
    base = {**_SMALL, **SWARMS[swarm], **TASKS[task]}
    assert _runs(base)
    present = (
        load_settings("default", base).model if key == "robots.model" else base.get(key, SPECS[key].default)
    )
    values = [value for value in _other_values(key) if value != present and _runs({**base, key: value})]
    if key.startswith("sim.") and not any(values):  # it may be switched off where it is not simulated
        return True
    stages = [*next((some for start, some in _STAGES.items() if key.startswith(start)), ()), {}]
    for seconds in (1, 150 if base.get("robots.model") == "kilobot" else 20):
        for stage, value in itertools.product(stages, values):
            before = {**base, **{name: given for name, given in stage.items() if name != key}}
            after = {**before, key: value}
            if _runs(before) and _runs(after):
                steps = zip(_history(before, seconds), _history(after, seconds), strict=False)
                if any(first != second for first, second in steps):
                    return True
    return not values


def _runs(changes):
    try:
        Loop(load_settings("default", changes, "run"))
    except BadInput:
        return False
    return True


def pairs():
    """Each swarm with each task that it can be given."""
    return [
        (swarm, task)
        for swarm in SWARMS
        for task in TASKS
        if not (task == "push" and swarm in ("tagged Kilobots", "ensemble"))
    ]
