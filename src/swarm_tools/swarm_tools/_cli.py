"""The ``swarm`` command.

Exit status: 0 done or goal reached, 1 not reached, 2 bad input, 3 reached in part, 130 interrupted.
"""

import argparse
import errno
import gc
import importlib
import os
import re
import sys

from swarm_core.errors import BadInput, one_line

_GROUPS = {
    "Run a swarm": {
        "up": "start the live ROS graph, with a page to watch and steer it",
        "view": "attach that page to a graph that is running",
        "run": "run a simulation without ROS, as fast as it goes",
        "sweep": "run a grid of settings and seeds on all cores",
    },
    "Look at what happened": {
        "report": "turn a run, a bag or a sweep into an HTML page, a figure, a video or a CSV file",
        "replay": "feed a bag through the tracker and the controller",
        "mend": "copy a damaged, packed or split bag into one whole MCAP bag",
    },
    "Set up a testbed": {
        "tags": "write a sheet of tags to print, or the board for `swarm lens`",
        "lens": "measure a camera's lens from pictures of a printed board",
        "calibrate": "find out how an overhead camera sees the arena",
        "world": "trace a picture of the empty channel or table, and show the result",
        "teach": "show the detector a few unmarked robots, or the empty table",
        "track": "track the robots in a photo or a video",
        "doctor": "say why nothing moves",
        "identify": "measure how the robots respond, and write a scenario",
        "gazebo": "write a Gazebo world and its bridge settings",
    },
    "Study the method": {
        "paper": "reproduce the paper and check its claims",
        "margins": "find how much of each imperfection each law bears",
        "derive": "apply the paper's coordinate transformation to a model",
        "bench": "measure speed against other libraries",
    },
}
_COMMANDS = {name: purpose for group in _GROUPS.values() for name, purpose in group.items()}
_ALLOCATIONS = 100_000  # between collections; the usual 700 slow the start, whose imports leave no garbage
_REMEDIES = {
    errno.ENOENT: "check the name",
    errno.EACCES: "choose a place that you may use",
    errno.EROFS: "choose a place that you may write to",
    errno.ENOSPC: "free some space, or choose another disk",
}


def _overview() -> str:
    parts = ["Steer a swarm with one broadcast command."]
    for task, group in _GROUPS.items():
        parts.append("\n".join([f"{task}:", *(f"  {name:<11}{purpose}" for name, purpose in group.items())]))
    return "\n\n".join([*parts, "Start with `swarm up`. `swarm COMMAND --help` describes each."])


def _as_value(word: str) -> str:
    """Before Python 3.14, argparse takes a point such as -0.1,0.2 for a flag, unless a space leads it."""
    return f" {word}" if re.match(r"-\.?\d.*,", word) else word


def main(argv: list[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are tiny, and sweeps use every core
    gc.set_threshold(_ALLOCATIONS)
    parser = argparse.ArgumentParser(
        prog="swarm",
        usage="swarm COMMAND ...",
        description=_overview(),
        formatter_class=argparse.RawTextHelpFormatter,
    )
    commands = parser.add_subparsers(
        dest="command", required=True, metavar="COMMAND", prog="swarm", help=argparse.SUPPRESS
    )
    if not argv:
        parser.print_help(sys.stderr)
        return 2
    try:
        for name, purpose in _COMMANDS.items():
            command = commands.add_parser(name, description=f"{purpose[0].upper()}{purpose[1:]}.")
            if argv[:1] == [name]:  # only the chosen command pays for its imports
                module = importlib.import_module(f"swarm_tools._commands.{name}")
                module.configure(command)
        args = parser.parse_args([_as_value(word) for word in argv])
        return module.execute(args)
    except BadInput as error:
        print(f"swarm {argv[0]}: {error}", file=sys.stderr)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        text = one_line(f"{error.filename or 'cannot go on'}: {error.strerror or error}")
        remedy = _REMEDIES.get(error.errno or 0, "choose another name, or correct that")
        print(f"swarm {argv[0]}: {text}; {remedy}", file=sys.stderr)
    except MemoryError:
        print(f"swarm {argv[0]}: out of memory; use fewer robots, or a smaller input", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    return 2


if __name__ == "__main__":
    sys.exit(main())
