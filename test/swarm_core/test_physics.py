"""The batched step: arenas do not affect each other, and a state is all that there is."""

import json

import numpy as np
import pytest

from swarm_core._physics._shared import Model, step
from swarm_core.data import Command
from swarm_core.robots import RobotModel
from swarm_core.scenarios import load_settings
from swarm_sim.simulator import Simulator

BOXES = [
    {"name": name, "shape": {"radius": 0.08}, "pose": [x, 0.3], "mass": 0.05, "floor_friction": 0.002}
    for name, x in (("a", 0.2), ("b", 0.4))
]
ROOM = json.dumps({"outline": [[0, 0], [0.6, 0], [0.6, 0.6], [0, 0.6]], "objects": BOXES})


class Plain(RobotModel):
    kinds = (Command.force().kind,)


SWARMS = {
    "all flaws": ("rough", {}, Command.compass(0.02, 1.0)),
    "neighbours that are kept": ("default", {"robots.count": 600}, Command.wrench(0.02, 1e-5)),
    "objects": ("default", {"robots.model": "omni", "arena.world": ROOM}, Command.force(0.02, 0.01)),
    "wheels": ("differential", {"sim.wheel_spread": 0.1}, Command.velocity(0.2, 1)),
    "lamps": ("kilobot", {"robots.count": 10}, Command.seek(1.0)),
    "tagged Kilobots": ("kilobot_tags", {}, Command.velocity(0.01)),
    "a user's": ("default", {"robots.model": Plain}, Command.force(0.01, 0.01)),
}


def advance(model, state, commands, steps=40):
    for _ in range(steps):
        step(model, state, np.array(commands, float))
    return np.concatenate([state.robots, state.objects], axis=1)


@pytest.mark.parametrize("name", SWARMS)
def test_each_arena_is_the_simulator_of_its_seed_and_can_be_restored_or_reset_alone(name):
    scenario, changes, command = SWARMS[name]
    model = Model(load_settings(scenario, changes))
    state, commands = model.start([4, 5, 6]), [command, Command(), command]
    batch = advance(model, state, commands)
    for arena, seed in enumerate((4, 5, 6)):
        alone = Simulator(load_settings(scenario, {**changes, "seed": seed}))
        for _ in range(40):
            alone.receive(commands[arena])
            alone.step()
        assert np.array_equal(batch[arena], np.vstack([alone.state, alone.objects]))
    assert not np.array_equal(batch[0], batch[2])

    saved = state.copy()
    later = advance(model, state, commands)
    state.restore(0, saved)
    model.reset(state, 2, load_settings(scenario, {**changes, "seed": 4}))
    again = advance(model, state, commands)
    assert np.array_equal(again[0], later[0]) and not np.array_equal(later[0], batch[0])
    assert np.array_equal(again[2], batch[0])
