import numpy as np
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
