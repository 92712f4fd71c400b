"""The simulator as a Gymnasium environment, with a simple policy where yours would go.

pip install gymnasium
python gymnasium_loop.py      # writes episode.png
"""

import gymnasium
import numpy as np
from PIL import Image

env = gymnasium.make("swarm_py.gym:Swarm-v0", changes={"robots.model": "omni"}, render_mode="rgb_array")
observation, info = env.reset(seed=0)
total = 0.0
loose = True
over = False
while not over:
    to_goal = observation[2:4]
    velocity = observation[8:10]
    spread = np.hypot(*observation[11:13])
    loose = spread > (0.08 if loose else 0.1)
    action = [-0.5, -0.5] if loose else 3 * to_goal - 3 * velocity  # into a corner, then to the goal
    observation, reward, reached, cut_off, info = env.step(np.clip(action, -1, 1).astype(np.float32))
    total += float(reward)
    over = reached or cut_off
Image.fromarray(np.asarray(env.render())).save("episode.png")
print(f"Reached: {reached}, after {info['time']:.1f} s, with a return of {total:.1f}. Wrote episode.png.")
