"""Keep a track for each robot as robots appear, vanish and return."""

import math

import numba
import numpy as np

from swarm_core._data import Array, Detections, Tracks
from swarm_core._errors import BadInput
from swarm_core._schema import MAX_ROBOTS, Settings
from swarm_tracker import _filter
from swarm_tracker._association import associate
from swarm_tracker._filter import AGE, HITS, PP, X, Y

_FAR = 1e6  # m; no arena reaches this far
_TENTATIVE = -1


class Tracker:
    """Turns detections into tracks.

    A robot without an id gets one after it has been seen a few times, which keeps passing ghosts out.
    Those in view when there are no tracks yet get theirs at once.
    """

    def __init__(self, settings: Settings, sightings_to_confirm: int = 0) -> None:
        self._settings = settings
        # The more measurements a second, the more often ghosts line up by chance.
        self._sightings_to_confirm = sightings_to_confirm or min(max(round(0.2 * settings.sensor.rate), 3), 7)
        self._gate = settings.tracker.gate * settings.robots.radius
        self._coast = max(settings.tracker.coast, settings.pose_timeout)
        self._noise = (max(settings.sensor.position_noise, 1e-6), max(settings.sensor.yaw_noise, 1e-6))
        self.reset()

    def reset(self) -> None:
        self._table = _filter.blank_rows(0)
        self._ids = np.empty(0, np.int32)
        self._labelled = np.empty(0, bool)  # whether the id came from the source
        self._next_id = 0
        self._known: tuple[bytes, Array] | None = None  # the last ids received, and their rows
        self._stamp = -math.inf
        self.matched_ids = np.empty(0, np.int32)
        """The id given to each finite detection of the last update; -1 while it is unconfirmed."""

    def update(self, detections: Detections) -> Tracks | None:
        """Returns None for a measurement that a newer one has overtaken."""
        dt = detections.stamp - self._stamp
        if -self._coast <= dt <= 0:
            return None
        ids, x, y, yaw = _usable(detections)
        if abs(dt) > self._coast:
            self._keep(np.zeros(len(self._ids), bool))
            dt = 0.0
        self._stamp = detections.stamp
        tuning = self._settings.tracker
        _filter.predict(self._table, dt, tuning.agility, tuning.turn_agility)

        unchanged = self._known is not None and self._known[0] == ids.tobytes()
        match = self._known[1] if self._known and unchanged else self._match(ids, x, y)
        if not unchanged:
            self._restart_strays(match, x, y)
        _filter.correct(self._table, match, x, y, yaw, *self._noise, self._gate)
        if unchanged and len(match) == len(self._ids):
            self.matched_ids = ids
            return self._tracks(self._table, self._ids, detections)
        self._review(match)
        confirmed = self._ids != _TENTATIVE
        if confirmed.all():
            return self._tracks(self._table, self._ids, detections)
        return self._tracks(self._table[confirmed], self._ids[confirmed], detections)

    @staticmethod
    def _tracks(table: Array, ids: Array, detections: Detections) -> Tracks:
        (x, y, vx, vy, rate, age), yaw = _filter.columns(table)
        return Tracks(detections.stamp, ids.copy(), x, y, yaw, vx, vy, rate, age, detections.cloud)

    def _match(self, ids: Array, x: Array, y: Array) -> Array:
        """The row of each detection, after adding rows for newcomers."""
        labelled = self._trusted(ids)
        match = np.full(len(ids), -1)
        if labelled.any() and self._labelled.any():
            rows = np.flatnonzero(self._labelled)
            rows = rows[np.argsort(self._ids[rows])]
            found = rows[np.searchsorted(self._ids[rows], ids).clip(max=len(rows) - 1)]
            match = np.where(labelled & (self._ids[found] == ids), found, -1)
        if not labelled.all():
            free = np.ones(len(self._ids), bool)
            free[match[match >= 0]] = False
            tentative, radius = self._ids == _TENTATIVE, self._settings.robots.radius
            for group in (~tentative, tentative):  # a ghost's track must not take a known robot's place
                rows, nameless = np.flatnonzero(free & group), np.flatnonzero(~labelled & (match < 0))
                if len(rows) and len(nameless):
                    found = associate(self._table[rows, :2], x[nameless], y[nameless], radius, self._gate)
                    match[nameless[found >= 0]] = rows[found[found >= 0]]
        new = np.flatnonzero(match < 0)
        if len(new):
            match[new] = len(self._ids) + np.arange(len(new))
            self._table = np.vstack([self._table, _filter.blank_rows(len(new))])
            self._ids = np.append(self._ids, np.where(labelled[new], ids[new], _TENTATIVE)).astype(np.int32)
            self._labelled = np.append(self._labelled, labelled[new])
            self._next_id = max(self._next_id, int(self._ids.max()) + 1)
        self._known = (ids.tobytes(), match) if labelled.all() else None
        return match

    @staticmethod
    def _trusted(ids: Array) -> Array:
        """An id that two detections claim says nothing about either."""
        labelled = ids >= 0
        if labelled.any():
            _, inverse, counts = np.unique(ids, return_inverse=True, return_counts=True)
            labelled &= counts[inverse] == 1
        return labelled

    def _restart_strays(self, match: Array, x: Array, y: Array) -> None:
        """Two sightings give a newcomer a velocity. If the next does not fit it, they were of ghosts."""
        seen = np.flatnonzero(self._ids[match] == _TENTATIVE)
        rows = self._table[match[seen]]
        miss = np.hypot(x[seen] - rows[:, X], y[seen] - rows[:, Y])
        allowed = np.maximum(self._settings.robots.radius, 3 * np.sqrt(rows[:, PP]))
        self._table[match[seen[(rows[:, HITS] >= 2) & (miss > allowed)]], HITS] = 0

    def _review(self, match: Array) -> None:
        """Confirm newcomers and drop tracks that have been lost."""
        age, hits = self._table[:, AGE], self._table[:, HITS]
        tentative = self._ids == _TENTATIVE
        keep = age <= self._coast
        if tentative.any():
            promoted = np.flatnonzero(tentative & ((hits >= self._sightings_to_confirm) | tentative.all()))
            self._ids[promoted] = (self._next_id + np.arange(len(promoted))) % 2**31
            self._next_id += len(promoted)
            hits[tentative & (age > 0)] -= 1  # a miss undoes a sighting
            keep &= hits > 0
            # A robot put down elsewhere replaces its own lost track, rather than counting twice.
            if len(promoted):
                lost = np.flatnonzero(~tentative & ~self._labelled & (age > 0))
                surplus = len(promoted)
                if self._settings.robots.count:
                    surplus = min(surplus, int((self._ids != _TENTATIVE).sum()) - self._settings.robots.count)
                keep[lost[np.argsort(-age[lost])][: max(surplus, 0)]] = False
        self.matched_ids = self._ids[match]
        if not keep.all():
            self._keep(keep)

    def _keep(self, keep: Array) -> None:
        self._table, self._ids, self._labelled = self._table[keep], self._ids[keep], self._labelled[keep]
        self._known = None


