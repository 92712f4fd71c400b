"""``swarm report``."""

import tempfile
from argparse import ArgumentParser, Namespace
from pathlib import Path

from swarm_core.errors import BadInput
from swarm_core.files import save_text
from swarm_py import load_sweep
from swarm_py._pictures._shared import Animation
from swarm_py.runs import is_run_folder, read_run
from swarm_py.runs._shared import whole_run
from swarm_py.sweeps._shared import is_sweep_folder
from swarm_tools import _options
from swarm_tools._report.exports import write_csv
from swarm_tools._report.page import run_page
from swarm_tools._report.sweep import sweep_page

_MADE = ".html", ".gif", ".mp4", ".csv", ".png", ".pdf", ".svg"  # by a report, or from a run


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="a run folder, a bag, or the folder of a sweep")
    parser.add_argument(
        "--out", type=Path, metavar="HTML", help="the page (default: report.html in a run folder)"
    )
    parser.add_argument("--gif", type=Path, metavar="FILE", help="also write an animation")
    parser.add_argument("--mp4", type=Path, metavar="FILE", help="also write a video")
    parser.add_argument("--figure", type=Path, metavar="FILE", help="also write a figure: PNG, PDF or SVG")
    parser.add_argument(
        "--csv", type=Path, metavar="FILE", help="also write the time series, or a sweep's summary"
    )
    _options.add_changes(parser)


def execute(args: Namespace) -> int:
    is_sweep = is_sweep_folder(args.run)
    is_run = not is_sweep and is_run_folder(args.run)
    if (is_run or is_sweep) and args.assignments:
        raise BadInput("--set is for bags; a run folder has its settings")
    inside = is_run or is_sweep
    page = args.out or (args.run / "report.html" if inside else Path(f"{args.run.resolve().stem}.html"))
    for flag in ("out", "gif", "mp4", "csv"):
        _options.refuse_other_format(f"--{flag}", getattr(args, flag), {"out": "html"}.get(flag, flag))
    outputs = list(filter(None, (page, args.gif, args.mp4, args.figure, args.csv)))
    sources = [path for path in args.run.glob("*") if path.suffix not in _MADE]
    for output in outputs:
        _options.refuse_overwriting(
            output, args.run, args.run / "series.csv", args.run / "results.csv", *sources
        )
    if is_sweep:
        _of_a_sweep(args, page)
    else:
        _of_a_run(args, page, is_run)
    print("Wrote", ", ".join(map(str, outputs)))
    print(f"Open it in a browser: {page.resolve().as_uri()}")
    return 0


def _of_a_sweep(args: Namespace, page: Path) -> None:
    if args.gif or args.mp4:
        raise BadInput("a sweep has no animation; report on one of the runs that swarm sweep --keep stores")
    sweep = load_sweep(args.run)
    if args.figure:
        sweep.plot(args.figure)
    save_text(page, sweep_page(sweep, args.run.resolve().name))
    if args.csv:
        save_text(args.csv, sweep.summary().csv())


def _of_a_run(args: Namespace, page: Path, is_run: bool) -> None:
    with whole_run(args.run) if is_run else tempfile.TemporaryDirectory(prefix="swarm-") as place:
        folder = Path(place)
        if not is_run:
            from swarm_py.replay import report_on_bag  # run folders do not need the bag libraries

            report_on_bag(args.run, _options.changes_of(args), folder)
        run = read_run(folder)
        if args.figure:
            run.plot(args.figure)
        save_text(page, run_page(run, args.run.resolve().name))
        for suffix, path in ((".gif", args.gif), (".mp4", args.mp4)):
            if path:
                Animation(run, None).written(path, suffix)
        if args.csv:
            write_csv(folder, args.csv)
