"""Many arenas at once: each is the single environment, which in turn is the whole graph."""

import copy

import numpy as np
import pytest

from support.tasks import TWO_BOXES, Line
from swarm_py import BadInput, Kind, RobotModel, load_settings
from swarm_py.learning import _batch

gymnasium = pytest.importorskip("gymnasium")
NAME = "swarm_py.gym:Swarm-v0"
PUSH = {"arena.world": TWO_BOXES, "task.kind": "push", "task.object": "puck", "robots.model": "omni"}
FLAWS = {
    "sim.mass_factor": (0.5, 2),
    "sim.friction": (0, 1),
    "sim.motor_lag": (0, 0.3),
    "sim.dead_robots": (0, 2),
}


class Plain(RobotModel):
    kinds = (Kind.FORCE,)


KINDS = {
    "hovercraft": {},
    "rough, with flaws that are drawn": {"scenario": "rough", "action": "directions", "flaws": FLAWS},
    "missed robots": {"changes": {"sensor.dropout": 0.3}, "observation": "positions", "action": "push"},
    "wheels": {"scenario": "differential", "flaws": {"sim.wheel_spread": (0, 0.1)}},
    "lamps": {"scenario": "kilobot", "changes": {"robots.count": 5}, "action": "directions"},
    "objects": {"changes": PUSH, "observation": "image"},
    "rooms": {"changes": {"arena.world": "random"}, "observation": "image"},
    "a user's robot and task": {"changes": {"robots.model": Plain, "task.kind": Line}},
    "the guard": {"guard": True},
}


def flat(space, observation):
    return gymnasium.spaces.flatten(space, observation)


@pytest.mark.parametrize("kind", KINDS)
def test_each_arena_is_the_single_environment_through_several_episodes(kind, monkeypatch):
    monkeypatch.setattr(_batch, "_SHARD", (1, 16))
    options = {**KINDS[kind], "changes": {**KINDS[kind].get("changes", {}), "duration": 0.4}}
    ours, theirs = (
        gymnasium.make_vec(NAME, 3, vectorization_mode=mode, **options) for mode in (None, "sync")
    )
    assert type(ours).__name__ == "SwarmVectorEnv" and ours.action_space == theirs.action_space
    ours.action_space.seed(0)
    first, second = ours.reset(seed=7), theirs.reset(seed=7)
    ends = 0
    for _ in range(11):
        assert first[0] in ours.observation_space
        assert np.array_equal(*(flat(ours.observation_space, each[0]) for each in (first, second)))
        assert all(map(np.array_equal, first[1:-1], second[1:-1]))
        assert {key: list(values) for key, values in first[-1].items()} == {
            key: list(values) for key, values in second[-1].items()
        }
        actions = ours.action_space.sample()
        first, second = ours.step(actions), theirs.step(actions)
        ends += first[3].sum()
    assert ends == 6


@pytest.mark.parametrize(
    ("scenario", "changes"),
    [("default", {}), ("default", {"sensor.rate": 30}), ("default", PUSH), ("default", {"task.kind": Line})],
    ids=["move", "at 30 Hz", "push", "a user's task"],
)
def test_the_batch_sees_and_rewards_what_the_whole_graph_does(scenario, changes):
    envs = [gymnasium.make(NAME, scenario=scenario, changes=changes, guard=guard) for guard in (False, True)]
    assert np.allclose(*(env.reset(seed=2)[0] for env in envs), atol=1e-5)
    for action in np.random.default_rng(0).uniform(-1, 1, (8, 2)):
        quick, whole = (env.step(action) for env in envs)
        assert quick[0] == pytest.approx(whole[0], abs=1e-4) and quick[1] == pytest.approx(whole[1])
    assert envs[0].unwrapped.state.velocity == pytest.approx(envs[1].unwrapped.state.velocity, abs=1e-4)


@pytest.mark.parametrize("guard", [False, True])
def test_a_copy_goes_on_as_the_original_does(guard):
    env = gymnasium.make(NAME, changes={**PUSH, "robots.count": 100}, guard=guard)
    env.reset(seed=0)
    env.step([1, 0])
    twin = copy.deepcopy(env)
    ends = [[each.step([1, 0])[0] for _ in range(5)][-1] for each in (env, twin)]
    assert np.array_equal(*ends) and not np.array_equal(ends[0], env.step([1, 0])[0])


def test_a_late_sensor_shows_the_past():
    def course(delay):
        env = gymnasium.make(NAME, changes={"sensor.delay": delay, "sensor.rate": 20})
        env.reset(seed=0)
        return np.array([env.step([1, 0])[0] for _ in range(8)])

    assert np.array_equal(course(0.2)[2:], course(0.0)[:-2])


@pytest.mark.parametrize(
    ("changes", "outcome"),
    [({}, "reached"), ({"sim.dead_robots": 1}, "reached in part"), ({**PUSH, "robots.count": 16}, "reached")],
)
def test_an_episode_ends_when_the_whole_graph_says_so(changes, outcome):
    quick, whole = (
        gymnasium.make(NAME, changes={"robots.model": "omni", **changes}, guard=on) for on in (0, 1)
    )
    quick.reset(seed=1), whole.reset(seed=1)
    actions, done = [], False
    while not done:
        actions.append(whole.unwrapped.expert())
        *_, done, cut_off, truth = whole.step(actions[-1])
        assert not cut_off
    for action in [*actions, actions[-1]]:
        _, reward, done, _, info = quick.step(action)
        if done:
            break
    assert done and reward > 9.9 and info["outcome"] == truth["outcome"] == outcome
    assert info["time"] == pytest.approx(truth["time"], abs=0.15)


