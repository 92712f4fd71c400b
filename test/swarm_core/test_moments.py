import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import circmean

from swarm_core.data import Command, Kind
from swarm_core.robots import Body
from swarm_core.settings import Robots
from swarm_core.world import moments


@given(st.integers(0, 999), st.integers(1, 200))
def test_moments_match_numpy(seed, count):
    x, y, yaw = np.random.default_rng(seed).normal(100, 1, (3, count))
    swarm = moments(x, y, yaw)
    assert np.allclose([[swarm.xx, swarm.xy], [swarm.xy, swarm.yy]], np.cov(x, y, bias=True))
    assert np.allclose([swarm.x, swarm.y, swarm.yaw], [x.mean(), y.mean(), circmean(yaw, np.pi, -np.pi)])


@given(st.floats(-1, 1), st.floats(-1e-3, 1e-3))
def test_limited_commands_keep_both_thrusters_in_range(thrust, torque):
    command = Body.of(Robots()).limit(Command(Kind.WRENCH, thrust, torque))
    assert abs(command.thrust) / 2 + abs(command.torque) / 0.04 <= 0.01 + 1e-12
