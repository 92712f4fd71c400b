"""Keep a track for each robot as robots appear, vanish and return."""

import math

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array, Detections, Tracks
from swarm_core.errors import BadInput
from swarm_core.settings import MAX_ROBOTS, Settings
from swarm_core.threads import in_parts
from swarm_core.world._shared import FROZEN, FreezeWatch, digest_of
from swarm_tracker.tracking import _filter
from swarm_tracker.tracking._association import associate
from swarm_tracker.tracking._course import Courses
from swarm_tracker.tracking._filter import AGE, HITS, PP, RATE, VX, X, Y

_FAR = 1e6  # m; no arena reaches this far
_TENTATIVE = -1
_FLOAT32, _INT32 = np.dtype(np.float32), np.dtype(np.int32)
_STILL = 0.5  # s after which a measurement that repeats exactly is taken as it is


class Tracker:
    """Turns detections into tracks.

    A newcomer counts once it has been seen a few times, which keeps passing ghosts and false tags out.
    Those in view when there are no tracks yet count at once, and so does an id that has counted before.
    """

    def __init__(self, settings: Settings, sightings_to_confirm: int = 0) -> None:
        self._settings = settings
        # The more measurements a second, the more often ghosts line up by chance.
        self._sightings_to_confirm = sightings_to_confirm or min(max(round(0.2 * settings.sensor.rate), 3), 7)
        self._gate = settings.tracker.gate * settings.robots.radius
        self._coast = max(settings.tracker.coast, settings.pose_timeout)
        self._validation = _filter.gate_of(settings)
        self._process_noises = (
            float(settings.tracker.process_noise),
            float(settings.tracker.yaw_process_noise),
        )
        self.reset()

    def reset(self) -> None:
        self._table = _filter.blank_rows(0)
        self._ids = np.empty(0, np.int32)
        self._labelled = np.empty(0, bool)  # whether the id came from the source
        self._confirmed = np.empty(0, bool)
        self._all_confirmed = True  # at the end of the last update
        self._familiar: set[int] = set()  # the source's ids of dropped tracks
        self._freeze = FreezeWatch(self._settings.sensor.position_noise > 0, self._settings.shrinkage)
        self._courses = Courses(self._settings) if self._settings.tracker.yaw_from_motion else None
        self._next_id = 0
        self._known: tuple[bytes, Array] | None = None  # the last ids received, and their rows
        self._in_order = False  # whether those are all rows, in their order
        self._stamp = -math.inf
        self.matched_ids = np.empty(0, np.int32)
        """The id of each finite detection of the last update; -1 while it has none."""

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
        motion = float(dt), *self._process_noises
        self._freeze.see(detections.stamp, digest_of(x, y, yaw))
        unchanged = self._known is not None and self._known[0] == ids.tobytes()
        settled = unchanged and self._all_confirmed
        if self._known and settled and self._in_order and self._freeze.still_for <= _STILL:
            self.matched_ids = ids
            columns = _filter.step_in_order(self._table, self._known[1], x, y, yaw, motion, self._validation)
            return self._tracks(detections, self._ids.copy(), *columns)

        in_parts(_filter.predict, len(self._table), self._table, *motion)
        match = self._known[1] if self._known and unchanged else self._match(ids, x, y)
        if not self._confirmed.all():
            self._restart_strays(match, x, y)
        in_parts(_filter.correct, len(match), self._table, match, x, y, yaw, self._validation)
        if self._freeze.still_for > _STILL:
            # So that the tracks repeat exactly too, for the controller to see.
            self._table[match, X] = x
            self._table[match, Y] = y
            self._table[match, VX : RATE + 1] = 0.0
        if settled and len(match) == len(self._ids):
            self.matched_ids = ids
        else:
            self._review(match)
        self._all_confirmed = bool(self._confirmed.all())
        if self._freeze.frozen:
            return Tracks.refusal(detections.stamp, FROZEN)
        table = self._table if self._all_confirmed else self._table[self._confirmed]
        return self._tracks(detections, self._ids[self._confirmed], *_filter.columns(table))

    def _tracks(self, detections: Detections, ids: Array, columns: Array, yaw: Array) -> Tracks:
        x, y = columns[0], columns[1]  # quicker than unpacking it
        rates = columns[2], columns[3], columns[4]
        tracks = Tracks(detections.stamp, ids, x, y, yaw, *rates, columns[5], detections.cloud)
        if self._courses:
            self._courses.fill_in(tracks)
        return tracks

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
            tentative = ~self._confirmed
            radius = self._settings.robots.radius
            for group in (~tentative, tentative):  # a ghost's track must not take a known robot's place
                rows = np.flatnonzero(free & group)
                nameless = np.flatnonzero(~labelled & (match < 0))
                if len(rows) and len(nameless):
                    found = associate(self._table[rows, :2], x[nameless], y[nameless], radius, self._gate)
                    match[nameless[found >= 0]] = rows[found[found >= 0]]
        new = np.flatnonzero(match < 0)
        if len(new):
            match[new] = len(self._ids) + np.arange(len(new))
            self._table = np.vstack([self._table, _filter.blank_rows(len(new))])
            self._ids = np.append(self._ids, np.where(labelled[new], ids[new], _TENTATIVE)).astype(np.int32)
            self._labelled = np.append(self._labelled, labelled[new])
            familiar = [label in self._familiar for label in self._ids[match[new]].tolist()]
            self._confirmed = np.append(self._confirmed, familiar)
            self._next_id = max(self._next_id, int(self._ids.max()) + 1)
        self._known = (ids.tobytes(), match) if labelled.all() else None
        self._in_order = bool(self._known) and np.array_equal(match, np.arange(len(self._ids)))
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
        seen = np.flatnonzero(~self._confirmed[match])
        rows = self._table[match[seen]]
        miss = np.hypot(x[seen] - rows[:, X], y[seen] - rows[:, Y])
        allowed = np.maximum(self._settings.robots.radius, 3 * np.sqrt(rows[:, PP]))
        self._table[match[seen[(rows[:, HITS] >= 2) & (miss > allowed)]], HITS] = 0

    def _review(self, match: Array) -> None:
        """Confirm newcomers and drop tracks that have been lost."""
        age = self._table[:, AGE]
        hits = self._table[:, HITS]
        tentative = ~self._confirmed
        keep = age <= self._coast
        if tentative.any():
            promoted = np.flatnonzero(tentative & ((hits >= self._sightings_to_confirm) | tentative.all()))
            nameless = promoted[~self._labelled[promoted]]
            self._ids[nameless] = (self._next_id + np.arange(len(nameless))) % 2**31
            self._next_id += len(nameless)
            self._confirmed[promoted] = True
            hits[tentative & (age > 0)] -= 1  # a miss undoes a sighting
            keep &= hits > 0
            # A robot put down elsewhere replaces its own lost track, rather than counting twice.
            if len(promoted):
                lost = np.flatnonzero(~tentative & ~self._labelled & (age > 0))
                surplus = len(promoted)
                if self._settings.robots.count:
                    surplus = min(surplus, int(self._confirmed.sum()) - self._settings.robots.count)
                keep[lost[np.argsort(-age[lost])][: max(surplus, 0)]] = False
        self.matched_ids = self._ids[match]
        if not keep.all():
            self._keep(keep)

    def _keep(self, keep: Array) -> None:
        if len(self._familiar) < MAX_ROBOTS:
            self._familiar.update(self._ids[~keep & self._confirmed & self._labelled].tolist())
        self._table = self._table[keep]
        self._ids = self._ids[keep]
        self._labelled = self._labelled[keep]
        self._confirmed = self._confirmed[keep]
        self._known = None


