"""The page that sets each of the paper's claims beside our figure."""

import math
from collections.abc import Mapping
from typing import Any

from swarm_tools._paper.figures import LABELS
from swarm_tools._paper.fronts import effort_within
from swarm_tools._web import markup

_CAPTIONS = {
    "comparison": (
        "Four robots: PD against our law",
        "The first seed of the whole task. Backgrounds show the mode: "
        "orange and yellow for gathering, blue for moving, green for holding.",
    ),
    "noise": (
        "Rising noise",
        "The swarm is held at its goal. More noise spreads it sooner, and it is gathered again.",
    ),
    "stages": (
        "Eight robots from random poses",
        "Each robot has a compass. The paper's two inputs cannot align them.",
    ),
    "ensemble": ("The same start with no sensors", "The ensemble law, with torque gains spread by ±20 %."),
    "energy": (
        "Effort against time",
        "Above: each law's front, where a dot is the mean of one setting. Each law got the same search, "
        "on other seeds. Below: the paper's comparison, with a dot for each seed. It flatters our law, "
        "because PD is not tuned there. "
        "All assume frictionless contacts and a controller that knows the plant.",
    ),
    "printed": ("The controller as printed", "One robot, the paper's parameters, and no limits or walls."),
}


def _range(estimate: dict[str, Any], form: str) -> str:
    return f"{form.format(estimate['value'])} ({' to '.join(map(form.format, estimate['interval']))})"


