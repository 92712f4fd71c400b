"""Match detections to tracks when robots carry no ids. Nothing here is N by N."""

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array
from swarm_tracker.tracking._grid import cell_of, slot_of, sort_into_cells

_CANDIDATES = 5


def associate(predicted: Array, x: Array, y: Array, radius: float, gate: float) -> Array:
    """For each detection, the row of ``predicted`` ([M, 2], m) that it belongs to, or -1.

    Discs do not overlap, so a detection well within one radius of a prediction is that robot. The rest
    are assigned together, by least total squared distance within ``gate`` (m).
    """
    match, taken = _match_obvious(np.ascontiguousarray(predicted), x, y, 0.5 * radius)
    open_detections = np.flatnonzero(match < 0)
    open_tracks = np.flatnonzero(~taken)
    if len(open_detections) and len(open_tracks):
        points = np.column_stack([x[open_detections], y[open_detections]])
        rows, columns = _assign(points, predicted[open_tracks], gate)
        match[open_detections[rows]] = open_tracks[columns]
    return match


def _assign(points: Array, predicted: Array, gate: float) -> tuple[Array, Array]:
    from scipy.sparse import csr_matrix  # these take long to load, and robots with ids never need them
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching
    from scipy.spatial import cKDTree

    n = len(points)
    m = len(predicted)
    distance, nearest = cKDTree(predicted).query(points, _CANDIDATES, distance_upper_bound=gate)
    # Each detection also gets a column of its own, at the gate's cost, that means "no track".
    cost = np.column_stack([(distance / gate) ** 2, np.ones(n)])
    columns = np.column_stack([nearest, m + np.arange(n)]).astype(np.int32)
    allowed = np.isfinite(cost)
    rows = np.nonzero(allowed)[0].astype(np.int32)
    # Whole-number costs: SciPy's solver can cycle for a long time on nearly equal fractions.
    graph = csr_matrix((1 + np.rint(1e4 * cost[allowed]), (rows, columns[allowed])), shape=(n, m + n))
    rows, columns = min_weight_full_bipartite_matching(graph)
    return rows[columns < m], columns[columns < m]


@compiled(error_model="numpy")
def _match_obvious(predicted: Array, x: Array, y: Array, reach: float) -> tuple[Array, Array]:
    cell = 4 * reach
    order, start, side = sort_into_cells(predicted[:, 0], predicted[:, 1], cell)
    match = np.full(len(x), -1, np.int64)
    taken = np.zeros(len(predicted), np.bool_)
    for i in range(len(x)):
        best = reach * reach
        for row in range(cell_of(y[i] - reach, cell), cell_of(y[i] + reach, cell) + 1):
            for column in range(cell_of(x[i] - reach, cell), cell_of(x[i] + reach, cell) + 1):
                slot = slot_of(column, row, side)
                for k in range(start[slot], start[slot + 1]):
                    track = order[k]
                    square = (predicted[track, 0] - x[i]) ** 2 + (predicted[track, 1] - y[i]) ** 2
                    if square < best and not taken[track]:
                        best = square
                        match[i] = track
        if match[i] >= 0:
            taken[match[i]] = True
    return match, taken
