"""Learn a linear policy by the cross-entropy method, with one candidate in each arena; then run it as a law.

python learn_numpy.py      # needs gymnasium
"""

import gymnasium
import numpy as np

from swarm_py import Policy, Swarm

CHANGES = {"robots.model": "omni", "task.packing": 100, "duration": 10}  # only the mean must arrive
SEEN = [2, 3, 8, 9]  # the way to the goal, and the velocity

envs = gymnasium.make_vec(
    "swarm_py.gym:Swarm-v0", 256, changes=CHANGES, flaws={"sim.mass_factor": (0.8, 1.5)}
)
rng = np.random.default_rng(0)
best, spread = np.zeros((2, 4)), np.full((2, 4), 4.0)
for generation in range(6):
    gains = rng.normal(best, spread, (256, 2, 4))
    observations, _ = envs.reset(seed=[generation] * 256)  # all candidates get the same start
    returns, running = np.zeros(256), np.ones(256, bool)
    while running.any():
        observations, rewards, arrived, cut_off, _ = envs.step(
            np.einsum("bij,bj->bi", gains, observations[:, SEEN])
        )
        returns += rewards * running
        running &= ~(arrived | cut_off)
    elite = gains[returns.argsort()[-25:]]
    best, spread = elite.mean(axis=0), elite.std(axis=0)
    print(f"Generation {generation}: mean return {returns.mean():.1f}")


class Learnt(Policy):
    def act(self, observation: np.ndarray) -> np.ndarray:
        return best @ observation[SEEN]


with Swarm.simulate("default", {**CHANGES, "controller.law": Learnt}, seed=100) as swarm:
    print(swarm.move_to(0.6, 0.4))