def claims(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """Each claim, and what was measured."""
    model = summary["model"]
    printed = summary["printed_law"]
    runs = summary["runs"]
    move = summary["move"]["sdre"]
    task = summary["task"]["sdre"]
    ours = runs["sdre"]
    skew = {name: "is" if holds else "is not" for name, holds in model["skew_symmetric"].items()}

    def outcome(name: str) -> str:
        return f"{'reached' if runs[name]['reached'] else 'not reached'} after {runs[name]['time']:.0f} s"

    def saving(figures: dict[str, Any]) -> str:
        return (
            f"{_range(figures['effort_saving'], '{:.0%}')} less effort and "
            f"{_range(figures['work_saving'], '{:.0%}')} "
            f"less work; time less PD's {_range(figures['time_minus_pd'], '{:+.2f}')} s"
        )

    return [
        (
            "The transformation decouples the inertia",
            f"With q_u = (x1, y1) it is diag{model['transformed_inertia']}; "
            f"motions agree to {model['transformation_error']:.0e}",
        ),
        (
            "Proposition 2 and the printed A follow from the Lagrangian",
            f"They accelerate an unforced robot, at rest at 0.1 rad, "
            f"by {model['printed_acceleration_at_rest']:.3f} m/s²",
        ),
        (
            "The printed SDRE stabilises the robot",
            f"Its error ends at {printed['printed']['error']:.0e} on the printed model, "
            f"but is {printed['true']['error']:.0e} "
            f"after {printed['true']['steps']} steps on the true one. "
            f"With thruster limits the goal is {outcome('printed')}",
        ),
        (
            "The controllability matrix has rank 6",
            f"Printed model: {model['rank_printed']}. True robot: {model['rank_at_rest']} at rest, "
            f"{model['rank_under_thrust']} "
            f"under thrust. Along our run it is full in {ours['full_rank_share']:.0%} of the steps",
        ),
        (
            "Q can be chosen so that dP/dt < 0 (Theorem 1)",
            f"It holds in {runs['printed_model']['theorem_1_share']:.0%} of the steps "
            "of the paper's law on the printed model, "
            f"and {ours['theorem_1_share']:.0%} of ours, "
            f"where x'Px falls in {ours['lyapunov_falling_share']:.0%}",
        ),
        (
            "dM/dt - 2C is skew-symmetric (P.4)",
            f"It {skew['printed']} for the printed C; it {skew['christoffel']} for the Christoffel form",
        ),
        ("G_a is invertible", f"Its determinant is {model['g_a_determinant']}"),
        (
            "The mean obeys one robot's dynamics",
            f"Eight random headings pass on {model['coherence_of_eight_random']:.0%} "
            "of the thrust to the mean",
        ),
        (
            "Eight robots from random poses reach the goal",
            f"With the paper's inputs and a mean-based law: {outcome('no_compass')}. "
            f"With a compass: {outcome('compass')}. "
            f"With the ensemble law: {outcome('ensemble')}",
        ),
        (
            "More noise makes the variance grow faster",
            "Gatherings in 90 s: "
            + ", ".join(f"{n} at {level} m/s/√s" for level, n in summary["gatherings"].items()),
        ),
        ("1.0347 J against 0.4639 J is 57 % less", f"It is {model['saving_from_printed_joules']:.1%}"),
        (
            "57 % less energy than PD, with its printed gains: a move without drag",
            f"{saving(move)}. The physical bound is {summary['effort_saving_bound']:.0%}",
        ),
        (
            "57 % less energy than PD, with its printed gains: the whole task",
            f"{saving(task)}; "
            f"variance less PD's {_range(task['packing_minus_pd'], '{:+.2f}')} of the optimum",
        ),
        (
            "The saving does not hinge on the baseline's gathering",
            f"In part it does. PD as published sometimes has to gather again, which raises its means. "
            f"The medians differ by {task['median_effort_saving']:.0%}, and we arrive no later on "
            f"{task['seeds_no_later']} of {summary['seeds']} seeds. Against PD with our gathering we save "
            f"{1 - task['effort']['value'] / summary['task']['pd_settled']['effort']['value']:.0%}",
        ),
        (
            "Underactuation is what saves the energy",
            f"Our law saves {summary['task']['sdre_fully_actuated']['effort_saving']['value']:.0%} "
            "on the fully actuated robot, against the same untuned PD",
        ),
        ("The saving holds against a tuned PD", _at_equal_time(summary["fronts"], "pd")),
        (
            "The state dependence saves effort over one constant gain",
            _at_equal_time(summary["fronts"], "lqr"),
        ),
    ]


def _at_equal_time(fronts: dict[str, Any], rival: str) -> str:
    """Our effort over the rival's, along the part of our front at which the rival can arrive too."""
    findings = []
    for experiment, laws in fronts.items():
        ratios = [
            effort_within(laws["sdre"], point["time"]) / effort_within(laws[rival], point["time"])
            for point in laws["sdre"]
        ]
        ratios = [ratio for ratio in ratios if math.isfinite(ratio)] or [math.nan]
        quickest = {name: min(point["time"] for point in laws[name]) for name in ("sdre", rival)}
        findings.append(
            f"On the {experiment}, at equal time, "
            f"the SDRE takes {min(ratios):.2f} to {max(ratios):.2f} times "
            f"the effort; at their quickest it needs {quickest['sdre']:.1f} s, "
            f"and the rival {quickest[rival]:.1f} s"
        )
    return ". ".join(findings)


def _front_table(laws: dict[str, list[Any]]) -> str:
    rows = [
        (
            LABELS[name],
            ", ".join(f"{key}={value}" for key, value in point["settings"].items()),
            f"{point['time']:.1f}",
            f"{point['effort']:.2e}",
            str(point["missed"]),
        )
        for name, points in laws.items()
        for point in points
    ]
    return markup.table(rows, ("", "Settings", "Time, s", "Effort, N² s", "Seeds that miss the goal"))


def _energy_table(figures: dict[str, Any]) -> str:
    rows = [
        (
            LABELS[name],
            str(f["reached"]),
            _range(f["time"], "{:.2f}"),
            _range(f["effort"], "{:.2e}"),
            _range(f["work"], "{:.2e}"),
            _range(f["packing"], "{:.2f}"),
        )
        for name, f in figures.items()
    ]
    return markup.table(
        rows, ("", "Reached", "Time, s", "Effort, N² s", "Work, J", "Variance over 0.55 N r²")
    )


def paper_page(summary: dict[str, Any], figures: Mapping[str, Any]) -> str:
    parts = [markup.table(claims(summary), ("The paper's claim", "Measured"))]
    for name, figure in figures.items():
        parts += [markup.section(*_CAPTIONS[name]), markup.image(figure, _CAPTIONS[name][0])]
        if name == "energy":
            for experiment, laws in summary["fronts"].items():
                method = f"Means over {summary['front_seeds']} seeds; a seed that misses counts with 40 s."
                parts += [markup.section(f"The fronts: the {experiment}", method), _front_table(laws)]
            method = f"Means over {summary['seeds']} seeds, with 95 % bootstrap intervals."
            parts += [markup.section("Untuned PD: the move", method), _energy_table(summary["move"])]
            parts += [markup.section("Untuned PD: the whole task", method), _energy_table(summary["task"])]
    return markup.document("Salamat, Starck and Hamann, checked", "\n".join(parts))
