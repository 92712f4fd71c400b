"""Close the loop yourself: turn the hovercraft north, and let them cruise there at 3 cm/s.

python own_loop.py [live]
"""

import math
import sys
from statistics import median

from swarm_py import Command, Swarm

live = sys.argv[1:] == ["live"]
with Swarm.connect() if live else Swarm.simulate() as swarm:
    swarm.move_to(0.5, 0.3, yaw=1.0, timeout=60)
    state = swarm.state
    end = state.time + 8
    speeds = []
    while state.time < end:
        _, northwards, turn_rate = state.velocity.mean(axis=0)
        speeds.append(northwards)
        yaw_error = math.remainder(math.pi / 2 - state.mean[2], math.tau)
        thrust = 0.00045 + 0.05 * (0.03 - northwards)  # N; the first term balances the drag
        torque = 5e-5 * yaw_error - 1e-5 * turn_rate  # N m
        swarm.send(Command.wrench(thrust=thrust, torque=torque))
        state = swarm.step()
    print(f"Northwards at {median(speeds):.2f} m/s:", state)
