"""A transformation as text and as LaTeX."""

from typing import Any

import sympy as sp


def verdicts(assumptions: dict[str, str]) -> list[str]:
    return [f"{name} fails: {why}" if why else f"{name} holds" for name, why in assumptions.items()]


def _results(transformation: Any) -> list[tuple[str, str, Any]]:
    return [
        ("q", "q", sp.Matrix(transformation.system.q)),
        ("new q", r"\mathbf{q}", sp.Matrix(transformation.q)),
        ("Phi", r"\Phi", transformation.phi),
        ("Phi^-1", r"\Phi^{-1}", transformation.phi_inverse),
        ("T", "T", transformation.T),
        *((name, rf"\mathcal{{{name}}}", getattr(transformation, name)) for name in "MCVG"),
    ]


def as_text(transformation: Any) -> str:
    lines = verdicts(transformation.assumptions)
    for name, _, value in _results(transformation):
        if not isinstance(value, sp.MatrixBase):
            lines.append(f"{name} = {value}")
        elif value.cols == 1:
            lines.append(f"{name} = {list(value)}")
        else:
            lines.append(f"{name} = " + f"\n{' ' * len(name)}   ".join(map(str, value.tolist())))
    return "\n".join(lines)


def as_latex(transformation: Any) -> str:
    names = {}
    for old, new, rate in zip(transformation.system.q, transformation.q, transformation.q_dot, strict=True):
        names[new] = sp.latex(old) if new == old else rf"\bar{{{sp.latex(old)}}}"
        names[rate] = rf"\dot{{{names[new]}}}"
    rows = [f"{name} &= {sp.latex(value, symbol_names=names)}" for _, name, value in _results(transformation)]
    comments = [f"% {line}" for line in verdicts(transformation.assumptions)]
    return "\n".join([*comments, r"\begin{align*}", " \\\\\n".join(rows), r"\end{align*}"])
