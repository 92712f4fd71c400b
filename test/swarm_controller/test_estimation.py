"""The mean's Kalman filter against SciPy's integration of one robot."""

import cmath

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from swarm_controller.estimation._mean import MeanFilter
from swarm_core.data import Tracks
from swarm_core.robots import Demand, robot_of
from swarm_core.scenarios import load_settings
from swarm_core.world import Moments, State


def moments_at(x, y, yaw, count=8):
    return Moments(count, x, y, 0.0, 0.0, 0.0, cmath.phase(cmath.rect(1, yaw)), 1.0)


def observer_at_rest(changes=None):
    tracks = Tracks(0.0, *np.zeros((8, 8)))
    return MeanFilter(
        robot_of(load_settings("default", changes)), State(0.0, 0.0, tracks, moments_at(0, 0, 0))
    )


def path(push, spin):
    def slope(_, s):
        return [*s[3:], push * np.cos(s[2]) - 0.5 * s[3], push * np.sin(s[2]) - 0.5 * s[4], spin - 2 * s[5]]

    return solve_ivp(slope, (0, 6), np.zeros(6), dense_output=True, rtol=1e-10, atol=1e-12).sol


def worst_errors(truth, period, delay, noise=0.0):
    """Of position and yaw over the last second. It is told of a push of 0.2 m/s^2 and a spin of 2 rad/s^2."""
    observer, rng, errors = observer_at_rest(), np.random.default_rng(0), []
    for step in range(600):
        now = step / 100
        if step % period == 0 and now > delay:
            observer.measured(now - delay, moments_at(*truth(now - delay)[:3] + rng.normal(0, noise, 3)))
        mean, (x, y, yaw, *_) = observer.state(now), truth(now)
        observer.commanded(now, Demand(own=0.2, turn=2.0))
        errors.append((abs(mean.position - complex(x, y)), abs(mean.yaw - yaw)))
    return np.max(errors[-100:], axis=0)


@pytest.mark.parametrize(("period", "delay"), [(1, 0.0), (50, 0.3), (10_000, 0.0)])
def test_it_predicts_across_delay_and_gaps_and_unwraps_the_yaw(period, delay):
    assert worst_errors(path(0.2, 2.0), period, delay).max() < 1e-5


def test_measurements_correct_a_model_that_is_a_fifth_off():
    heavy = path(0.16, 1.6)
    assert (worst_errors(heavy, 3, 0.05, noise=3e-4) < (0.003, 0.01)).all()
    assert (worst_errors(heavy, 10_000, 0.0) > (0.05, 0.5)).all()


def test_a_mean_that_jumps_because_a_robot_left_gives_no_velocity():
    observer = observer_at_rest()
    observer.measured(0.01, moments_at(0.1, 0, 0, count=7))
    assert observer.state(0.01)[1:3] == (0.1, 0)


def test_wheeled_robots_take_up_the_speed_that_they_are_told():
    observer = observer_at_rest({"robots.model": "differential"})
    observer.commanded(0.0, Demand(own=0.1))
    assert observer.state(2.0).velocity == pytest.approx(0.1)
