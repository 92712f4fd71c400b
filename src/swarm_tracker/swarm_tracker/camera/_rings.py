"""What a picture shows in rings about a point. It is scaled so that a robot has the radius ``R``.

A feature is a mean over one ring: of the colour's likeness to a robot's, of the lightness, of how well the
edges lie along the ring or rise outwards, or of how many edges and thin lines there are. Most of a table is
flat, so all this is worked out only in the blocks of pixels that are near an edge.
"""

import math
from functools import cached_property

import cv2
import numpy as np
from scipy.spatial import cKDTree

from swarm_core.compilation import compiled
from swarm_core.data import Array

R = 6.0  # px
BINS = 32  # along each axis of colour
REACH = math.ceil(1.5 * R)
_RINGS = ((0, 0.35), (0.35, 0.6), (0.6, 0.85), (0.85, 1.1), (1.1, 1.5))  # in radii
_SPACING = 1.45 * R  # closer peaks are one robot
_CHANNELS = 8
_BLOCK = 4  # px
_PLAY = 2  # px by which a tile reaches further than the filter
TILE = 2 * (REACH + 1 + _PLAY) + 1  # px
_LEAST_STEP = 6  # levels between neighbouring pixels that make a block busy

_Y, _X = np.mgrid[-REACH : REACH + 1, -REACH : REACH + 1]
_TOP_Y, _TOP_X = 2 * np.mgrid[-1:2, -1:2].reshape(2, -1) + REACH + 1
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

    @cached_property
    def faint(self) -> float:
        """The squared slope below which an edge counts less, in this picture."""
        dx, dy = self.slopes
        return max(4.0, 0.05 * float(np.percentile((dx * dx + dy * dy)[::2, ::2].sum(axis=2), 99.9)))

    @cached_property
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
        return _tops(self.channels, points)

    def peaks(
        self, kernel: Array, threshold: float, least_top: Array, allowed: Array, slack: float = 1e9
    ) -> Array:
        """[N, 2] places, px, where ``kernel`` answers most. The best come first.

        No two are closer than robots can be. Places whose ``tops`` are well below ``least_top`` are skipped,
        and so are those that answer more than ``slack`` below ``threshold`` at a first, coarse look.
        """
        rows = _rows_of(kernel)
        found = _climb(
            self.channels, rows, self._candidates, allowed, float(threshold), slack, 0.7 * least_top
        )
        found = found[np.argsort(-found[:, 2])]
        keep = np.ones(len(found), bool)
        for better, worse in sorted(cKDTree(found[:, :2]).query_pairs(_SPACING)):
            keep[worse] &= not keep[better]
        return found[keep, :2]


