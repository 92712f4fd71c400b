"""What a picture shows in rings about a point. It is scaled so that a robot has the radius ``R``.

A feature is a mean over one ring: of the colour's likeness to a robot's, of the lightness, of how well the
edges lie along the ring or rise outwards, or of how many edges and thin lines there are. Most of a table is
flat, so all this is worked out only in the blocks of pixels that are near an edge.
"""

import math

import cv2
import numba
import numpy as np
from scipy.spatial import cKDTree

from swarm_core.data import Array

R = 6.0  # px
BINS = 32  # along each axis of colour
REACH = math.ceil(1.5 * R)
_RINGS = ((0, 0.35), (0.35, 0.6), (0.6, 0.85), (0.85, 1.1), (1.1, 1.5))  # in radii
_SPACING = 1.45 * R  # closer peaks are one robot
_CHANNELS = 8
_BLOCK = 4  # px
_LEAST_STEP = 6  # levels between neighbouring pixels that make a block busy

_Y, _X = np.mgrid[-REACH : REACH + 1, -REACH : REACH + 1]
_DISTANCE = np.hypot(_X, _Y)
_ANGLE = np.arctan2(_Y, _X)
_RING = np.array(
    [
        (_DISTANCE - low * R + 0.5 + (low == 0)).clip(0, 1) * (high * R - _DISTANCE + 0.5).clip(0, 1)
        for low, high in _RINGS
    ]
)
_RING /= _RING.sum(axis=(1, 2), keepdims=True)
FEATURES = np.zeros((27, *_X.shape, _CHANNELS), np.float32)
"""Each is a kernel over the channels."""
FEATURES[:5, ..., 0] = _RING
FEATURES[5:10, ..., 1] = _RING
FEATURES[10:13, ..., 2] = _RING[1:4] * np.cos(2 * _ANGLE)
FEATURES[10:13, ..., 3] = _RING[1:4] * np.sin(2 * _ANGLE)
FEATURES[13:17, ..., 4] = _RING[1:] * np.cos(_ANGLE)
FEATURES[13:17, ..., 5] = _RING[1:] * np.sin(_ANGLE)
FEATURES[17:22, ..., 6] = _RING
FEATURES[22:, ..., 7] = _RING
ROUND_AT = FEATURES[10:13]
"""How well the edges lie along a small ring, one like a robot's cap, and one like its rim."""


class Rings:
    """Of one picture in Lab. ``room`` is an earlier one's ``channels``, whose memory is used again."""

    def __init__(self, lab: Array, room: Array | None = None) -> None:
        self.lab = lab
        self._padded = cv2.copyMakeBorder(lab, *[REACH + 1] * 4, cv2.BORDER_REFLECT_101)
        self._smooth = cv2.GaussianBlur(self._padded, (3, 3), 0.6)
        shape = (*self._padded.shape[:2], _CHANNELS)
        self.channels = room if room is not None and room.shape == shape else np.zeros(shape, np.float32)
        busy = _busy_blocks(self._smooth)
        self._candidates = cv2.dilate(busy, np.ones((3, 3), np.uint8))
        self._needed = cv2.dilate(self._candidates, np.ones((9, 9), np.uint8))

    def faint(self) -> float:
        """The squared slope below which an edge counts less, in this picture."""
        dx, dy = self.slopes()
        return max(4.0, 0.05 * float(np.percentile((dx * dx + dy * dy)[::2, ::2].sum(axis=2), 99.9)))

    def slopes(self) -> tuple[Array, Array]:
        """[H, W, 3] each: of the colours along x and y, levels a pixel."""
        inner = (slice(REACH + 1, -REACH - 1),) * 2
        dx, dy = (
            cv2.Sobel(self._smooth, cv2.CV_32F, *order, scale=1 / 8)[inner] for order in ((1, 0), (0, 1))
        )
        return dx, dy

    def fill(self, likeness: Array, faint: float, everywhere: bool = False) -> None:
        """Work out the channels. ``likeness`` is by colour bin."""
        _fill(self.channels, self._padded, self._smooth, self._needed | everywhere, likeness, faint)

    def describe(self, points: Array) -> Array:
        """[N, features] at [N, 2] whole pixels."""
        windows = np.lib.stride_tricks.sliding_window_view(self.channels[1:, 1:], _X.shape, axis=(0, 1))
        return np.tensordot(windows[points[:, 1], points[:, 0]], FEATURES, ((2, 3, 1), (1, 2, 3)))

    def tops(self, points: Array) -> Array:
        """[N, 2]: how much of a robot's top has its colours, and has edges. A round gap may lack either."""
        y, x = 2 * np.mgrid[-1:2, -1:2].reshape(2, -1) + REACH + 1
        return self.channels[points[:, 1:] + y, points[:, :1] + x][..., [0, 6]].mean(axis=1)

    def peaks(self, kernel: Array, threshold: float, least_top: Array, allowed: Array) -> Array:
        """[N, 2] places, px, where ``kernel`` answers most. The best come first.

        No two are closer than robots can be. Places whose ``tops`` are well below ``least_top`` are skipped.
        """
        rows = np.ascontiguousarray(kernel, np.float32).reshape(len(kernel), -1)
        found = _climb(self.channels, rows, self._candidates, allowed, float(threshold), 0.7 * least_top)
        found = found[np.argsort(-found[:, 2])]
        keep = np.ones(len(found), bool)
        for better, worse in sorted(cKDTree(found[:, :2]).query_pairs(_SPACING)):
            keep[worse] &= not keep[better]
        return found[keep, :2]


