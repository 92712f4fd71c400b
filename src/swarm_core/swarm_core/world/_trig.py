"""Cosine and sine for compiled loops.

With the C library's, which do not vectorise, those loops spend most of their time here. The rows
``free_vs_pymunk`` and ``growth`` of ``swarm bench`` show it.
"""

import math

import numpy as np

from swarm_core.compilation import compiled

_COS = tuple((-1) ** k / math.factorial(2 * k) for k in range(7, -1, -1))
_SIN = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(7, -1, -1))


@compiled(fastmath={"contract"}, inline="always")
def cos_sin(angle: float) -> tuple[float, float]:
    """Taylor's series for a quarter of the wrapped angle, doubled twice. The error is about 1e-14."""
    quarter = 0.25 * (angle - math.tau * np.rint(angle * (1 / math.tau)))
    x = quarter * quarter
    c = _COS
    s = _SIN
    cos = ((((((c[0] * x + c[1]) * x + c[2]) * x + c[3]) * x + c[4]) * x + c[5]) * x + c[6]) * x + c[7]
    sin = quarter * (
        ((((((s[0] * x + s[1]) * x + s[2]) * x + s[3]) * x + s[4]) * x + s[5]) * x + s[6]) * x + s[7]
    )
    cos, sin = cos * cos - sin * sin, 2 * cos * sin
    return cos * cos - sin * sin, 2 * cos * sin