def test_drawn_flaws_fill_their_range_and_act():
    changes = {"robots.model": "omni", "robots.count": 1, "sim.start": [0.5, 0.5], "sim.velocity_noise": 0}
    envs = gymnasium.make_vec(
        NAME, 200, changes={**changes, "sensor.position_noise": 0}, flaws={"sim.mass_factor": (1, 2)}
    )
    envs.reset(seed=0)
    way = envs.step(np.tile([1, 0], (200, 1)))[0][:, 0] - 0.5
    factors = 0.02 / 0.03 * (0.1 / 0.5 - (1 - np.exp(-0.05)) / 0.25) / way
    assert np.quantile(factors, [0, 0.5, 1]) == pytest.approx([1, 1.5, 2], abs=0.08)


def test_arenas_are_reset_one_by_one_in_each_of_gymnasiums_ways():
    changes, still = {"duration": 0.2}, np.zeros((2, 2))
    envs = gymnasium.make_vec(NAME, 2, changes=changes, autoreset_mode="Disabled")
    start, _ = envs.reset(seed=0)
    moved = envs.step(still)[0]
    again, info = envs.reset(seed=0, options={"reset_mask": np.array([True, False])})
    assert np.array_equal(again, [start[0], moved[1]]) and info["time"].tolist() == [0, 0.1]
    assert envs.step(still)[3].tolist() == [False, True]
    with pytest.raises(RuntimeError, match="arena 1 is over"):
        envs.step(still)

    envs = gymnasium.make_vec(NAME, 2, changes=changes, autoreset_mode="SameStep")
    envs.reset(seed=0)
    fresh, *_, info = [envs.step(still) for _ in range(2)][-1]
    assert info["final_obs"][1][:2] == pytest.approx(start[1, :2], abs=0.002) != fresh[1, :2]
    assert info["time"].tolist() == [0, 0] and info["final_info"]["time"].tolist() == [0.2, 0.2]


def test_the_image_shows_robots_walls_objects_and_goal_where_they_are():
    env = gymnasium.make(NAME, scenario="maze", changes={"robots.count": 20}, observation="image")
    image = env.reset(seed=0)[0]["image"] / 255
    pixel, (rows, columns) = 2.4 / 36, np.indices((36, 36)) + 0.5
    centres = [[np.average(axis, weights=plane) for axis in (columns, 36 - rows)] for plane in image]
    expected = env.unwrapped.state.mean[:2], (1.2, 1.2), (0.7, 0.4), load_settings("maze").goal[:2]
    assert pixel * np.array(centres) == pytest.approx(np.array(expected), abs=0.02)
    areas = 20 * np.pi * 0.025**2, 2 * 1.7 * 0.06, 2.598 * 0.14**2, pixel**2
    assert pixel**2 * image.sum(axis=(1, 2)) == pytest.approx(areas, rel=0.15)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"num_envs": 0}, "num_envs must be"),
        ({"num_envs": 2000, "changes": {"robots.count": 1000}}, "from 1 to 1,000"),
        ({"observation": "pixels"}, "observation must be one of"),
        ({"action": "push", "changes": {"robots.headings": "random"}}, "needs robots.sensing"),
        ({"flaws": {"robots.count": (1, 9)}}, "no flaw"),
        ({"flaws": {"sim.tilt": 1}}, "lowest, highest"),
        ({"flaws": {"sim.tilt": (2, 1)}}, "in that order"),
        ({"flaws": {"sim.tilt": (0, 99)}}, "sim.tilt"),
        ({"flaws": {"sim.wheel_spread": (0, 0.1)}}, "not simulated"),
        ({"flaws": {"sim.bias": (0, 0.1)}}, "no effect"),
        ({"flaws": {"sim.tilt": (0, 1)}, "changes": {"sim.tilt": 1}}, "both in changes and in flaws"),
        ({"autoreset_mode": "never"}, "autoreset_mode"),
    ],
)
def test_bad_arguments_are_refused_by_name(options, words):
    with pytest.raises(BadInput, match=words):
        gymnasium.make_vec(NAME, **{"num_envs": 2, **options})


@pytest.mark.parametrize("actions", [[0, 8], [0.5, 1], [1], [[0, 1]] * 2, "up"])
def test_bad_actions_are_refused(actions):
    envs = gymnasium.make_vec(NAME, 2, action="directions")
    envs.reset()
    with pytest.raises(BadInput, match="each of the 2 actions must be a whole number"):
        envs.step(actions)


def test_stable_baselines_takes_it():
    ppo = pytest.importorskip("stable_baselines3").PPO
    from swarm_py.sb3 import SwarmVecEnv

    envs = SwarmVecEnv(4, changes={"duration": 0.2}, observation="image", action="directions")
    ppo("MultiInputPolicy", envs, n_steps=4, batch_size=16).learn(16)
    envs.reset()
    *_, done, infos = [envs.step(envs.env_method("expert")) for _ in range(2)][-1]
    assert done.all() and infos[0]["TimeLimit.truncated"] and "image" in infos[0]["terminal_observation"]
