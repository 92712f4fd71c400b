"""The page of one run."""

import base64
import json
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from swarm_core.data import IN_PART
from swarm_core.errors import one_line
from swarm_core.robots import robot_of
from swarm_core.scenarios import scenario_text
from swarm_core.settings import Unit
from swarm_core.tasks._shared import Label
from swarm_core.world import covariance_ellipse, world_of
from swarm_py._pictures._shared import plots, verdict_of
from swarm_py.runs import Run, spread
from swarm_py.runs._shared import label_of
from swarm_tools._web import markup
from swarm_tools._web.scene import estimate_words, numbers, pack_poses, places, world_scene

_MAX_FRAMES = 600
_MAX_POSES = 1_500_000
_PLOT_BOX = (0.14, 0.22, 0.72, 0.64)  # left, bottom, width and height of the axes in each plot
_FIGURES = {
    "time": ("Length", "{:.1f} s"),
    "robots": ("Robots", "{}"),
    "law": ("Law", "{}"),
    "task": ("Task", "{}"),
    "delivered": ("Share delivered", "{:.0%}"),
    "cost": ("Cost of the task", "{:.3g}"),
    "position_error": ("Error of the mean", "length"),
    "object_error": ("Error of the object", "length"),
    "yaw_error": ("Error of the yaw", "{:.3f} rad"),
    "covariance_error": ("Error of the covariance, over its size", "{:.2f}"),
    "path_error": ("Error along the path, RMS", "length"),
    "variance": ("Variance", "area"),
    "packing": ("Variance over 0.55 N r²", "{:.2f}"),
    "effort": ("Effort", "{:.3g} N² s"),
    "work": ("Mechanical work per robot", "{:.3g} J"),
    "full_rank_share": ("Steps with full controllability rank", "{:.0%}"),
    "theorem_1_share": ("Steps that meet Theorem 1's condition", "{:.0%}"),
}


def run_page(run: Run, name: str) -> str:
    summary = run.summary
    reason = summary["reason"].removeprefix(f"{IN_PART}: ") or summary.get("given_up")
    rows = [("Outcome", verdict_of(run) + (f": {reason}" if reason else ""))]
    forms: dict[str, Any] = {"length": run.settings.unit.length, "area": run.settings.unit.area}
    forced = bool(run.series["effort"].any())  # robots that take velocities have none
    unshown = ["position_error"] * ("object_error" in summary) + ["effort", "work"] * (not forced)
    rows += [
        (label, forms.get(form, form.format)(summary[key]))
        for key, (label, form) in _FIGURES.items()
        if summary.get(key) is not None and key not in unshown
    ]
    legend = "".join(
        f'<span class="mode" style="background:{plots.MODE_COLOURS[mode]}">{mode}</span>'
        for mode in plots.modes_used(run)
    )
    drawn = [plots.plot_mean, plots.plot_variance, plots.plot_inputs] + [plots.plot_effort] * forced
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
{_goals(summary, run.settings.unit)}{_estimates(run)}{_changes(summary)}
<details><summary>Settings at the start</summary><pre>{escape(scenario_text(run.settings))}</pre></details>
</div><div><p>Modes: {legend}</p>
{"".join(_plot(run, plot) for plot in drawn)}
</div></main>
<script id="run" type="application/json">{data}</script>
<script>{markup.asset("_web/arena.js")}{markup.asset("_report/player.js")}</script>""",
    )


def _goals(summary: dict[str, Any], unit: Unit) -> str:
    rows = []
    for entry in summary.get("goals", []):
        x, y, _ = entry["goal"]
        outcome = entry["outcome"]
        if entry["arrival"] is not None:
            outcome += f" at {entry['arrival']:.1f} s"
        if reason := entry["reason"].removeprefix(f"{IN_PART}: "):
            outcome += f": {reason}"
        distance = "not seen" if entry["distance"] is None else unit.length(entry["distance"], ".3f")
        label = Label.parse(str(entry.get("task", "")))
        what = label.name if entry["for"] == "task" else label.object or entry["for"]
        span = f"{entry['start']:.1f} to {entry['end']:.1f} s"
        what += "" if x is None else f" to ({x / unit.size:.3g}, {y / unit.size:.3g}) {unit.name}"
        rows.append((what, span, outcome, distance * (entry["for"] != "task")))
    heading = "Goal", "In force", "Outcome", "Distance at its end"
    return _listing("Goals", heading, rows, summary.get("goal_count"))


def _estimates(run: Run) -> str:
    told = {"strength": 1.0}
    for body in world_of(run.settings).objects:
        told |= {f"{body.token}.mass": body.mass, f"{body.token}.floor_friction": body.floor_friction}
    rows = [
        (*estimate_words(name, value), estimate_words(name, told[name])[1] if name in told else "")
        for name, value in run.summary.get("estimates", {}).items()
    ]
    return _listing("What the planner has learnt", ("", "Estimate", "As told"), rows, None)


def _changes(summary: dict[str, Any]) -> str:
    rows = [
        (f"{one['time']:.1f} s", one["key"], one["old"], one["new"]) for one in summary.get("changes", [])
    ]
    return _listing("Changes of settings", ("At", "Setting", "From", "To"), rows, summary.get("change_count"))


def _listing(title: str, heading: tuple[str, ...], rows: Sequence[tuple[str, ...]], count: Any) -> str:
    """``count`` is how many there were, of which ``rows`` may hold only the newest."""
    if not rows:
        return ""
    if count and count > len(rows):
        title += f": the last {len(rows):,} of {count:,}"
    return f"<h2>{title}</h2>{markup.table(([*map(one_line, row)] for row in rows), heading)}"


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
    series["goal_yaw"] = np.where(
        label_of(run).has_heading(robot_of(run.settings).has_yaw), series["goal_yaw"], np.nan
    )
    poses, unit = pack_poses(run.pose[frames], world)
    mean = np.column_stack([series["x"], series["y"]])
    ellipses = np.array(
        [covariance_ellipse(*c) for c in zip(series["xx"], series["xy"], series["yy"], strict=True)]
    )
    return {
        "world": world_scene(world),
        "objects": places(run.objects[frames], world),
        "count": count,
        "unit": unit,
        "plot": _PLOT_BOX[::2],
        "t": numbers(run.t[frames]),
        "mode": series["mode"].tolist(),
        "mean": places(mean, world),
        "goal": places(np.column_stack([series[f"goal_{name}"] for name in ("x", "y", "yaw")]), world),
        "outlines": [[goal["start"], goal.get("outlines", [])] for goal in run.summary.get("goals", [])],
        "ellipse": places(mean[:, None] + ellipses, world),
        "poses": base64.b64encode(poses).decode(),
    }
