"""The continuous algebraic Riccati equation  A'P + PA - P B R^-1 B' P + Q = 0,  solved along a path.

Each solution starts Newton's method for the next. The factorised Newton matrix is kept for as long as
it still makes the residual fall fast. The matrix sign function supplies the first solution, and any that
Newton misses; SciPy is the last resort. See the row ``riccati`` of ``swarm bench``.
"""

import math

import numpy as np
from scipy.linalg import solve_continuous_are

from swarm_controller._sign import invert, sign_solution
from swarm_core.compilation import compiled
from swarm_core.data import Array

TOLERANCE = 1e-9
"""The largest accepted residual: Frobenius norm, relative to that of Q."""
_ITERATIONS = 16
_LARGEST_WEIGHT = 1e16  # beside a larger Q, A is lost in rounding, so SciPy's stricter checks decide


class RiccatiSolver:
    """Once ``solve`` succeeds, ``p`` is [n, n], ``gain`` is R^-1 B' P, [m, n], and ``residual`` is set."""

    def __init__(self, states: int, r: Array) -> None:
        self._r = r
        self._r_inverse = np.array(r, float, order="C")
        invert(self._r_inverse, np.empty(len(r), np.int64))
        unknowns = states * (states + 1) // 2
        self._work = np.zeros((5, states, states))
        self._newton = np.zeros((unknowns + 3, unknowns))  # LU factors, pivots, right side, "is factorised"
        self.p = self._work[0]
        self.gain = np.zeros((len(r), states))
        self.residual = math.nan
        self._warm = False

    def solve(self, a: Array, b: Array, q: Array) -> bool:
        """Whether a stabilising solution was found and verified. Arrays are C-ordered float64."""
        self._warm = (self._warm and self._verified(a, b, q)) or self._solve_cold(a, b, q)
        return self._warm

    def _solve_cold(self, a: Array, b: Array, q: Array) -> bool:
        if q.trace() < _LARGEST_WEIGHT:
            sign_solution(a, b, q, self._r_inverse, self.p)
            if self._verified(a, b, q, fresh=True):
                return True
        try:
            with np.errstate(all="ignore"):
                self.p[:] = solve_continuous_are(a, b, q, self._r)
        except (ValueError, np.linalg.LinAlgError):
            self.residual = math.nan
            return False
        return self._verified(a, b, q, fresh=True)

    def _verified(self, a: Array, b: Array, q: Array, fresh: bool = False) -> bool:
        """After refining ``p``. If that is ``fresh``, the Newton matrix is of no use."""
        if fresh:
            self._newton[-1, 0] = 0
        self.residual, proven = _refine(a, b, q, self._r_inverse, self._work, self._newton, self.gain)
        return self.residual <= TOLERANCE and (proven or self._is_stable(a, b))

    def _is_stable(self, a: Array, b: Array) -> bool:
        return bool(np.linalg.eigvals(a - b @ self.gain).real.max() < 0)


_FAST = {"contract", "reassoc"}  # vectorise sums, but keep NaN meaningful


@compiled(fastmath=_FAST, error_model="numpy", inline="always")
def _residual(a: Array, b: Array, q: Array, r_inverse: Array, work: Array, gain: Array) -> float:
    """Fills ``gain`` and the residual matrix, work[1]; returns its squared norm."""
    n, m = b.shape
    for u in range(m):
        for i in range(n):
            total = 0.0
            for k in range(n):
                total += b[k, u] * work[0, i, k]
            work[2, u, i] = total
    for u in range(m):
        for i in range(n):
            total = 0.0
            for v in range(m):
                total += r_inverse[u, v] * work[2, v, i]
            gain[u, i] = total
    square = 0.0
    for i in range(n):
        for j in range(i + 1):
            total = q[i, j]
            for k in range(n):
                total += work[0, i, k] * a[k, j] + work[0, j, k] * a[k, i]
            for u in range(m):
                total -= work[2, u, i] * gain[u, j]
            work[1, i, j] = total
            square += total * total * (1 if i == j else 2)
    return square


@compiled(inline="always")
def _packed(i: int, j: int) -> int:
    return max(i, j) * (max(i, j) + 1) // 2 + min(i, j)


