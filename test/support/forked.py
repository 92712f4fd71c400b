"""Start real nodes by forking, which spares each the seconds that Python takes to load its libraries.

The process that forks has never started ROS, so each node has a DDS participant of its own.
"""

import multiprocessing
import os
import signal
import subprocess
import sys
from contextlib import suppress

from swarm_core.children import end_with_parent
from swarm_core.ros import process
from swarm_tools._supervisor import Supervisor

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["support.preloaded", "support.forked"])


def _run(main, arguments, environment, log):
    end_with_parent()
    os.setsid()
    os.environ.update(environment)
    for stream in (1, 2):
        os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), stream)
    sys.argv = arguments
    sys.exit(main())


class Forked:
    """As much of ``subprocess.Popen`` as the supervisor and the tests use."""

    def __init__(self, *arguments):
        self._process = _CONTEXT.Process(target=_run, args=arguments)
        self._process.start()
        self.pid = self._process.pid

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired(str(self.pid), timeout)
        return self.returncode

    def send_signal(self, number):
        if self.returncode is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


class ForkingSupervisor(Supervisor):
    def _spawn(self, arguments, environment):
        return Forked(process.main, arguments, environment, self._log.name)
