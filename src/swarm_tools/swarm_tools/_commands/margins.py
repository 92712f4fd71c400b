"""``swarm margins``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tqdm import tqdm

from swarm_core.errors import BadInput
from swarm_core.files import save_text
from swarm_py.sweeps import on_cores
from swarm_tools import _options
from swarm_tools._margins import LAWS, LEVELS, Margin, margin, table


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--law", action="append", choices=LAWS, help="only this column; may be repeated")
    parser.add_argument(
        "--flaw", action="append", choices=LEVELS, metavar="KEY", help="only this row; may be repeated"
    )
    parser.add_argument("--seeds", type=int, default=20, metavar="N", help="of which 90 %% must arrive (20)")
    _options.add_changes(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for margins.md")


def execute(args: Namespace) -> int:
    if not 1 <= args.seeds <= 1000:
        raise BadInput("--seeds must be from 1 to 1000")
    args.out.mkdir(parents=True, exist_ok=True)
    changes = _options.changes_of(args)
    jobs = {
        (law, key): (law, key, args.seeds, changes) for law in args.law or LAWS for key in args.flaw or LEVELS
    }
    margins: dict[tuple[str, str], Margin | None] = dict.fromkeys(jobs)
    try:
        for cell, outcome in tqdm(on_cores(margin, jobs), total=len(jobs), unit="cell"):
            if isinstance(outcome, BaseException):
                raise outcome
            margins[cell] = outcome
    finally:  # Ctrl-C keeps the cells that are done
        text = table(margins) + "\n† The goal's yaw was given up.\n"
        if any(found is not None for found in margins.values()):
            save_text(args.out / "margins.md", text)
    print(f"{text}Wrote {args.out / 'margins.md'}.")
    return 0
