"""Every Riccati equation of one run of the standard task, in order.

Ours starts from the last solution, which its rivals cannot. Started cold, it also verifies its solution.
"""

from typing import Any

import numpy as np
from scipy.linalg import solve_continuous_are

from swarm_controller.sdre import RiccatiSolver
from swarm_core.scenarios import load_settings
from swarm_py.runs import Loop
from swarm_tools._bench.timing import peer, race


def measure() -> dict[str, Any]:
    loop = Loop(load_settings())
    problems = []
    r = np.eye(2)
    while not loop.finished:
        loop.step()
        assert loop.controller.law.sdre
        problems.append(loop.controller.law.sdre.problem[1:])

    def ours() -> None:
        solver = RiccatiSolver(6, r)  # so each pass includes its first, cold solution
        for a, b, q in problems:
            solver.solve(a, b, q)

    def cold() -> None:
        for problem in problems:
            RiccatiSolver(6, r).solve(*problem)

    contenders = {
        "ours": ours,
        "ours_cold": cold,
        "scipy": lambda: [solve_continuous_are(*problem, r) for problem in problems],
    }
    if (control := peer("control")) and peer("slycot"):
        contenders["slycot"] = lambda: [control.care(*problem, r, method="slycot") for problem in problems]
    seconds = race(contenders, 3)

    solver = RiccatiSolver(6, r)
    worst = 0.0
    for a, b, q in problems:
        solver.solve(a, b, q)
        p = solver.p
        worst = max(worst, float(np.linalg.norm(a.T @ p + p @ a - p @ b @ b.T @ p + q) / np.linalg.norm(q)))
    return {
        "riccati_vs_scipy": seconds["scipy"] / seconds["ours"],
        "riccati_vs_slycot": seconds["slycot"] / seconds["ours"] if "slycot" in seconds else None,
        "riccati_cold_vs_scipy": seconds["scipy"] / seconds["ours_cold"],
        "riccati_cold_vs_slycot": seconds["slycot"] / seconds["ours_cold"] if "slycot" in seconds else None,
        "riccati": {
            "solves": len(problems),
            "worst_residual": worst,
            "microseconds": {name: 1e6 * value / len(problems) for name, value in seconds.items()},
        },
    }
