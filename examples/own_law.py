"""A law of your own, for fully actuated robots. It borrows the suite's gathering and observer.

python own_law.py
swarm run --set robots.model=omni --set controller.law=own_law.py:Homing --set law.gain=0.03 --out runs/homing
"""

import numpy as np

from swarm_py import Command, Kind, Law, State, Swarm, setting


class Homing(Law):
    kinds = (Kind.FORCE,)
    gain = setting(0.05, "Pull towards the goal.", unit="N/m", low=0, live=True)
    damping = setting(0.06, "Pull against the velocity.", unit="N s/m", low=0, live=True)

    def command(self, state: State, goal: np.ndarray) -> Command:
        mean = self.estimate(state)  # positions and velocities are x + iy
        if push := self.gather(state, goal):  # the swarm is loose: press it into a corner
            force = 0.5 * self.robot.body.max_force * push.strength * push.direction
        else:
            force = self.gain * (complex(goal[0], goal[1]) - mean.position) - self.damping * mean.velocity
        return Command.force(force.real, force.imag)


if __name__ == "__main__":
    with Swarm.simulate("default", {"robots.model": "omni", "controller.law": Homing}) as swarm:
        print(swarm.move_to(0.5, 0.5))
