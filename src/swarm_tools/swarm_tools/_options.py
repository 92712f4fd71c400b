"""Arguments that several subcommands share."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any, NamedTuple

from swarm_core.errors import BadInput, brief
from swarm_core.scenarios import load_settings, parse_assignments
from swarm_core.settings import Settings, parse_number

_FORMATS = {
    "csv", "gif", "html", "json", "npz", "pdf", "png", "svg", "yaml",
    "avi", "bmp", "docx", "jpeg", "jpg", "mkv", "mov", "mp4", "ods", "parquet", "tif", "tiff", "webm", "webp",
    "xls", "xlsx", "zip",
}  # fmt: skip


def add_changes(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        dest="assignments",
        help="change a setting; may be repeated (see docs/reference/settings.md)",
    )


def add_scenario(parser: ArgumentParser, default: str = "default") -> None:
    parser.add_argument(
        "scenario",
        nargs="?",
        default=default,
        metavar="SCENARIO",
        help=f"a scenario file or the name of a shipped one (default: {default})",
    )
    add_changes(parser)


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", metavar="N", help="the same as --set seed=N")


def add_start(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--start", type=Path, metavar="FILE", help="poses to start from: CSV, a run folder or a bag"
    )
    parser.add_argument("--start-time", metavar="S", help="the moment of that recording (its first)")


def add_namespace(parser: ArgumentParser) -> None:
    parser.add_argument("--namespace", default="", help="the swarm's ROS namespace")


class PageOptions(NamedTuple):
    host: str
    port: int | None


def add_page(parser: ArgumentParser, optional: bool = True) -> None:
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        help="where the live page listens (127.0.0.1); 0.0.0.0 lets other machines in",
    )
    parser.add_argument("--port", type=int, help="of the live page (8765, or else any that is free)")
    if optional:
        parser.add_argument("--no-page", action="store_true", help="serve no live page")


def page_of(args: Namespace) -> PageOptions | None:
    return None if args.no_page else PageOptions(args.host, args.port)


def changes_of(args: Namespace) -> dict[str, Any]:
    changes = parse_assignments(args.assignments)
    if getattr(args, "start", None):
        from swarm_py import start_from  # most commands do without the library

        changes = start_from(args.start, args.start_time) | changes
    elif getattr(args, "start_time", None):
        raise BadInput("--start-time needs --start")
    if getattr(args, "seed", None) is not None:
        changes["seed"] = args.seed
    return changes


def settings_of(args: Namespace) -> Settings:
    return load_settings(args.scenario, changes_of(args))


def numbers(flag: str, text: str, *counts: int) -> list[float]:
    if len(words := text.strip("[] ").split(",")) not in counts:
        wanted = " or ".join(map(str, counts))
        raise BadInput(f"{flag} needs {wanted} numbers with commas between them, not {brief(text)}")
    return [parse_number(flag, word) for word in words]


def refuse_overwriting(output: Path | None, *inputs: Path) -> None:
    if output and output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise BadInput(f"{output} is also an input; choose another name")


def refuse_other_format(flag: str, output: Path | None, written: str) -> None:
    """A file's suffix must not promise another format than the one that is ``written``."""
    if output and (suffix := output.suffix[1:].lower()) in _FORMATS - {written}:
        raise BadInput(
            f"{flag} writes {written.upper()}, not {suffix.upper()}; name the file {output.stem}.{written}"
        )
