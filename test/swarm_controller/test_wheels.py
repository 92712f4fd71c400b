"""Differential drives with any headings: by compass, emulated, and as an ensemble."""

import math

import numpy as np
import pytest

from support.plant import meets_task
from swarm_py import BadInput, Command, Swarm, Task, load_settings, sweep
from swarm_py.runs import Loop

UNEVEN = {"controller.law": "sdre", "sim.gain_spread": 0, "sim.wheel_spread": 0.03, "duration": 180}
COARSE = {"controller.rate": 25, "sensor.rate": 25, "sim.step": 0.04}
FEW = {**COARSE, "robots.count": 4, "sim.gain_spread": 0.3}


def slowest_and_end(changes):
    """The least speed ahead of any robot that touches nothing."""
    loop = Loop(load_settings("wheels", changes))
    slowest = math.inf
    while not loop.finished:
        loop.step()
        slowest = min(slowest, loop.simulator._state.own[0, 4].min())
    return slowest, loop


@pytest.mark.parametrize(("sensing", "reverse"), [("compass", True), ("emulated", False)])
def test_uneven_wheels_meet_the_standard_task(sensing, reverse):
    slowest, loop = slowest_and_end(
        {**UNEVEN, **COARSE, "robots.sensing": sensing, "robots.reverse": reverse}
    )
    assert loop.reached
    assert meets_task(loop.simulator.state[:, :3], np.array(loop.settings.goal), radius=0.035)
    assert (slowest < 0) == reverse


@pytest.mark.parametrize("reverse", [True, False])
def test_without_sensors_the_gains_are_learnt_and_the_robots_gathered(reverse):
    slowest, loop = slowest_and_end({**FEW, "robots.reverse": reverse})
    assert loop.reached and (slowest < 0) == reverse
    assert loop.controller.law.gains == pytest.approx(loop.simulator._state.own[0, 1], abs=0.005)


class Corners(Task):
    places = np.array([(0.5, 0.4), (1.5, 0.4), (1.5, 1.1), (0.5, 1.1)])

    def cost(self, robots, objects):
        return np.linalg.norm(robots[:, :, None] - self.places, axis=-1).min(axis=1).sum(axis=1)

    def reached(self, robots, objects):
        return bool(np.linalg.norm(robots[:, None] - self.places, axis=-1).min(axis=0).max() < 0.05)


def test_or_they_are_steered_apart():
    with Swarm.simulate("wheels", FEW) as swarm:
        assert swarm.do(Corners)


@pytest.mark.parametrize(
    ("scenario", "changes", "speed"),
    [
        ("wheels", {**UNEVEN, "robots.sensing": "compass"}, 0.05),
        ("default", {"robots.model": "omni"}, 0.05),
        ("boat", {}, 0.05),
    ],
)
def test_robots_that_know_their_heading_obey_a_flow(scenario, changes, speed):
    with Swarm.simulate(
        scenario, {**changes, "arena.size": [6, 6], "sim.start": [3, 3], "robots.count": 1}
    ) as swarm:
        swarm.send(Command.flow(-0.6 * speed, 0.8 * speed))
        while swarm.step().time < 6:
            pass
        start = swarm.state.mean[:2]
        while swarm.step().time < 8:
            pass
        assert (swarm.state.mean[:2] - start) / 2 == pytest.approx(
            [-0.6 * speed, 0.8 * speed], abs=0.4 * speed
        )


def test_others_refuse_it():
    with Swarm.simulate("differential") as swarm, pytest.raises(BadInput, match=r"not Command\.flow"):
        swarm.send(Command.flow(0.1, 0))


@pytest.mark.campaign
def test_the_pinned_task():
    rows = sweep({}, scenario="wheels")
    assert sum(row["reached"] for row in rows) >= 18
    assert np.median([row["time"] for row in rows]) <= 600
