"""``swarm derive``. Exit status 1 says that an assumption, a trial or the steering of a robot fails."""

import signal
import sys
from argparse import ArgumentParser, Namespace

import numpy as np

from swarm_controller.derive import AssumptionFailed, Transformation, check_assumptions, transform, verdicts
from swarm_controller.sdre import NoSolution
from swarm_core._mechanics._shared import shipped_models
from swarm_core.errors import BadInput
from swarm_core.settings import parse_number
from swarm_tools._models import trials
from swarm_tools._models.files import read_model
from swarm_tools._models.verdicts import swarm_verdicts, why_not_at_rest


class _OutOfTime(BaseException):
    """SymPy has no bound of its own, and would swallow an ordinary exception."""


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "model",
        nargs="?",
        default="robot",
        metavar="MODEL",
        help=f"a model file, or one of {', '.join(shipped_models())} (robot)",
    )
    parser.add_argument("--unactuated", metavar="NAME,...", help="q_u, in place of the file's")
    parser.add_argument("--latex", action="store_true", help="print LaTeX instead of text")
    parser.add_argument("--regulate", metavar="Q,...", help="let the SDRE steer from rest here to q = 0")
    parser.add_argument(
        "--seconds", type=float, default=30.0, help="processor time after which to give up (30)"
    )


def execute(args: Namespace) -> int:
    if not 1 <= args.seconds <= 1e6:
        raise BadInput("--seconds must be from 1 to 1000000")

    def give_up(*_: object) -> None:
        raise _OutOfTime

    before = signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, args.seconds, 1.0)
    try:
        return _derive(args)
    except (_OutOfTime, RecursionError) as error:
        cause = (
            f"not done within {args.seconds:g} s; raise --seconds"
            if isinstance(error, _OutOfTime)
            else "nested too deeply"
        )
        raise BadInput(f"{args.model}: {cause}, or simplify the model") from None
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def _derive(args: Namespace) -> int:
    system, unactuated, robot = read_model(args.model)
    unactuated = args.unactuated.replace(",", " ").split() if args.unactuated else unactuated
    asked = bool(unactuated) or not robot  # a robot is steered whether or not the assumptions hold
    if robot:
        print("\n".join(f"{'% ' * args.latex}{line}" for line in swarm_verdicts(robot)), flush=True)
        unactuated = unactuated or robot.mechanism.coordinates[:2]
    try:
        result = transform(system, unactuated)
        print(result.latex() if args.latex else result.text(), flush=True)
        passed = _try(result, args.regulate) and not (asked and any(result.assumptions.values()))
    except AssumptionFailed:
        print("\n".join(verdicts(check_assumptions(system, unactuated))))
        remedy = (
            "try another with --unactuated" if asked else "the controller works in the file's coordinates"
        )
        print(f"No transformation exists for this partition; {remedy}.")
        passed = not (asked or args.regulate)
    except (ValueError, ArithmeticError) as error:
        raise BadInput(f"{args.model}: {error}") from None
    return int(not passed or bool(robot and robot.obstacle))


def _try(result: Transformation, start: str | None) -> bool:
    """Reports go to stderr, so that stdout is the derivation alone."""
    system = result.system
    try:
        model = result.numeric()
    except ValueError as error:
        print(f"No numeric trial: {error}.", file=sys.stderr)
        return not start
    difference = trials.disagreement(system, model)
    print(
        f"Old and new coordinates agree to {difference:.1e} over {trials.AGREEMENT_TIME:g} s.",
        file=sys.stderr,
    )
    if not start:
        return difference < 1e-6
    q = np.array([parse_number("--regulate", word) for word in start.split(",")])
    if len(q) != len(system.q):
        raise BadInput(f"--regulate needs {len(system.q)} values")
    try:
        left = np.abs(trials.regulate(system, model, q)).max()
    except NoSolution as error:
        print(f"The SDRE cannot regulate this system at rest: {error}.", file=sys.stderr)
        if cause := why_not_at_rest(model, [*map(str, result.q)]):
            print(cause, file=sys.stderr)
        return False
    print(
        f"After {trials.REGULATION_TIME:g} s of SDRE control the largest error is {left:.1e}.",
        file=sys.stderr,
    )
    return bool(left < 0.01)
