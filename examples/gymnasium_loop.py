"""The simulator as a Gymnasium environment, with a simple policy where yours would go.

pip install gymnasium
python gymnasium_loop.py      # writes episode.png
"""

import gymnasium
import numpy as np
from PIL import Image

changes = {"robots.model": "omni", "task.packing": 100, "goal": [0.7, 0.6]}  # only the mean must arrive
env = gymnasium.make("swarm_py.gym:Swarm-v0", changes=changes, render_mode="rgb_array")
observation, info = env.reset(seed=0)
total = 0.0
over = False
while not over:
    to_goal = observation[2:4]
    velocity = observation[8:10]
    action = 3 * to_goal - 3 * velocity
    observation, reward, reached, cut_off, info = env.step(np.clip(action, -1, 1).astype(np.float32))
    total += float(reward)
    over = reached or cut_off
Image.fromarray(np.asarray(env.render())).save("episode.png")
print(f"Reached: {reached}, after {info['time']:.1f} s, with a return of {total:.1f}. Wrote episode.png.")
