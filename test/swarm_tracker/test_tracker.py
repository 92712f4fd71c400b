import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from swarm_core.data import Detections
from swarm_core.scenarios import load_settings
from swarm_tracker.tracking import Tracker
from swarm_tracker.tracking._association import associate


def seen(stamp, poses, ids=None):
    poses = np.array(poses, float).reshape(-1, 3)
    return Detections(stamp, np.full(len(poses), -1) if ids is None else np.array(ids), *poses.T)


@pytest.fixture
def tracker():
    return Tracker(load_settings("testbed"))


def test_velocity_is_estimated_yaw_is_unwrapped_and_gaps_are_predicted(tracker):
    rng = np.random.default_rng(0)
    for t in np.arange(0, 3.2, 1 / 30):
        poses = [(0.1 + 0.2 * t, 0.5, np.angle(np.exp(3j * t))), (0.9, 0.9, 0)][int(t > 3) :]
        tracks = tracker.update(seen(t, rng.permutation(poses)))
    mover = np.argmin(tracks.y)
    assert tracks.age[mover] > 0.1
    assert [tracks.x[mover], tracks.vx[mover]] == pytest.approx([0.1 + 0.2 * t, 0.2], abs=1e-3)
    assert [tracks.yaw[mover], tracks.yaw_rate[mover]] == pytest.approx([3 * t, 3], abs=1e-2)


def test_a_passing_ghost_gets_no_track_and_a_newcomer_does(tracker):
    robot, other = (0.2, 0.2, 0), (0.8, 0.8, 0)
    frames = [[robot]] + [[robot, other]] + [[robot]] * 3 + [[robot, other]] * 6
    assert [len(tracker.update(seen(i / 30, poses)).id) for i, poses in enumerate(frames)] == [1] * 10 + [2]


def test_a_tagged_robot_vanishes_and_returns_under_its_id(tracker):
    tracker.update(seen(0, [(0.2, 0.2, 0), (0.8, 0.8, 0)], [7, 3]))
    for t in np.arange(0.1, 2, 0.1):
        tracks = tracker.update(seen(t, [(0.2, 0.2, 0)], [7]))
    assert list(tracks.id) == [7]
    tracks = tracker.update(seen(2, [(0.5, 0.1, 0), (0.2, 0.2, 0)], [3, 7]))
    assert dict(zip(tracks.id, tracks.x, strict=True)) == pytest.approx({3: 0.5, 7: 0.2})


def test_an_overtaken_measurement_is_ignored(tracker):
    assert tracker.update(seen(1.0, [(0.2, 0.2, 0)]))
    assert tracker.update(seen(0.9, [(0.7, 0.2, 0)])) is None


@given(st.integers(0, 999))
def test_association_agrees_with_the_dense_optimum(seed):
    rng = np.random.default_rng(seed)
    predicted = 0.06 * np.argwhere(rng.random((10, 10)) < 0.7) - 0.3
    points = rng.permutation(predicted + rng.uniform(-0.018, 0.018, predicted.shape))
    _, best = linear_sum_assignment(cdist(points, predicted, "sqeuclidean"))
    assert list(associate(predicted, *points.T.copy(), 0.025, 0.1)) == list(best)


@pytest.mark.parametrize(("ghosts", "seconds"), [(2, 120), (6, 40)])
def test_ghosts_that_come_at_random_get_no_track(ghosts, seconds):
    tracker, rng = Tracker(load_settings("testbed")), np.random.default_rng(0)
    robots = np.column_stack([np.linspace(0.1, 0.9, 8), np.full(8, 0.5), np.zeros(8)])
    for frame in range(30 * seconds):
        poses = np.vstack([robots + rng.normal(0, 0.001, (8, 3)), rng.random((ghosts * (frame > 0), 3))])
        assert len(tracker.update(Detections(frame / 30, np.full(len(poses), -1), *poses.T)).id) == 8


@pytest.mark.parametrize("rate", [5, 30, 100])
@pytest.mark.parametrize("flip", [np.pi, 2.1, np.pi / 2, -1.1])
def test_a_yaw_that_flips_for_a_frame_is_no_spin(rate, flip):
    tracker = Tracker(load_settings("testbed", {"sensor.rate": rate}))
    for frame in range(100):
        yaw = 2 * frame / rate
        measured = np.angle(np.exp(1j * (yaw + flip * (frame % 10 == 9))))
        tracks = tracker.update(seen(frame / rate, (0.5, 0.5, measured), [1]))
        assert frame < 8 or tracks.yaw[0] == pytest.approx(yaw, abs=0.03)


def test_a_robot_that_is_turned_by_hand_or_spins_from_the_start_is_followed(tracker):
    for frame in range(40):
        poses = [(0.2, 0.5, 2.5 * (frame > 20)), (0.8, 0.5, np.angle(np.exp(1.5j * frame)))]
        tracks = tracker.update(seen(frame / 30, poses, [1, 2]))
    assert [*tracks.yaw, *tracks.yaw_rate] == pytest.approx([2.5, 1.5 * 39, 0, 45], abs=0.01)
