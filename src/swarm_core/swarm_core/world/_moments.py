"""Mean, covariance and circular mean heading of a swarm."""

import math
from typing import NamedTuple

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array, Tracks
from swarm_core.world._trig import cos_sin


class Moments(NamedTuple):
    """Positions in m, covariance in m^2 divided by ``size``. Yaw and coherence are NaN without yaws."""

    size: int = 0
    x: float = math.nan
    y: float = math.nan
    xx: float = math.nan
    xy: float = math.nan
    yy: float = math.nan
    yaw: float = math.nan
    coherence: float = math.nan

    @property
    def position(self) -> complex:
        return complex(self.x, self.y)

    @property
    def variance(self) -> float:
        return self.xx + self.yy


def moments(x: Array, y: Array, yaw: Array) -> Moments:
    """The mean, the covariance and the common heading of a swarm.

    With positions p and the yaws that are known,

        mean = sum(p) / N
        covariance = sum((p - mean)(p - mean)') / N
        coherence exp(i yaw) = mean(exp(i yaws))

    Parameters
    ----------
    x, y : [N]
        Positions, m.
    yaw : [N]
        Headings, rad; NaN where unknown.
    """
    return Moments._make((len(x), *_accumulate(x, y, yaw))) if len(x) else Moments()


def moments_of(tracks: Tracks, count: int) -> Moments:
    """Of tracked robots, or of a cloud that stands for ``count`` of them."""
    swarm = moments(tracks.x, tracks.y, tracks.yaw)
    if tracks.cloud and swarm.size:
        xx, xy, yy = tracks.cloud
        return swarm._replace(size=count, xx=xx, xy=xy, yy=yy)
    return swarm


def moments_of_all(robots: Array, counted: Array | None = None) -> Moments:
    """Of B swarms, [B, N, 3 or more], as [B] arrays. ``counted``, [B, N], leaves robots out."""
    rows = np.empty((len(Moments._fields), len(robots)))
    _accumulate_all(robots, np.ones(robots.shape[:2], bool) if counted is None else counted, rows)
    return Moments(*rows)


def covariance_ellipse(xx: float, xy: float, yy: float) -> Array:
    """[49, 2] points of the two-sigma ellipse about the origin, which is the rim of an evenly filled one."""
    if not math.isfinite(xx + xy + yy):
        return np.full((49, 2), math.nan)
    variances, axes = np.linalg.eigh([[xx, xy], [xy, yy]])
    angle = np.linspace(0, math.tau, 49)
    return 2 * np.column_stack([np.cos(angle), np.sin(angle)]) * np.sqrt(variances.clip(0)) @ axes.T


@compiled(nogil=True)
def _accumulate_all(robots: Array, counted: Array, rows: Array) -> None:
    poses = np.empty((3, robots.shape[1]))
    for k in range(len(robots)):
        count = 0
        for i in range(robots.shape[1]):
            for axis in range(3):
                poses[axis, count] = robots[k, i, axis]
            count += counted[k, i]
        rows[0, k] = count
        for row, value in enumerate(_accumulate(poses[0, :count], poses[1, :count], poses[2, :count])):
            rows[1 + row, k] = value


@compiled(allocates=False, fastmath={"contract", "reassoc"}, error_model="numpy")
def _accumulate(x: Array, y: Array, yaw: Array) -> tuple[float, float, float, float, float, float, float]:
    n = len(x)
    mean_x = 0.0
    mean_y = 0.0
    xx = 0.0
    xy = 0.0
    yy = 0.0
    cos = 0.0
    sin = 0.0
    known = 0
    for i in range(n):
        mean_x += x[i]
        mean_y += y[i]
        finite = abs(yaw[i]) < math.inf
        along, across = cos_sin(yaw[i] if finite else 0.0)
        cos += along * finite
        sin += across * finite
        known += finite
    mean_x = mean_x / n
    mean_y = mean_y / n
    for i in range(n):
        dx = x[i] - mean_x
        dy = y[i] - mean_y
        xx += dx * dx
        xy += dx * dy
        yy += dy * dy
    if known == 0:
        return mean_x, mean_y, xx / n, xy / n, yy / n, math.nan, math.nan
    return mean_x, mean_y, xx / n, xy / n, yy / n, math.atan2(sin, cos), math.sqrt(cos**2 + sin**2) / known
