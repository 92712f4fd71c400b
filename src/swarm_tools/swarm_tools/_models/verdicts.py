"""What can be done with a model, in words."""

import math

import numpy as np
from scipy.linalg import null_space

from swarm_controller.derive import NumericModel
from swarm_core._mechanics._shared import Handling


def swarm_verdicts(robot: Handling) -> list[str]:
    """Whether a swarm of it can be steered and gathered."""
    if robot.obstacle:
        return [f"A swarm of this robot cannot be steered, nor gathered: {robot.obstacle}."]
    push = robot.max_force / robot.mass
    if robot.holonomic:
        return [
            "A swarm of this robot can be steered and gathered: it pushes any way, with up to "
            f"{push:.3g} m/s²."
        ]
    cant = math.degrees(np.angle(robot.ahead))
    way = f"at {cant:.0f}° to its yaw" if cant else "ahead"
    lines = [
        f"A swarm of this robot can be steered: it pushes {way} with up to "
        f"{push:.3g} m/s², and turns with up to {robot.max_torque / robot.inertia:.3g} rad/s²."
    ]
    if robot.turned_by_walls:
        lines.append(
            "It can be gathered only with robots.sensing=compass: a blow from a wall turns it, even without "
            "friction, and no common command can align the headings again."
        )
    else:
        lines.append(
            "It can be gathered without sensors, if the headings start aligned and the walls are smooth."
        )
    lines.append(
        f"A compass holds its heading with J = {robot.inertia:.3g} kg m² and w = {robot.bandwidth:.3g} rad/s."
    )
    if math.isfinite(robot.cruise[0]):
        lines.append(
            f"Above {robot.cruise[0]:.2g} m/s its heading runs away, so moves and pushes stay below that."
        )
    if hidden := robot.mechanism.coordinates[3:]:
        lines.append(f"Nothing measures {', '.join(hidden)}; the controller estimates that.")
    return lines


def why_not_at_rest(model: NumericModel, names: list[str]) -> str:
    """Why the linearisation at q = 0 is not controllable, if so. ``names`` are of the new coordinates."""
    n = len(names)
    target = model.phi(np.zeros(n))
    _, a, b = model.sdc(np.append(target, np.zeros(n)), target)
    reached = np.hstack([np.linalg.matrix_power(a, k) @ b for k in range(2 * n)])
    missed = null_space((reached / np.linalg.norm(reached, axis=0).clip(1e-300)).T, 1e-9)
    if not missed.size:
        return ""
    stuck = [name for name, row in zip(names, missed[n:], strict=True) if np.linalg.norm(row) > 1e-6]
    return (
        f"At rest the controllability matrix has rank {2 * n - missed.shape[1]} of {2 * n}: no "
        "input accelerates "
        f"{'a combination of ' * (2 * len(stuck) > missed.shape[1])}{', '.join(stuck)} there. So no "
        "continuous "
        "static feedback can park it (Brockett). It may be controllable about a motion, which is why the "
        "controller plans a reference first."
    )