@compiled(fastmath=_FAST, error_model="numpy")
def _factorise(a: Array, b: Array, gain: Array, newton: Array) -> None:
    """LU factors of the map X -> (A - BK)' X + X (A - BK) on the lower triangle of symmetric X."""
    n, m = b.shape
    size = newton.shape[1]
    newton[:size] = 0.0
    for k in range(n):
        for i in range(n):
            closed = a[k, i]
            for u in range(m):
                closed -= b[k, u] * gain[u, i]
            for j in range(n):
                newton[_packed(i, j), _packed(k, j)] += closed * (2 if i == j else 1)
    for k in range(size):
        pivot = k
        for i in range(k + 1, size):
            if abs(newton[i, k]) > abs(newton[pivot, k]):
                pivot = i
        newton[size, k] = pivot
        if pivot != k:
            for j in range(size):
                newton[k, j], newton[pivot, j] = newton[pivot, j], newton[k, j]
        newton[k, k] = 1 / newton[k, k]
        for i in range(k + 1, size):
            if newton[i, k] != 0:
                factor = newton[i, k] * newton[k, k]
                newton[i, k] = factor
                for j in range(np.uint64(k + 1), np.uint64(size)):
                    newton[i, j] -= factor * newton[k, j]
    newton[size + 2, 0] = 1


@compiled(fastmath=_FAST, error_model="numpy", inline="always")
def _newton_step(work: Array, newton: Array) -> None:
    n = work.shape[1]
    size = newton.shape[1]
    side = size + 1
    for i in range(n):
        for j in range(i + 1):
            newton[side, _packed(i, j)] = work[1, i, j]
    for k in range(size):
        pivot = int(newton[size, k])
        newton[side, k], newton[side, pivot] = newton[side, pivot], newton[side, k]
    for i in range(size):
        total = newton[side, i]
        for j in range(i):
            total -= newton[i, j] * newton[side, j]
        newton[side, i] = total
    for i in range(size - 1, -1, -1):
        total = newton[side, i]
        for j in range(np.uint64(i + 1), np.uint64(size)):
            total -= newton[i, j] * newton[side, j]
        newton[side, i] = total * newton[i, i]
    for i in range(n):
        for j in range(i + 1):
            work[0, i, j] = work[0, i, j] - newton[side, _packed(i, j)]
            work[0, j, i] = work[0, i, j]


@compiled(error_model="numpy", inline="always")
def _is_positive(work: Array, at: int) -> bool:
    """Whether the lower triangle of ``work[at]`` is that of a positive definite matrix. Overwrites it."""
    n = work.shape[1]
    for k in range(n):
        if not work[at, k, k] > 0:
            return False
        for i in range(k + 1, n):
            factor = work[at, i, k] / work[at, k, k]
            for j in range(k + 1, i + 1):
                work[at, i, j] -= factor * work[at, j, k]
    return True


@compiled(allocates=False, fastmath=_FAST, error_model="numpy")
def _refine(
    a: Array, b: Array, q: Array, r_inverse: Array, work: Array, newton: Array, gain: Array
) -> tuple[float, bool]:
    """Improve P, work[0]. Returns the residual, and whether P proves the closed loop stable.

    The closed loop has (A - BK)' P + P (A - BK) = residual - Q - K' R K, so by Lyapunov's theorem it is
    stable when P and Q - residual are positive definite.
    """
    n = len(a)
    scale = 0.0
    for i in range(n):
        for j in range(n):
            scale += q[i, j] * q[i, j]
    previous = math.inf
    for iteration in range(_ITERATIONS + 1):
        square = _residual(a, b, q, r_inverse, work, gain)
        if not square > (0.9 * TOLERANCE) ** 2 * scale or iteration == _ITERATIONS:
            break
        if newton[-1, 0] == 0 or square > 1e-4 * previous:
            _factorise(a, b, gain, newton)
        previous = square
        _newton_step(work, newton)
    for i in range(n):
        for j in range(i + 1):
            work[3, i, j] = work[0, i, j]
            work[4, i, j] = q[i, j] - work[1, i, j]
    return math.sqrt(square / scale), _is_positive(work, 3) and _is_positive(work, 4)
