import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_continuous_are

from swarm_controller._sign import sign_solution
from swarm_controller.laws._hovercraft import coefficients
from swarm_controller.planning._profiles import Profile
from swarm_controller.sdre import NoSolution, Sdre
from swarm_core.robots import robot_of
from swarm_core.scenarios import load_settings

A, B, Q = [[0, 1], [0, 0]], [[0], [1]], np.eye(2)


@given(st.integers(0, 999), st.integers(2, 7), st.sampled_from([1e-4, 1e-2, 1.0]))
def test_solutions_along_a_path_match_scipy(seed, states, stride):
    rng = np.random.default_rng(seed)
    a, b, r = rng.normal(size=(states, states)), rng.normal(size=(states, 2)), np.diag([0.5, 2])
    sdre = Sdre(r)
    for _ in range(8):
        a = a + stride * rng.normal(size=a.shape)
        x, q = rng.normal(size=states), np.eye(states) * rng.uniform(1, 1 + stride)
        p = solve_continuous_are(a, b, q, r)
        assert sdre.control(x, a, b, q) == pytest.approx(-np.linalg.solve(r, b.T @ p @ x), rel=1e-5, abs=1e-6)
        assert sdre.residual <= 1e-9


@given(st.integers(0, 999), st.integers(1, 10), st.integers(-3, 3))
def test_the_sign_iteration_matches_scipy_by_itself(seed, states, decades):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(states, states)), rng.normal(size=(states, 3))
    q, r, p = np.diag(10.0**decades * rng.uniform(0.1, 1, states)), np.diag([0.5, 2, 1]), np.empty_like(a)
    sign_solution(a, b, q, np.linalg.inv(r), p)
    expected = solve_continuous_are(a, b, q, r)
    assert np.linalg.norm(p - expected) < 1e-4 * np.linalg.norm(expected)


@pytest.mark.parametrize(
    "problem",
    [(np.eye(2), [[0], [0]], Q), (A, B, 0 * Q), (np.full((2, 2), np.nan), B, Q)],
    ids=["uncontrollable", "zero Q", "NaN"],
)
def test_the_fallback_is_bounded(problem):
    sdre = Sdre([[1]], fallback_steps=3)
    good = sdre.control([1, 0], A, B, Q)
    assert [sdre.control([1, 0], *problem) for _ in range(3)] == [good] * 3
    with pytest.raises(NoSolution):
        sdre.control([1, 0], *problem)
    assert sdre.control([1, 0], A, B, Q) == pytest.approx(good)
    assert sdre.failures == 4


def test_a_wrong_shape_is_named():
    with pytest.raises(ValueError, match="B must have shape"):
        Sdre([[1]]).control([1, 0], A, [[0, 1]], Q)


@given(st.lists(st.floats(-2, 2), min_size=9, max_size=9))
def test_the_coefficients_factor_the_true_error_dynamics(numbers):
    error, (planned, push, spin) = np.array(numbers[:6]), numbers[6:]
    a, b, _ = coefficients(error, planned, planned + push, 1.0, robot_of(load_settings()))
    thrust = planned + push
    truth = [
        error[1],
        thrust * np.cos(error[4]) - planned - 0.5 * error[1],
        error[3],
        thrust * np.sin(error[4]) - 0.5 * error[3],
        error[5],
        spin - 2 * error[5],
    ]
    assert a @ error + b @ [push, spin] == pytest.approx(truth, abs=1e-12)


def test_the_reference_spends_the_least_effort_possible():
    profile = Profile(0, 0, 0, 0.64, 0, 0.2)
    t = np.linspace(0, profile.end, 4001)[:-1]
    effort = np.mean([profile.at(moment)[2] ** 2 for moment in t]) * profile.end
    assert effort == pytest.approx(12 * 0.64**2 / profile.end**3, rel=2e-3)
    assert profile.at(t[-1])[:2] == pytest.approx((0.64, 0), abs=1e-3)
