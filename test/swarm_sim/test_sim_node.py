import numpy as np
import pytest
from rosgraph_msgs.msg import Clock
from std_srvs.srv import SetBool, Trigger
from swarm_msgs.msg import Detections

from swarm_core.data import seconds


def test_clock_pause_and_reset(ros):
    clock, detections = ros.listen(Clock, "/clock"), ros.listen(Detections, "detections")
    ros.start("sim tracker controller", sim_time=True)
    start = np.array(ros.next(detections).x)
    ros.next(detections, lambda seen: np.abs(seen.x - start).max() > 0.2)
    assert ros.call(SetBool, "sim/pause", data=True).success
    ros.stopped("the clock is paused")
    assert ros.call(Trigger, "sim/reset").success
    ros.call(SetBool, "sim/pause", data=False)
    ros.next(detections, lambda seen: np.abs(seen.x - start).max() < 0.05)
    ros.driving()
    assert (np.diff([seconds(tick.clock) for tick in clock]) > 0).all()


@pytest.mark.campaign
def test_a_simulator_that_falls_behind_is_named_as_the_cause(ros):
    overloaded = {"robots.count": 1000, "arena.size": [30, 30], "sim.step": 1e-4}
    ros.start("sim tracker controller", changes={**overloaded, "sim.mass_factor": 10})  # surely too slow
    ros.status(lambda status: status.mode == "stopped" and "the simulator cannot keep up" in status.reason)
    assert not [status for status in ros.statuses if "respond" in status.reason]
