"""The published benchmark of delivery through vessels, played without our code; and vessel trees.

python test/support/vessels.py PICTURE      draws the shipped world `vessels`
"""

import sys

import cv2
import numpy as np

GOALS = {"corridor": (82, 80), "vessel": (85, 66), "capillary": (61, 130), "brain": (96, 204)}
PPO = {"corridor": 218, "vessel": 371, "capillary": 377, "brain": 1265}
"""Konitzny's mean moves."""


def published(data, name):
    return cv2.imread(str(data / "vessels" / f"{name}.png"), cv2.IMREAD_GRAYSCALE) > 127


def scattered(free, seed, count=1000):
    rows, columns = np.nonzero(free)
    return np.column_stack([columns, rows])[np.random.default_rng(seed).integers(len(rows), size=count)]


def delivers(free, cells, goal, moves, within=10):
    near = np.zeros(free.shape, np.uint8)
    near[goal[1], goal[0]] = 1
    for _ in range(within):
        near = cv2.dilate(near, np.ones((3, 3))) & free
    walled = np.pad(free, 1)
    cells = np.array(cells)
    for move in moves:
        assert max(map(abs, move)) == 1
        column, row = (cells + move + 1).T
        cells += np.outer(walled[row, column], move)
    return bool(near[cells[:, 1], cells[:, 0]].all())


def tree(seed, size=(160, 120), root=None):
    """An [H, W] image of vessels that wind and fork, and a goal at their root."""
    rng = np.random.default_rng(seed)
    image = np.zeros(size[::-1], np.uint8)
    root = root or tuple(int(rng.uniform(0.15, 0.85) * side) for side in size)

    def grow(place, heading, width):
        for _ in range(rng.integers(3, 6)):
            heading += rng.normal(0, 0.25)
            ahead = place + (5 + width / 2) * np.array([np.cos(heading), np.sin(heading)])
            if (ahead < 6).any() or (ahead > np.subtract(size, 6)).any():
                return
            ends = (tuple(np.rint(end).astype(int).tolist()) for end in (place, ahead))
            cv2.line(image, *ends, 255, max(2, round(width) - 1))
            place = ahead
        for side in (-1, 1) * (width > 2.8):
            grow(place, heading + side * rng.uniform(0.4, 0.9), 0.7 * width)

    inwards = np.arctan2(size[1] / 2 - root[1], size[0] / 2 - root[0])
    for turn in (-0.9, 0.7):
        grow(np.array(root, float), inwards + turn, 8.0)
    cv2.circle(image, root, 8, 255, -1)
    return image > 0, root


if __name__ == "__main__":
    cv2.imwrite(sys.argv[1], 255 * tree(int(sys.argv[2]), (180, 150), (61, 130))[0].astype(np.uint8))
