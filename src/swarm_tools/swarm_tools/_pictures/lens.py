"""The residuals of a lens's calibration."""

import numpy as np
from matplotlib.figure import Figure

from swarm_core.data import Array


def residual_figure(pixels: Array, residuals: Array, size: tuple[int, int]) -> Figure:
    """``pixels`` and ``residuals`` are [N, 2]; ``size`` is the pictures' width and height."""
    lengths = np.linalg.norm(residuals, axis=1)
    zoom = max(1, round(0.025 * max(size) / max(float(np.quantile(lengths, 0.95)), 0.05)))
    figure = Figure(figsize=(11, 4.8), layout="constrained")
    field, cloud = figure.subplots(1, 2, gridspec_kw={"width_ratios": (1.6, 1)})
    field.quiver(*pixels.T, *(zoom * residuals).T, angles="xy", scale_units="xy", scale=1, width=0.002)
    field.plot(*pixels.T, ".", markersize=2)
    field.set(xlim=(0, size[0]), ylim=(size[1], 0), aspect="equal", xlabel="u, px", ylabel="v, px")
    field.set_title(
        f"Residuals, {zoom} times their length.\nThey should fill the picture, and form no pattern."
    )
    cloud.plot(*residuals.T, ".", markersize=3)
    reach = 1.1 * lengths.max()
    cloud.set(xlim=(-reach, reach), ylim=(reach, -reach), aspect="equal", xlabel="u, px", ylabel="v, px")
    cloud.set_title(f"All residuals: {np.sqrt(np.mean(lengths**2)):.2f} px root mean square")
    return figure
