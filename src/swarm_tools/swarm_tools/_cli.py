"""The ``swarm`` command. Exit status: 0 done or goal reached, 1 not reached, 2 bad input, 130 interrupted."""

import argparse
import importlib
import os
import sys

from swarm_core.errors import BadInput, one_line

_COMMANDS = {
    "up": "start the live ROS graph",
    "run": "run a simulation without ROS, as fast as it goes",
    "report": "turn a run or a bag into an HTML page, a GIF or a CSV file",
    "sweep": "run a grid of settings and seeds on all cores",
    "paper": "reproduce the paper and check its claims",
    "derive": "apply the paper's coordinate transformation to a model",
    "tags": "write a sheet of tags to print",
    "calibrate": "find out how an overhead camera sees the arena",
    "track": "track the robots in a photo or a video",
    "replay": "feed a bag through the tracker and the controller",
    "mend": "copy a damaged, packed or split bag into one whole MCAP bag",
    "doctor": "say why nothing moves",
    "gazebo": "write a Gazebo world and its bridge settings",
    "bench": "measure speed against other libraries",
}


def main(argv: list[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are tiny, and sweeps use every core
    parser = argparse.ArgumentParser(prog="swarm", description="Steer a swarm with one broadcast command.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    try:
        for name, purpose in _COMMANDS.items():
            command = commands.add_parser(
                name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}."
            )
            if argv[:1] == [name]:  # only the chosen command pays for its imports
                module = importlib.import_module(f"swarm_tools._commands.{name}")
                module.configure(command)
        args = parser.parse_args(argv)
        return module.execute(args)
    except BadInput as error:
        print(f"swarm {argv[0]}: {error}", file=sys.stderr)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        text = one_line(f"{error.filename or 'cannot go on'}: {error.strerror or error}")
        print(f"swarm {argv[0]}: {text}", file=sys.stderr)
    except MemoryError:
        print(f"swarm {argv[0]}: out of memory; use fewer robots, or a smaller input", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    return 2


if __name__ == "__main__":
    sys.exit(main())
