"""Gather a swarm and bring it to a pose.

python first_move.py           # in a simulator of its own
python first_move.py live      # on whatever `swarm up` or `ros2 launch` is running
"""

import sys

from swarm_py import Swarm

live = sys.argv[1:] == ["live"]
with Swarm.connect() if live else Swarm.simulate("default", seed=3) as swarm:
    print("Start:", swarm.state)
    result = swarm.move_to(0.6, 0.4, yaw=0.0, timeout=60)
    if not result.reached:
        sys.exit(f"Not reached: {result.reason}")
    print(f"Reached after {result.time:.1f} s:", result.state)
