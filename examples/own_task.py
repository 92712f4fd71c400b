"""A task of your own: bring two objects together. It is only a cost and a test; the sampling MPC plans.

python own_task.py
swarm run --set task.kind=own_task.py:Meet --set arena.world=two_boxes.yaml --set robots.model=omni --out meet
"""

from pathlib import Path

import numpy as np

from swarm_py import Swarm, Task, setting


class Meet(Task):
    within = setting(0.25, "How near the objects' centres must come.", unit="m", low=0, live=True)

    def cost(self, robots: np.ndarray, objects: np.ndarray) -> np.ndarray:
        """For K futures at once: ``robots`` is [K, n, 2], and ``objects`` is [K, 2, 3]."""
        apart = self.distance(objects[:, 0], objects[:, 1])
        to_the_box = self.distance(robots, objects[:, :1]).mean(axis=1)
        return np.maximum(apart, 0.8 * self.within) + 0.2 * to_the_box  # the last shows the robots the way

    def reached(self, robots: np.ndarray, objects: np.ndarray) -> bool:
        return bool(self.distance(objects[0], objects[1]) < self.within)


if __name__ == "__main__":
    changes = {"arena.world": Path(__file__).with_name("two_boxes.yaml"), "robots.model": "omni"}
    with Swarm.simulate("default", changes) as swarm:
        print(swarm.do(Meet))
