"""``swarm identify``."""

import cmath
import itertools
import json
import math
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from swarm_bags import Bag, settings_for
from swarm_bags._shared import timeline
from swarm_core.errors import BadInput
from swarm_core.files import replacing, save_text
from swarm_core.robots import robot_of
from swarm_core.scenarios import build_settings, flat_settings, scenario_text
from swarm_core.settings import parse_number
from swarm_tools import _options
from swarm_tools._identify import driving
from swarm_tools._identify.findings import draw_fit, findings
from swarm_tools._identify.fit import fit
from swarm_tools._identify.log import draw_log_fit, fit_log, read_log
from swarm_tools._identify.observations import LONGEST, Observations
from swarm_tools._identify.signals import Signals


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "scenario", nargs="?", default="", metavar="SCENARIO", help="to simulate (default: default)"
    )
    _options.add_changes(parser)
    _options.add_seed(parser)
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--live", action="store_true", help="drive the robots of the running graph")
    source.add_argument("--bag", type=Path, help="drive nothing, and read this recording")
    source.add_argument(
        "--log",
        type=Path,
        metavar="CSV",
        help="of a robot in a rotating field: time, direction, frequency, x, y",
    )
    parser.add_argument(
        "--um-per-pixel", metavar="UM", help="of that log, so that scenario.yaml gets the gain"
    )
    _options.add_namespace(parser)
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="for scenario.yaml and fit.png"
    )


def execute(args: Namespace) -> int:
    if args.log:
        return _from_log(args)
    if args.um_per_pixel:
        raise BadInput("--um-per-pixel is for --log")
    args.out.mkdir(parents=True, exist_ok=True)
    seen = _observe(args)
    robot = robot_of(seen.settings)
    signals = Signals(seen, robot)
    result = fit(signals, robot)
    changes: dict[str, Any] = {}
    for finding in findings(result, signals, float(np.median(seen.ages)), robot):
        print(finding)
        changes |= {key: _rounded(value) for key, value in finding.changes.items()}
    with replacing(args.out / "fit.png") as draft:
        draw_fit(result, robot.inertial).savefig(draft)
    # No plugin is loaded, and the scenario never starts armed.
    settings = build_settings({**flat_settings(seen.settings), **changes, "driver.armed": False}, roles=())
    save_text(args.out / "scenario.yaml", scenario_text(settings))
    print(f"Wrote {args.out / 'scenario.yaml'}. Use it if the curves in fit.png beside it agree.")
    return 0


def _from_log(args: Namespace) -> int:
    args.scenario = args.scenario or "microscope"
    settings = _options.settings_of(args)
    pixel = 1e-6 * parse_number("--um-per-pixel", args.um_per_pixel) if args.um_per_pixel else math.nan
    if pixel < 1e-8 or pixel > 1:
        raise BadInput(f"--um-per-pixel must be from 0.01 to 1,000,000, not {1e6 * pixel:g}")
    result = fit_log(read_log(args.log), str(args.log))
    gain, angle = cmath.polar(result.response)
    if not (told := robot_of(settings).told(gain * pixel, angle)):
        raise BadInput(f"--log is for robots in a rotating field, not robots.model={settings.model}")
    changes = {key: _rounded(value) for key, value in told.items() if math.isfinite(value)}
    settings = build_settings({**flat_settings(settings), **changes, "driver.armed": False})
    figures = {"gain": gain, "angle": angle, "r_squared": result.r_squared, "jumps": result.jumps}
    args.out.mkdir(parents=True, exist_ok=True)
    _options.refuse_overwriting(args.out / "scenario.yaml", Path(args.scenario), args.log)
    save_text(args.out / "fit.json", json.dumps({"format_version": 1, **figures}, indent=2) + "\n")
    with replacing(args.out / "fit.png") as draft:
        draw_log_fit(result).savefig(draft)
    save_text(args.out / "scenario.yaml", scenario_text(settings))
    print(
        f"It goes {gain:.3g} px in a turn, {abs(math.degrees(angle)):.1f}° "
        f"{'anti' * (angle > 0)}clockwise of "
        f"the field's direction on the screen (R² {result.r_squared:.2f})."
        + f" Jumps in the track that were left out: {result.jumps}."
        * bool(result.jumps)
    )
    print(f"Wrote fit.json, fit.png and scenario.yaml in {args.out}.")
    if not args.um_per_pixel:
        print("That scenario has only the angle; with --um-per-pixel it gets the gain too.")
    return 0


def _observe(args: Namespace) -> Observations:
    if args.live:
        if args.scenario or _options.changes_of(args):
            raise BadInput("--live takes the running graph's settings; leave out SCENARIO, --set and --seed")
        names = (args.out / f"manoeuvre{f'-{number}' * (number > 1)}" for number in itertools.count(1))
        args.bag = next(name for name in names if not name.exists())
        print(
            "The robots will now move for up to a minute or two. Ctrl-C, or the page's stop, ends it.",
            flush=True,
        )
        try:
            driving.on_a_graph(args.namespace, args.bag)
        except TimeoutError as error:
            raise BadInput(str(error)) from None
    if args.bag:
        bag = Bag(args.bag)
        seen = Observations(settings_for(bag, args.scenario, _options.changes_of(args)))
        if "model" in seen.settings.distrusted:
            raise BadInput(
                f"{args.bag} was recorded with a robot of your own; name it with --set robots.model="
            )
        if not all(seen.take(time, value) for time, _, value in timeline(bag, seen.settings)):
            print(f"Only the first {LONGEST:g} s of motion are used.")
        return seen
    args.scenario = args.scenario or "default"
    settings = _options.settings_of(args)
    if not settings.simulated:
        raise BadInput(
            f"{args.scenario} is a testbed: start it with swarm up, and then run swarm identify --live"
        )
    return driving.in_simulation(settings)


def _rounded(value: Any) -> Any:
    return [_rounded(item) for item in value] if isinstance(value, list) else float(f"{value:.3g}")
