"""From starting ``swarm run`` to its first step, against importing the libraries that it needs."""

import subprocess
import sys
import tempfile
from functools import partial
from typing import Any

from swarm_core.errors import BadInput
from swarm_tools._bench.timing import race

_IMPORTS = ("-c", "import numpy, scipy.linalg, numba; print('robots', flush=True)")


def _until_robots(*arguments: str) -> None:
    """Start Python, and end it once it prints that word. ``swarm run`` does so after its first step."""
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        started = any("robots" in line for line in process.stdout)
        process.kill()
    if not started:
        raise BadInput("swarm run ended before its first step; see its error above")


def measure() -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:

        def run() -> None:
            _until_robots("-m", "swarm_tools._cli", "run", "--out", tempfile.mkdtemp(dir=folder))

        run()  # the first start may compile
        seconds = race({"ours": run, "imports": partial(_until_robots, *_IMPORTS)}, 7)
    return {"start_vs_imports": seconds["ours"] / seconds["imports"], "start": {"seconds": seconds}}
