"""A policy as a law, the actions that it takes, and the expert that it may imitate."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.tasks import COMPASSES, Line
from swarm_core.robots import robot_of
from swarm_core.robots._shared import commands_from
from swarm_py import BadInput, Policy, Swarm, load_settings
from swarm_py.learning import Observations
from swarm_py.runs import Loop

gymnasium = pytest.importorskip("gymnasium")
NAME = "swarm_py.gym:Swarm-v0"
LOOSE = {"task.packing": 100}


class Homing(Policy):
    action = "push"

    def act(self, observation):
        return 4 * observation[2:4] - 4 * observation[8:10]


@pytest.mark.parametrize("observation", ["moments", "positions", "image"])
@pytest.mark.parametrize("changes", [{}, {**COMPASSES, "arena.world": "maze"}], ids=["plain", "maze"])
def test_as_a_law_it_sees_and_does_what_it_did_in_the_environment(observation, changes):
    seen = []

    class Watched(Homing):
        period = 0.2

        def act(self, sight):
            seen.append(sight)
            return super().act(sight["moments"] if observation == "image" else sight)

    Watched.observation = observation
    loop = Loop(load_settings("default", {**changes, "controller.law": Watched, "seed": 3}))
    for _ in range(101):
        loop.step()
    env = gymnasium.make(NAME, changes=changes, observation=observation, action="push", period=0.2)
    sight, _ = env.reset(seed=3)
    assert len(seen) == 6
    for other in seen[:]:
        if observation == "image":
            assert np.abs(sight["image"].astype(int) - other["image"]).max() <= 1
            assert sight["moments"] == pytest.approx(other["moments"], abs=1e-3)
        else:
            assert sight == pytest.approx(other, abs=1e-3)
        sight = env.step(loop.controller.law.act(sight))[0]


@pytest.mark.parametrize(
    "changes", [{}, COMPASSES, {"robots.model": "omni"}, {"robots.model": "differential"}]
)
def test_pushes_bring_any_robots_to_the_goal(changes):
    with Swarm.simulate("default", {**changes, **LOOSE, "controller.law": Homing}) as swarm:
        assert swarm.move_to(0.5, 0.5, timeout=40)


def test_it_steers_live(ros):
    ros.start("sim tracker controller", "default", {**LOOSE, "controller.law": f"{__file__}:Homing"})
    assert ros.status(lambda status: status.reached).mean[:2] == pytest.approx(
        ros.settings.goal[:2], abs=0.02
    )


def test_a_task_without_a_goal_shows_the_centre_and_a_wrong_action_stops_the_robots():
    class Wrong(Policy):
        def act(self, observation):
            assert observation[:2] + observation[2:4] == pytest.approx(0.5)
            return [0, 0, 0]

    result = Swarm.simulate("default", {"controller.law": Wrong}).do(Line)
    assert "test_policy.py, line" in result.reason and "two finite numbers" in result.reason
    with pytest.raises(BadInput, match="must define act"):
        load_settings("default", {"controller.law": Policy})


def test_a_missing_robot_is_put_at_the_mean():
    state = Swarm.simulate("default", {"robots.count": 7}).state
    places = Observations(load_settings(), "positions").of(state, (0.5, 0.5))[14:].reshape(8, 2)
    assert places == pytest.approx(np.vstack([state.pose[:, :2], state.mean[:2]]))


@pytest.mark.parametrize("scenario", ["default", "differential", "kilobot", "kilobot_tags", "omni"])
@given(st.lists(st.floats(-2, 2), min_size=2, max_size=2))
def test_a_batch_of_shares_gives_the_models_own_limited_commands(scenario, shares):
    robot = robot_of(
        load_settings(*(("default", {"robots.model": "omni"}) if scenario == "omni" else [scenario]))
    )
    expected = robot.limit(robot.from_shares(*np.clip(shares, -1, 1).tolist()))
    assert commands_from(np.array([shares]), robot)[0] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    "options", [{}, {"action": "directions"}, {"scenario": "rough", "action": "push"}], ids=str
)
def test_the_expert_reaches_the_goal_by_the_learners_actions(options):
    envs = gymnasium.make_vec(NAME, 2, **options)
    envs.reset(seed=0)
    arrived = np.zeros(2, bool)
    while not arrived.all():
        actions = envs.unwrapped.expert()
        assert actions in envs.action_space
        _, _, ended, cut_off, _ = envs.step(actions)
        arrived |= ended
        assert not cut_off.any()


def test_an_expert_that_cannot_steer_says_why():
    env = gymnasium.make(NAME, changes={"robots.headings": "random"})
    env.reset(seed=0)
    with pytest.raises(BadInput, match="headings are too spread"):
        env.unwrapped.expert()
