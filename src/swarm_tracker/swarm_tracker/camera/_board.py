"""Measure a lens from pictures of a ChArUco board, in every OpenCV from 4.6 on."""

from typing import NamedTuple

import cv2
import numpy as np

from swarm_core.camera import Lens, tag_dictionary
from swarm_core.data import Array
from swarm_core.errors import BadInput

LEAST_VIEWS = 6
_LEAST_CORNERS = 10
_MARKER = 0.75  # of a square
_LEAST_TILT = 15.0  # degrees between two of the views


class View(NamedTuple):
    """The board's corners in one picture."""

    ids: Array
    pixels: Array
    """[N, 2]."""


class LensFit(NamedTuple):
    lens: Lens
    residuals: list[Array]
    """For each view, [N, 2] from the corners that were seen to the model's, px."""
    focal_doubt: float
    """The focal length's standard error, as a share of it."""


class Board:
    """``squares`` counts them across and down."""

    def __init__(self, squares: tuple[int, int] = (9, 11), dictionary: str = "5X5_100") -> None:
        self.squares = squares
        self._dictionary = tag_dictionary(dictionary, "--dictionary", official=False)  # as on any board
        if squares[0] * squares[1] // 2 > len(self._dictionary.bytesList):
            raise BadInput("--dictionary has too few tags for that many --squares")
        self._modern = hasattr(cv2.aruco, "CharucoDetector")
        if self._modern:
            self._board = cv2.aruco.CharucoBoard(squares, 1.0, _MARKER, self._dictionary)
        else:
            self._board = cv2.aruco.CharucoBoard_create(*squares, 1.0, _MARKER, self._dictionary)

    def image(self, square: int) -> Array:
        """With ``square`` pixels to a square."""
        size = square * self.squares[0], square * self.squares[1]
        return self._board.generateImage(size) if self._modern else self._board.draw(size)

    def find(self, grey: Array) -> View | None:
        """None unless enough of the board is seen."""
        if self._modern:
            corners, ids, _, _ = cv2.aruco.CharucoDetector(self._board).detectBoard(grey)
        else:
            quads, tags, _ = cv2.aruco.detectMarkers(grey, self._dictionary)
            if tags is None:
                return None
            _, corners, ids = cv2.aruco.interpolateCornersCharuco(quads, tags, grey, self._board)
        if ids is None or len(ids) < _LEAST_CORNERS:
            return None
        places = self._places(np.ravel(ids))
        if np.linalg.matrix_rank(places - places[0]) < 2:
            return None
        return View(np.ravel(ids), np.reshape(corners, (-1, 2)).astype(np.float32))

    def fit(self, views: list[View], size: tuple[int, int]) -> LensFit:
        """Raises ``BadInput`` if the views cannot tell the lens."""
        if len(views) < LEAST_VIEWS:
            raise BadInput(
                f"the board is seen in {len(views)} different poses, and {LEAST_VIEWS} are needed; "
                "move it about, and check --squares and --dictionary"
            )
        places = [self._places(view.ids) for view in views]
        _, matrix, distortion, turns, shifts, doubts, _, _ = cv2.calibrateCameraExtended(
            places, [view.pixels for view in views], size, None, None
        )
        normals = np.array([cv2.Rodrigues(turn)[0][:, 2] for turn in turns])
        doubt = float(np.ravel(doubts)[0] / matrix[0, 0])
        if (normals @ normals.T).min() > np.cos(np.radians(_LEAST_TILT)) or not doubt < 0.05:
            raise BadInput("the views do not tell the focal length; tilt the board by 30 degrees, each way")
        residuals = [
            cv2.projectPoints(place, turn, shift, matrix, distortion)[0].reshape(-1, 2) - view.pixels
            for view, place, turn, shift in zip(views, places, turns, shifts, strict=True)
        ]
        return LensFit(Lens(matrix, np.ravel(distortion), "plumb_bob", size), residuals, doubt)

    def _places(self, ids: Array) -> Array:
        """[N, 3] on the board, in squares."""
        corners = self._board.getChessboardCorners() if self._modern else self._board.chessboardCorners
        return np.array(corners, np.float32).reshape(-1, 3)[ids]


def is_new(view: View, earlier: list[View], least_shift: float) -> bool:
    """Whether the board lies ``least_shift`` pixels from where it lay in each earlier view."""
    for other in earlier:
        _, here, there = np.intersect1d(view.ids, other.ids, return_indices=True)
        if len(here) and np.linalg.norm(view.pixels[here] - other.pixels[there], axis=1).mean() < least_shift:
            return False
    return True
