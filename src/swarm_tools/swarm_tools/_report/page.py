"""The page of one run."""

import base64
import json
from html import escape
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from swarm_core.scenarios import scenario_text
from swarm_core.world import covariance_ellipse, world_of
from swarm_py.runs import Run, spread
from swarm_tools._pictures import plots
from swarm_tools._web import markup
from swarm_tools._web.scene import numbers, pack_poses, world_scene

_MAX_FRAMES = 600
_MAX_POSES = 1_500_000
_PLOT_BOX = (0.14, 0.22, 0.72, 0.64)  # left, bottom, width and height of the axes in each plot
_FIGURES = {
    "time": ("Length", "{:.1f} s"),
    "robots": ("Robots", "{}"),
    "law": ("Law", "{}"),
    "position_error": ("Error of the mean", "{:.4f} m"),
    "object_error": ("Error of the object", "{:.3f} m"),
    "variance": ("Variance", "{:.3g} m²"),
    "packing": ("Variance over 0.55 N r²", "{:.2f}"),
    "effort": ("Effort", "{:.3g} N² s"),
    "work": ("Mechanical work per robot", "{:.3g} J"),
    "full_rank_share": ("Steps with full controllability rank", "{:.0%}"),
    "theorem_1_share": ("Steps that meet Theorem 1's condition", "{:.0%}"),
}


def run_page(run: Run, name: str) -> str:
    summary = run.summary
    outcome = "goal reached" if summary["reached"] else f"goal not reached: {summary['reason']}"
    rows = [("Outcome", outcome)]
    rows += [
        (label, form.format(summary[key]))
        for key, (label, form) in _FIGURES.items()
        if summary.get(key) is not None and not (key == "position_error" and "object_error" in summary)
    ]
    legend = "".join(
        f'<span class="mode" style="background:{plots.MODE_COLOURS[mode]}">{mode}</span>'
        for mode in plots.modes_used(run)
    )
    drawn = [plots.plot_mean, plots.plot_variance, plots.plot_inputs, plots.plot_effort]
    if np.isfinite(run.series["lyapunov"]).any():
        drawn += [plots.plot_lyapunov, plots.plot_theorem]
    speeds = "".join(f'<option value="{times}">{times}&times;</option>' for times in (1, 4, 16, 64))
    data = json.dumps(_animation(run), separators=(",", ":")).replace("<", "\\u003c")
    return markup.document(
        f"Swarm run: {name}",
        f"""<main class="run"><div>
<canvas id="arena" role="img"
  aria-label="The robots (blue), their mean and spread (orange) and the goal (green)"></canvas>
<div class="controls"><button id="play">Play</button>
<input id="time" type="range" min="0" value="0" aria-label="Time">
<select id="speed" aria-label="Speed">{speeds}</select></div>
<output id="readout"></output>
{markup.table(rows)}
<details><summary>Settings</summary><pre>{escape(scenario_text(run.settings))}</pre></details>
</div><div><p>Modes: {legend}</p>
{"".join(_plot(run, plot) for plot in drawn)}
</div></main>
<script id="run" type="application/json">{data}</script>
<script>{markup.asset("_web/arena.js")}{markup.asset("_report/player.js")}</script>""",
    )


def _plot(run: Run, plot: Any) -> str:
    figure = Figure(figsize=(7, 2.2), dpi=130)
    axes = figure.add_axes(_PLOT_BOX)
    plot(axes, run)
    plots.shade_modes(axes, run)
    return f'<div class="plot">{markup.image(figure, axes.get_title())}<div class="cursor"></div></div>'


def _animation(run: Run) -> dict[str, Any]:
    count = run.pose.shape[1]
    world = world_of(run.settings)
    frames = spread(len(run.t), max(5, min(_MAX_FRAMES, _MAX_POSES // max(count, 1))))
    rows = np.searchsorted(run.series["t"], run.t[frames] - 1e-9).clip(max=len(run.series["t"]) - 1)
    series = {name: column[rows] for name, column in run.series.items()}
    series["goal_yaw"] = np.where("push" in run.series["mode"], np.nan, series["goal_yaw"])
    poses, unit = pack_poses(run.pose[frames], world)
    mean = np.column_stack([series["x"], series["y"]])
    ellipses = np.array(
        [covariance_ellipse(*c) for c in zip(series["xx"], series["xy"], series["yy"], strict=True)]
    )
    return {
        "world": world_scene(world),
        "object": [] if run.object is None else numbers(run.object[frames]),
        "count": count,
        "unit": unit,
        "plot": _PLOT_BOX[::2],
        "t": numbers(run.t[frames]),
        "mode": series["mode"].tolist(),
        "mean": numbers(mean),
        "goal": numbers(np.column_stack([series[f"goal_{name}"] for name in ("x", "y", "yaw")])),
        "ellipse": numbers(mean[:, None] + ellipses),
        "poses": base64.b64encode(poses).decode(),
    }