class Tiles:
    """The same for a row of square tiles in Lab, each about the place where a robot should be."""

    def __init__(self) -> None:
        self._room = np.empty(0, np.float32)  # kept, since fresh memory costs as much as filling it

    def fill(self, lab: Array, likeness: Array, faint: float) -> None:
        size = lab.shape[0] * lab.shape[1] * _CHANNELS
        self._room = self._room if len(self._room) >= size else np.zeros(size, np.float32)
        self._channels = self._room[:size].reshape(*lab.shape[:2], _CHANNELS)
        everywhere = np.ones((TILE // _BLOCK + 1, lab.shape[1] // _BLOCK + 1), np.uint8)
        _fill(self._channels, lab, cv2.GaussianBlur(lab, (3, 3), 0.6), everywhere, likeness, faint)

    def peaks(self, kernel: Array, threshold: float, least_top: Array) -> Array:
        """[N, 2] offsets from the tiles' middles, px.

        NaN where there is no robot within a pixel and a half.
        """
        found = _summits(self._channels, _rows_of(kernel))
        middles = np.column_stack([TILE * np.arange(len(found)), np.zeros(len(found), int)]) + _PLAY
        good = found[:, 2] > threshold
        points = middles + np.rint(found[:, :2]).astype(int) * good[:, None]
        good &= (_tops(self._channels, points) >= least_top).all(axis=1)
        return np.where(good[:, None], found[:, :2], math.nan)


def _rows_of(kernel: Array) -> Array:
    """With a column of zeros, so that a row is a whole number of vector instructions."""
    rows = np.zeros((len(kernel), len(kernel) + 1, _CHANNELS), np.float32)
    rows[:, :-1] = kernel
    return rows.reshape(len(kernel), -1)


def _tops(channels: Array, points: Array) -> Array:
    return channels[points[:, 1:] + _TOP_Y, points[:, :1] + _TOP_X][..., [0, 6]].mean(axis=1)


def are_apart(points: Array) -> bool:
    """Whether no two are closer than robots can be."""
    return not cKDTree(points).query_pairs(_SPACING)


def bins_of(lab: Array) -> Array:
    """[H, W]: the colour bin of each pixel."""
    return _bin.py_func(*lab.astype(np.int32).transpose(2, 0, 1))


@compiled()
def _bin(lightness: Array, a: Array, b: Array) -> Array:
    a = np.minimum(np.maximum((a - 64) >> 2, 0), BINS - 1)
    b = np.minimum(np.maximum((b - 64) >> 2, 0), BINS - 1)
    return ((lightness >> 3) * BINS + a) * BINS + b


@compiled()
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


@compiled(fastmath=True, error_model="numpy")
def _fill(channels: Array, lab: Array, smooth: Array, needed: Array, likeness: Array, faint: float) -> None:
    """It goes through each row in runs of blocks that are needed."""
    rows = smooth.reshape(len(smooth), -1)
    scratch = np.empty((2, rows.shape[1]), np.float32)
    last = lab.shape[1] - 1
    for y in range(1, len(lab) - 1):
        blocks = needed[y // _BLOCK]
        start = 0
        for block in range(len(blocks) + 1):
            if block == len(blocks) or not blocks[block]:
                low = max(_BLOCK * start, 1)
                high = min(_BLOCK * block, last)
                if low < high:
                    above = rows[y - 1, 3 * low - 3 : 3 * high + 3]
                    level = rows[y, 3 * low - 3 : 3 * high + 3]
                    below = rows[y + 1, 3 * low - 3 : 3 * high + 3]
                    out = channels[y, low:high].reshape(-1)
                    _fill_edges(out, above, level, below, scratch[0], scratch[1], np.float32(faint))
                    for x in range(low, high):
                        colour = _bin(np.int32(lab[y, x, 0]), np.int32(lab[y, x, 1]), np.int32(lab[y, x, 2]))
                        channels[y, x, 0] = likeness[np.uint32(colour)]
                start = block + 1


@compiled(fastmath=True, error_model="numpy")
def _fill_edges(
    out: Array, above: Array, level: Array, below: Array, dx: Array, dy: Array, faint: float
) -> None:
    """Channels 1 to 7: lightness, the edges' doubled direction (2), the slope (2), how edged and lined it is.

    The rows have three values for each pixel, and one pixel more at either end. All is in single precision,
    so that the loops become vector instructions.
    """
    real = np.float32
    for i in range(len(level) - 6):
        rising = real(above[i + 6]) - real(below[i])
        falling = real(below[i + 6]) - real(above[i])
        dx[i] = (falling + rising + real(2) * (real(level[i + 6]) - real(level[i]))) / real(8)
        dy[i] = (falling - rising + real(2) * (real(below[i + 3]) - real(above[i + 3]))) / real(8)
    for x in range(len(level) // 3 - 2):
        i = 3 * x
        xx = dx[i] * dx[i] + dx[i + 1] * dx[i + 1] + dx[i + 2] * dx[i + 2]
        yy = dy[i] * dy[i] + dy[i + 1] * dy[i + 1] + dy[i + 2] * dy[i + 2]
        xy = dx[i] * dy[i] + dx[i + 1] * dy[i + 1] + dx[i + 2] * dy[i + 2]
        weak = real(1) / (xx + yy + faint)
        root = np.sqrt(weak)
        middle = real(level[i + 3])
        bend = (
            real(above[i + 3]) + real(below[i + 3]) + real(level[i]) + real(level[i + 6]) - real(4) * middle
        )
        out[_CHANNELS * x] = 0
        out[_CHANNELS * x + 1] = middle / real(255)
        out[_CHANNELS * x + 2] = (xx - yy) * weak
        out[_CHANNELS * x + 3] = real(2) * xy * weak
        out[_CHANNELS * x + 4] = dx[i] * root
        out[_CHANNELS * x + 5] = dy[i] * root
        out[_CHANNELS * x + 6] = real(1) - faint * weak
        out[_CHANNELS * x + 7] = bend * bend / (bend * bend + real(4) * faint)


@compiled(fastmath=True)
def _answer(flat: Array, kernel: Array, x: int, y: int) -> float:
    total = np.float32(0)
    start = np.uint64(_CHANNELS * (x + 1))
    for row in range(2 * REACH + 1):
        line = np.uint64(y + 1 + row)
        for k in range(_CHANNELS * (2 * REACH + 2)):
            total += kernel[row, k] * flat[line, start + np.uint64(k)]
    return float(total)


@compiled(fastmath=True, error_model="numpy")
def _summit(
    flat: Array, kernel: Array, x: int, y: int, width: int, height: int
) -> tuple[float, float, float]:
    """Place and height of the peak within four steps of (x, y). The height is very low if there is none."""
    here = _answer(flat, kernel, x, y)
    for _ in range(5):
        left = _answer(flat, kernel, max(x - 1, 0), y)
        right = _answer(flat, kernel, min(x + 1, width - 1), y)
        up = _answer(flat, kernel, x, max(y - 1, 0))
        down = _answer(flat, kernel, x, min(y + 1, height - 1))
        best = max(left, right, up, down)
        if best <= here:  # the top of a parabola through its neighbours
            across = (right - left) / max(2 * (2 * here - left - right), 1e-9)
            return x + across, y + (down - up) / max(2 * (2 * here - up - down), 1e-9), here
        if best == max(left, right):
            x += 1 if right == best else -1
        else:
            y += 1 if down == best else -1
        here = best
    return float(x), float(y), -1e30


@compiled()
def _summits(channels: Array, kernel: Array) -> Array:
    """[N, 3] for a row of tiles: the peak's offset from the middle of each, and its height."""
    flat = channels.reshape(len(channels), -1)
    found = np.empty((channels.shape[1] // TILE, 3))
    for tile in range(len(found)):
        middle = tile * TILE + _PLAY
        x, y, height = _summit(flat, kernel, middle, _PLAY, channels.shape[1] - 2 * REACH - 2, 2 * _PLAY + 1)
        found[tile] = (
            x - middle,
            y - _PLAY,
            height if max(abs(x - middle), abs(y - _PLAY)) < _PLAY - 0.5 else -1e30,
        )
    return found


@compiled(fastmath=True, error_model="numpy")
def _climb(
    channels: Array,
    kernel: Array,
    candidates: Array,
    allowed: Array,
    threshold: float,
    slack: float,
    least_top: Array,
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
    count = 0
    for row in range(1, len(coarse) - 1):
        for column in range(1, coarse.shape[1] - 1):
            if coarse[row, column] < threshold - slack:
                continue
            top = True
            for k in range(9):
                top = top and coarse[row, column] >= coarse[row + k // 3 - 1, column + k % 3 - 1]
            if not top or count == len(found):
                continue
            found[count] = _summit(flat, kernel, 2 * (column - 1), 2 * (row - 1), width, height)
            count += found[count, 2] > threshold
    return found[:count]
