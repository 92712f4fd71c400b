"""Start the nodes of a graph as processes, and end them."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from swarm_core.children import end_with_parent
from swarm_core.ros.graph import Member, absolute_namespace
from swarm_core.ros.process import HUSH
from swarm_core.scenarios import scenario_text
from swarm_core.settings import Settings

_FIRST_TO_END = ("controller", "driver")  # so that their last zero still has listeners


class Supervisor:
    """A context manager. A node that dies is not restarted: that could undo a latched stop."""

    def __init__(
        self, settings: Settings, namespace: str = "", sim_time: bool = False, log: IO[bytes] | None = None
    ) -> None:
        self._namespace = absolute_namespace(namespace)
        self._sim_time = sim_time
        self._log = log
        self._folder = tempfile.TemporaryDirectory(prefix="swarm-")
        self._parameters = Path(self._folder.name) / "settings.yaml"
        self._parameters.write_text(scenario_text(settings), encoding="utf-8")
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, members: Iterable[Member]) -> None:
        for member in members:
            command = [member.name, *member.arguments, "--ros-args"]
            command += ["--params-file", str(self._parameters), "-p", f"use_sim_time:={self._sim_time}"]
            for old, new in {"__ns": self._namespace, **member.remappings}.items():
                command += ["-r", f"{old}:={new}"]
            environment = {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "{name}: {message}", **os.environ}
            self.processes[member.name] = self._spawn(command, environment)

    def _spawn(self, arguments: list[str], environment: dict[str, str]) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            [sys.executable, "-m", "swarm_core.ros.process", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            start_new_session=True,
            preexec_fn=end_with_parent,
            env=environment,
        )

    def ended(self) -> dict[str, int]:
        """The exit status of each node that has ended since the last call."""
        gone = [name for name, process in self.processes.items() if process.poll() is not None]
        return {name: self.processes.pop(name).returncode for name in gone}

    def end(self, names: Iterable[str], how: int = signal.SIGTERM) -> None:
        processes = [self.processes.pop(name) for name in list(names) if name in self.processes]
        for process in processes:
            process.send_signal(how)
            process.send_signal(signal.SIGCONT)
        for process in processes:
            try:
                process.wait(15)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def close(self, how: int = signal.SIGTERM) -> None:
        for process in self.processes.values():
            process.send_signal(HUSH)
        self.end(_FIRST_TO_END, how)
        self.end(self.processes, how)
        self._folder.cleanup()

    def __enter__(self) -> "Supervisor":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
