"""The Kalman filter's covariance for one position and its velocity.

It is kept in three neighbouring entries of a row, from ``at``: the position's variance, the covariance, and
the velocity's variance. The process noise is white, on the acceleration.
"""

from swarm_core.compilation import compiled
from swarm_core.data import Array

INNOVATION_GATE = 12.0
"""A squared innovation beyond so many variances, as after a collision, inflates the covariance to fit."""


@compiled(inline="always")
def predict_covariance(row: Array, at: int, dt: float, decay: float, density: float) -> None:
    """Over ``dt``, s, in which a velocity falls to the share ``decay``. ``density`` is the noise's."""
    row[at] += dt * (2 * row[at + 1] + dt * row[at + 2]) + density * dt * dt * dt * (1 / 3)
    row[at + 1] = decay * (row[at + 1] + dt * row[at + 2]) + density * dt**2 / 2
    row[at + 2] = decay**2 * row[at + 2] + density * dt


@compiled(inline="always", error_model="numpy")
def kalman_gains(row: Array, at: int, square: float, noise: float) -> tuple[float, float]:
    """For position and velocity, given the squared innovation and the measurement's variance.

    It updates the covariance.
    """
    if square > INNOVATION_GATE * (row[at] + noise):
        inflation = square / (row[at] + noise)
        for k in range(at, at + 3):
            row[k] *= inflation
    inverse = 1 / (row[at] + noise)
    position_gain = row[at] * inverse
    velocity_gain = row[at + 1] * inverse
    row[at + 2] -= velocity_gain * row[at + 1]
    row[at + 1] *= 1 - position_gain
    row[at] *= 1 - position_gain
    return position_gain, velocity_gain