def _usable(detections: Detections) -> tuple[Array, Array, Array, Array]:
    """The detections whose position is finite, in the types that the compiled code expects."""
    ids, x, y, yaw = detections.id, detections.x, detections.y, detections.yaw
    typed = x.dtype is y.dtype is yaw.dtype is _FLOAT32 and ids.dtype is _INT32
    if not (typed and x.flags.carray and y.flags.carray and yaw.flags.carray):
        with np.errstate(over="ignore", invalid="ignore"):
            ids, (x, y, yaw) = np.array(ids, _INT32), (np.array(each, _FLOAT32) for each in (x, y, yaw))
    if not len(ids) == len(x) == len(y) == len(yaw):
        raise BadInput("the arrays id, x, y and yaw differ in length")
    if len(x) > MAX_ROBOTS:
        raise BadInput(f"{len(x)} poses are more than the limit, {MAX_ROBOTS}")
    if _all_near(x, y):
        return ids, x, y, yaw
    good = (np.abs(x) < _FAR) & (np.abs(y) < _FAR)
    if not good.any():
        raise BadInput("every position is non-finite; check the source of the poses")
    return ids[good], x[good], y[good], yaw[good]


@compiled(allocates=False)
def _all_near(x: Array, y: Array) -> bool:
    near = True
    for i in range(len(x)):
        near &= (abs(x[i]) < _FAR) & (abs(y[i]) < _FAR)
    return near


def compile_tracker(settings: Settings) -> None:
    """Run every compiled routine once, so that none compiles while robots move."""
    for label in (-1, 0):
        tracker = Tracker(settings)
        for stamp, offset in ((0.0, 0.0), (0.01, settings.robots.radius)):
            where = np.full(1, offset)
            tracker.update(Detections(stamp, np.full(1, label), where, where, where))
