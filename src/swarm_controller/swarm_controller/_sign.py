"""The Riccati equation from nothing, by the matrix sign function (Roberts, 1971; Byers, 1987).

The stabilising P spans the stable subspace of the Hamiltonian H, so  (sign(H) + I) [I; P] = 0.
"""

import math

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array

_ITERATIONS = 60
_CONVERGED = 1e-5  # the relative change; the next would be about its square


@compiled(allocates=False, fastmath={"contract"}, error_model="numpy")
def invert(matrix: Array, swaps: Array) -> float:
    """In place, by Gauss and Jordan. Returns the logarithm of its determinant's size."""
    n = len(matrix)
    logarithm = 0.0
    for k in range(n):
        pivot = k
        for i in range(k + 1, n):
            if abs(matrix[i, k]) > abs(matrix[pivot, k]):
                pivot = i
        swaps[k] = pivot
        for j in range(n if pivot != k else 0):
            matrix[k, j], matrix[pivot, j] = matrix[pivot, j], matrix[k, j]
        logarithm += math.log(abs(matrix[k, k]))
        scale = 1 / matrix[k, k]
        matrix[k, k] = 1.0
        for j in range(n):
            matrix[k, j] *= scale
        for i in range(n):
            factor = matrix[i, k]
            if i != k and factor != 0:
                matrix[i, k] = 0.0
                for j in range(n):
                    matrix[i, j] -= factor * matrix[k, j]
    for k in range(n - 1, -1, -1):
        for i in range(n if swaps[k] != k else 0):
            matrix[i, k], matrix[i, swaps[k]] = matrix[i, swaps[k]], matrix[i, k]
    return logarithm


@compiled(error_model="numpy")
def sign_solution(a: Array, b: Array, q: Array, r_inverse: Array, p: Array) -> None:
    """Fill ``p``. It may be wrong or NaN, so verify it."""
    n, m = b.shape
    z = np.zeros((2 * n, 2 * n))
    for i in range(n):
        for j in range(n):
            z[i, j] = a[i, j]
            z[n + j, n + i] = -a[i, j]
            z[n + i, j] = -q[i, j]
            for u in range(m):
                for v in range(m):
                    z[i, n + j] -= b[i, u] * r_inverse[u, v] * b[j, v]
    inverse = np.empty((2 * n, 2 * n))
    swaps = np.empty(2 * n, np.int64)
    _iterate(z, inverse, swaps)
    for i in range(2 * n):
        z[i, i] += 1
    gram = np.zeros((n, n))  # least squares; Newton's method then wins back the digits that this loses
    for k in range(2 * n):
        for i in range(n):
            for j in range(n):
                gram[i, j] += z[k, n + i] * z[k, n + j]
                inverse[i, j] = (inverse[i, j] if k else 0.0) - z[k, n + i] * z[k, j]
    invert(gram, swaps)
    for i in range(n):
        for j in range(i + 1):
            total = 0.0
            for k in range(n):
                total += gram[i, k] * inverse[k, j] + gram[j, k] * inverse[k, i]
            p[i, j] = p[j, i] = total / 2


@compiled(allocates=False, fastmath={"contract", "reassoc"}, error_model="numpy")
def _iterate(z: Array, inverse: Array, swaps: Array) -> None:
    """Newton's iteration  Z <- (c Z + (c Z)^-1) / 2,  where c scales the determinant to 1."""
    now, other = z.reshape(z.size), inverse.reshape(z.size)
    for _ in range(_ITERATIONS):
        for k in range(len(now)):
            other[k] = now[k]
        scale = math.exp(-invert(inverse, swaps) / len(z))
        change = size = 0.0
        for k in range(len(now)):
            value = 0.5 * scale * now[k] + 0.5 / scale * other[k]
            change += (value - now[k]) ** 2
            size += value**2
            now[k] = value
        if not change > _CONVERGED**2 * size:
            break
