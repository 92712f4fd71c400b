import numpy as np
import pytest

from swarm_py import BadInput, Swarm

gymnasium = pytest.importorskip("gymnasium")


def make(**options):
    return gymnasium.make("swarm_py.gym:Swarm-v0", **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scenario", ["default", "differential", "kilobot"])
@pytest.mark.first(1)
def test_it_passes_gymnasiums_own_check(scenario):
    from gymnasium.utils.env_checker import check_env

    check_env(make(scenario=scenario, render_mode="rgb_array").unwrapped)


def test_a_seed_gives_the_start_of_that_run_and_the_picture_shows_it():
    env = make(render_mode="rgb_array")
    observation, _ = env.reset(seed=5)
    swarm, picture = Swarm.simulate(seed=5), env.render()
    assert observation[:2] == pytest.approx(swarm.state.mean[:2])
    assert observation[:2] + observation[2:4] == pytest.approx(swarm.settings.goal[:2])
    x, y, yaw = swarm.state.pose.T
    tails = picture[np.int32(480 * (1 - y + 0.012 * np.sin(yaw))), np.int32(480 * (x - 0.012 * np.cos(yaw)))]
    assert np.median(tails, axis=0).tolist() == [0x2F, 0x6F, 0xBA]
    assert not np.array_equal(env.reset()[0], observation)


def test_random_actions_never_alarm_the_guard_and_the_episode_is_cut_off_at_its_duration():
    env = make(changes={"duration": 30})
    env.reset(seed=0)
    env.action_space.seed(0)
    steps = [env.step(env.action_space.sample()) for _ in range(300)]
    assert {info["mode"] for *_, info in steps} == {"script"}
    assert [cut_off for *_, cut_off, _ in steps] == [False] * 299 + [True]
    assert max(reward for _, reward, *_ in steps) < 0
    with pytest.raises(BadInput, match="two finite numbers"):
        env.step(np.array([np.nan, 0]))


def test_a_push_observes_the_object_that_it_is_rewarded_by():
    env = make(scenario="maze", changes={"robots.count": 10})
    observation, _ = env.reset(seed=0)
    assert observation in env.observation_space
    assert 2.4 * (observation[:2] + observation[14:16]) == pytest.approx([0.7, 0.4], abs=0.005)
    assert 2.4 * observation[16:18] == pytest.approx([1.0, 1.6], abs=0.005)
    observation, reward, *_ = env.step(np.zeros(2))
    assert reward == pytest.approx(-0.1 * np.hypot(*observation[16:18]), rel=0.01)


def test_a_world_far_from_the_origin_is_observed_as_one_at_it():
    def first_sight(x):
        outline = [[x, x], [x + 1, x], [x + 1, x + 0.8], [x + 0.8, x + 1], [x, x + 1]]
        changes = {"arena.world": f"{{outline: {outline}}}", "sim.start": [x + 0.3, x + 0.6]}
        return make(changes=changes).reset(seed=1)[0]

    assert first_sight(20)[:2] == pytest.approx([0.3, 0.6], abs=0.03)
    assert first_sight(20) == pytest.approx(first_sight(0), abs=0.01)
