import numpy as np
import pytest

from swarm_controller.nodes._pacer import Pacer


def steps_and_waits(pose_rate, phase):
    pacer, steps, waits = Pacer(100), [], []
    pacer.stepped(0.0)
    for arrival in np.arange(phase, 10, 1 / pose_rate):
        while pacer.due <= arrival:
            steps.append(pacer.due)
            pacer.stepped(pacer.due)
        if pacer.poses_arrived(arrival):
            steps.append(arrival)
            pacer.stepped(arrival)
        waits.append(0 if steps and steps[-1] == arrival else pacer.due - arrival)
    return steps, waits


@pytest.mark.parametrize("pose_rate", [2, 30, 93, 100, 108, 240])
@pytest.mark.parametrize("phase", [0.001, 0.0045, 0.008])
def test_the_rate_is_100_hz_whatever_the_poses_do(pose_rate, phase):
    steps, waits = steps_and_waits(pose_rate, phase)
    assert 1 / np.diff(steps).mean() == pytest.approx(100, rel=0.006)
    assert pose_rate != 100 or max(waits[200:]) == 0
