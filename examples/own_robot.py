"""A robot of your own: a boat with a keel, which slides sideways far less than it glides ahead.

python own_robot.py
swarm run --set robots.model=own_robot.py:Boat --set model.keel=5 --out runs/boats
"""

import numpy as np

from swarm_py import Command, Kind, RobotModel, Swarm, setting


class Boat(RobotModel):
    kinds = (Kind.WRENCH,)  # so it gets a hovercraft's limits and law
    keel = setting(1.0, "Drag across the hull, beyond robots.drag.", unit="1/s", low=0, high=50)

    def nominal_acceleration(self, state: np.ndarray, command: Command) -> np.ndarray:
        """``state`` is [N, 6]: x, y, yaw and their rates. Returns the [N, 3] second derivatives."""
        left = np.column_stack([-np.sin(state[:, 2]), np.cos(state[:, 2])])
        slip = (state[:, 3:5] * left).sum(axis=1, keepdims=True)
        acceleration = super().nominal_acceleration(state, command)
        acceleration[:, :2] -= self.keel * slip * left
        return acceleration


if __name__ == "__main__":
    with Swarm.simulate("default", {"robots.model": Boat}) as swarm:
        print(swarm.move_to(0.5, 0.5))
