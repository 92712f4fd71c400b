"""``swarm report``."""

import tempfile
from argparse import ArgumentParser, Namespace
from pathlib import Path

from swarm_core.errors import BadInput
from swarm_core.files import save_text
from swarm_py.runs import is_run_folder, read_run
from swarm_py.runs._shared import whole_run
from swarm_tools import _options
from swarm_tools._report.exports import write_csv, write_gif
from swarm_tools._report.page import run_page


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="a run folder, or a bag")
    parser.add_argument(
        "--out", type=Path, metavar="HTML", help="the page (default: report.html in a run folder)"
    )
    parser.add_argument("--gif", type=Path, metavar="FILE", help="also write an animation")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="also write the time series")
    _options.add_changes(parser)


def execute(args: Namespace) -> int:
    is_run = is_run_folder(args.run)
    if is_run and args.assignments:
        raise BadInput("--set is for bags; a run folder has its settings")
    page = args.out or (args.run / "report.html" if is_run else Path(f"{args.run.resolve().stem}.html"))
    sources = [path for path in args.run.glob("*") if path.suffix not in (".html", ".gif", ".csv")]
    for flag, path in (("--out", args.out), ("--gif", args.gif), ("--csv", args.csv)):
        _options.refuse_other_format(flag, path, {"--out": "html"}.get(flag, flag[2:]))
    for output in filter(None, (page, args.gif, args.csv)):
        _options.refuse_overwriting(output, args.run, args.run / "series.csv", *sources)
    with whole_run(args.run) if is_run else tempfile.TemporaryDirectory(prefix="swarm-") as place:
        folder = Path(place)
        if not is_run:
            from swarm_py.replay import report_on_bag  # run folders do not need the bag libraries

            report_on_bag(args.run, _options.changes_of(args), folder)
        run = read_run(folder)
        save_text(page, run_page(run, args.run.resolve().name))
        if args.gif:
            write_gif(run, args.gif)
        if args.csv:
            write_csv(folder, args.csv)
    print("Wrote", ", ".join(str(path) for path in (page, args.gif, args.csv) if path))
    print(f"Open it in a browser: {page.resolve().as_uri()}")
    return 0