def bins_of(lab: Array) -> Array:
    """[H, W]: the colour bin of each pixel."""
    return _bin.py_func(*lab.astype(np.int32).transpose(2, 0, 1))


@numba.njit(cache=True)
def _bin(lightness: Array, a: Array, b: Array) -> Array:
    a = np.minimum(np.maximum((a - 64) >> 2, 0), BINS - 1)
    b = np.minimum(np.maximum((b - 64) >> 2, 0), BINS - 1)
    return ((lightness >> 3) * BINS + a) * BINS + b


@numba.njit(cache=True)
def _busy_blocks(smooth: Array) -> Array:
    busy = np.zeros((smooth.shape[0] // _BLOCK + 1, smooth.shape[1] // _BLOCK + 1), np.uint8)
    for y in range(0, smooth.shape[0] - 2, 2):
        for x in range(0, smooth.shape[1] - 2, 2):
            step = 0
            for c in range(3):
                here = np.int32(smooth[y, x, c])
                step = max(step, abs(here - smooth[y, x + 2, c]), abs(here - smooth[y + 2, x, c]))
            if step >= _LEAST_STEP:
                busy[y // _BLOCK, x // _BLOCK] = 1
    return busy


@numba.njit(cache=True, fastmath=True, error_model="numpy")
def _fill(channels: Array, lab: Array, smooth: Array, needed: Array, likeness: Array, faint: float) -> None:
    """Likeness, lightness, the edges' doubled direction (2), the slope (2), and how edged and lined it is."""
    for y in range(1, lab.shape[0] - 1):
        above = smooth[y - 1]
        level = smooth[y]
        below = smooth[y + 1]
        for x in range(1, lab.shape[1] - 1):
            if not needed[y // _BLOCK, x // _BLOCK]:
                continue
            xx = 0.0
            yy = 0.0
            xy = 0.0
            for c in range(2, -1, -1):  # the lightness last
                rising = np.int32(above[x + 1, c]) - np.int32(below[x - 1, c])
                falling = np.int32(below[x + 1, c]) - np.int32(above[x - 1, c])
                dx = (falling + rising + 2 * (np.int32(level[x + 1, c]) - np.int32(level[x - 1, c]))) / 8
                dy = (falling - rising + 2 * (np.int32(below[x, c]) - np.int32(above[x, c]))) / 8
                xx += dx * dx
                yy += dy * dy
                xy += dx * dy
            weak = 1 / (xx + yy + faint)
            colour = _bin(np.int32(lab[y, x, 0]), np.int32(lab[y, x, 1]), np.int32(lab[y, x, 2]))
            channels[y, x, 0] = likeness[colour]
            channels[y, x, 1] = level[x, 0] / 255
            channels[y, x, 2] = (xx - yy) * weak
            channels[y, x, 3] = 2 * xy * weak
            channels[y, x, 4] = dx * math.sqrt(weak)
            channels[y, x, 5] = dy * math.sqrt(weak)
            channels[y, x, 6] = 1 - faint * weak
            around = (
                np.int32(above[x, 0])
                + np.int32(below[x, 0])
                + np.int32(level[x - 1, 0])
                + np.int32(level[x + 1, 0])
            )
            bend = around - 4 * np.int32(level[x, 0])
            channels[y, x, 7] = bend * bend / (bend * bend + 4 * faint)


@numba.njit(cache=True, fastmath=True)
def _answer(flat: Array, kernel: Array, x: int, y: int) -> float:
    total = np.float32(0)
    start = np.uint64(_CHANNELS * (x + 1))
    for row in range(2 * REACH + 1):
        line = np.uint64(y + 1 + row)
        for k in range(_CHANNELS * (2 * REACH + 1)):
            total += kernel[row, k] * flat[line, start + np.uint64(k)]
    return float(total)


@numba.njit(cache=True, fastmath=True, error_model="numpy")
def _climb(
    channels: Array, kernel: Array, candidates: Array, allowed: Array, threshold: float, least_top: Array
) -> Array:
    """[N, 3]: x, y and height of the peaks. They are looked for at every other pixel, and then climbed."""
    flat = channels.reshape(len(channels), -1)
    height, width = allowed.shape
    coarse = np.full((height // 2 + 3, width // 2 + 3), -np.inf, np.float32)
    for y in range(0, height, 2):
        for x in range(0, width, 2):
            u = x + REACH + 1
            v = y + REACH + 1
            if allowed[y, x] and candidates[v // _BLOCK, u // _BLOCK]:
                colour = 0.0
                edges = 0.0
                for k in range(9):
                    colour += channels[v + 2 * (k // 3 - 1), u + 2 * (k % 3 - 1), 0]
                    edges += channels[v + 2 * (k // 3 - 1), u + 2 * (k % 3 - 1), 6]
                if colour >= 9 * least_top[0] and edges >= 9 * least_top[1]:
                    coarse[y // 2 + 1, x // 2 + 1] = _answer(flat, kernel, x, y)
    found = np.empty((coarse.size // 3, 3))
    near = np.empty(9)
    count = 0
    for row in range(1, len(coarse) - 1):
        for column in range(1, coarse.shape[1] - 1):
            top = coarse[row, column] > -1e30
            for k in range(9):
                top = top and coarse[row, column] >= coarse[row + k // 3 - 1, column + k % 3 - 1]
            if not top or count == len(found):
                continue
            x = 2 * (column - 1)
            y = 2 * (row - 1)
            for _ in range(3):
                for k in range(9):
                    near[k] = _answer(
                        flat,
                        kernel,
                        min(max(x + k % 3 - 1, 0), width - 1),
                        min(max(y + k // 3 - 1, 0), height - 1),
                    )
                best = int(near.argmax())
                if near[best] <= near[4]:
                    break
                x = min(max(x + best % 3 - 1, 0), width - 1)
                y = min(max(y + best // 3 - 1, 0), height - 1)
            if near[4] > threshold and near[best] <= near[4]:  # the top of a parabola through its neighbours
                found[count, 0] = x + (near[5] - near[3]) / max(2 * (2 * near[4] - near[3] - near[5]), 1e-9)
                found[count, 1] = y + (near[7] - near[1]) / max(2 * (2 * near[4] - near[1] - near[7]), 1e-9)
                found[count, 2] = near[4]
                count += 1
    return found[:count]
