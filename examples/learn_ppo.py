"""PPO learns to gather and move. It needs stable-baselines3, takes some minutes, and writes ppo.png."""

import matplotlib.pyplot as plt
import numpy as np
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecMonitor, VecNormalize

from swarm_py import Policy, Swarm
from swarm_py.sb3 import SwarmVecEnv

TASK = {"robots.model": "omni", "duration": 40}
envs = VecNormalize(VecMonitor(SwarmVecEnv(512, changes=TASK, period=0.25)), gamma=0.995)
options = {"n_steps": 32, "batch_size": 2048, "n_epochs": 5, "gamma": 0.995, "ent_coef": 0.001, "seed": 100}
model = PPO("MlpPolicy", envs, learning_rate=1e-3, stats_window_size=500, **options)
curve = {}
while model.num_timesteps < 6e6:
    model.learn(2**18, reset_num_timesteps=False)
    curve[model.num_timesteps / 1e6] = np.mean([0.25 * episode["l"] for episode in model.ep_info_buffer])
    print(f"{model.num_timesteps:,} steps: {np.mean(model.ep_success_buffer):.0%} arrive", flush=True)


class Learnt(Policy):
    period = 0.25

    def act(self, observation: np.ndarray) -> np.ndarray:
        return model.predict(envs.normalize_obs(observation), deterministic=True)[0]


plt.plot(*zip(*curve.items(), strict=True), label="PPO while it learns")
for name, law, colour in (("SDRE", "sdre", "black"), ("PPO at the end, as a law", Learnt, "tab:green")):
    swarms = (Swarm.simulate("default", {**TASK, "controller.law": law}, seed) for seed in range(20))
    results = [swarm.move_to(*swarm.settings.goal) for swarm in swarms]
    label = f"{name}: {sum(map(bool, results))} of 20 arrive"
    plt.axhline(mean := np.mean([result.time for result in results]), c=colour, ls="--", label=label)
    print(f"{label}, after {mean:.1f} s on average")
plt.gca().set(xlabel="millions of steps", ylabel="mean time to the goal, s (40 for a miss)", ylim=0)
plt.legend()
plt.savefig("ppo.png")