def _usable(detections: Detections) -> tuple[Array, Array, Array, Array]:
    """The detections whose position is finite, in the types that the compiled code expects."""
    ids = np.require(detections.id, np.int32, ("C", "W"))
    x, y, yaw = (np.require(a, np.float32, ("C", "W")) for a in (detections.x, detections.y, detections.yaw))
    if not len(ids) == len(x) == len(y) == len(yaw):
        raise BadInput("the arrays id, x, y and yaw differ in length")
    if len(x) > MAX_ROBOTS:
        raise BadInput(f"{len(x)} poses are more than the limit, {MAX_ROBOTS}")
    if _all_near(x, y):
        return ids, x, y, yaw
    good = (np.abs(x) < _FAR) & (np.abs(y) < _FAR)
    if not good.any():
        raise BadInput("every position is non-finite")
    return ids[good], x[good], y[good], yaw[good]


@numba.njit(cache=True)
def _all_near(x: Array, y: Array) -> bool:
    near = True
    for i in range(len(x)):
        near &= (abs(x[i]) < _FAR) & (abs(y[i]) < _FAR)
    return near


def compile_tracker(settings: Settings) -> None:
    """Run every compiled routine once, so that none compiles while robots move."""
    tracker = Tracker(settings)
    for stamp, offset in ((0.0, 0.0), (0.01, settings.robots.radius)):
        where = np.full(1, offset)
        tracker.update(Detections(stamp, np.full(1, -1), where, where, where))
