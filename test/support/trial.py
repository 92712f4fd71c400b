"""One case of the fault campaign: watch a live graph through a fault, judge it, and make a table row."""

import math
import os
import time
from collections import Counter

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray

from support.live import is_zero
from swarm_core.data import seconds

SEEDS = range(int(os.environ.get("SWARM_FAULT_SEEDS", 1)))
THOROUGH = "SWARM_FAULT_SEEDS" in os.environ
"""The long form: faults last longer, and a swarm that may drive on must also reach its goal."""
LASTS = 4.0 if THOROUGH else 1.0  # s
POSE_TIMEOUT, COMMAND_TIMEOUT = 0.5, 0.3  # s, the defaults
_SLACK = 0.25  # s for messages under way and for a busy machine


class Trial:
    def __init__(self, ros, seed, record):
        self.ros, self.seed, self.rng = ros, seed, np.random.default_rng(seed)
        self._record, self.row, self._commands = record, {}, ros.commands
        self._reports = ros.listen(DiagnosticArray, "/diagnostics")

    def begin(self, fault, commands=None):
        """Lets the swarm drive for a seeded while. The fault must follow at once."""
        self._commands = self._commands if commands is None else commands
        self.ros.until(lambda: self._recently_driven(10 + 20 * (self.seed % 3)))
        self.run_for(self.rng.uniform(0, 0.5))
        self.row = {"fault": fault}
        self._first, self._logged, self.began = len(self._commands), len(self.ros.log()), time.monotonic()
        self._reported = len(self._reports)

    def run_for(self, duration):
        end = time.monotonic() + duration
        self.ros.until(lambda: time.monotonic() >= end)

    def must_stop(self, words, within):
        """The controller gives this reason, and its command is zero after ``within`` seconds and stays so."""
        self.ros.status(lambda status: words in status.reason and status.mode == "stopped")
        self.run_for(LASTS)
        assert is_zero(self._commands[-1])
        moved = [self._sent_at(c) for c in self._commands[self._first :] if not is_zero(c)]
        self.stopped_after(max([self.began, *moved]) - self.began, within)
        self.must_name(words)

    def stopped_after(self, delay, within):
        assert delay <= within + _SLACK, f"{self.row['fault']}: moved for {delay:.2f} s"
        self.row["stop"] = delay

    def must_name(self, words):
        """In the log. A node that has just logged the same, after a stall, repeats it only in diagnostics."""

        def named():
            reported = any(words in report.status[0].message for report in self._reports[self._reported :])
            return words in (self.ros.log() if reported else self._log())

        self.ros.until(named)
        self.row["cause"] = words

    def must_drive_on(self, arrived=None):
        """No command is a stop."""
        self.run_for(2 * LASTS)
        if THOROUGH and arrived:
            self.row["arrived"] = self.ros.until(arrived, 150)
        assert len(self._commands) > self._first + 20
        assert not any(map(is_zero, self._commands[self._first :])), self._log()

    def must_resume(self, arrived=None, moving=None):
        """Call it as the fault ends."""
        ended, self._first = time.monotonic(), len(self._commands)
        self.ros.until(moving or (lambda: len(self._commands) > self._first and self._recently_driven(1)))
        self.row["resume"] = time.monotonic() - ended
        self.ros.until(lambda: self._recently_driven(30))
        if THOROUGH and arrived:
            self.row["arrived"] = self.ros.until(arrived, 150)

    def conclude(self, voices=1):
        """What holds in every case. ``voices`` is how many nodes share one name in the log."""
        assert len(self._commands) > 10
        for c in self._commands:
            assert math.isfinite(c.thrust + c.torque + c.heading + c.speed + c.turn_rate)
            assert (abs(c.thrust) + abs(c.torque) / 0.02) / 2 <= 0.01 * (1 + 1e-9)  # the busier thruster
            assert abs(c.speed) <= 0.01 and abs(c.turn_rate) <= math.pi / 4  # only Kilobots get these
        lines = Counter(line for line in self._log().splitlines() if line.startswith(self.ros.namespace[1:]))
        assert max(lines.values(), default=1) <= voices, self._log()
        assert len({line.partition(": ")[2] for line in lines}) <= 5, self._log()
        assert len(lines) <= 6, self._log()
        self._record("fault", {**self.row, "lines": len(lines)})

    def _sent_at(self, command):
        """On the steady clock. The test's own node may be slow to take a message that left in time."""
        arrival = self.ros.arrivals[id(command)]
        stamped = seconds(command.header.stamp) - time.time() + time.monotonic()
        return stamped if 0 <= arrival - stamped < 2 else arrival  # the stamp may be simulated time

    def _log(self):
        return self.ros.log()[self._logged :]

    def _recently_driven(self, count):
        return len(self._commands) >= count and not any(map(is_zero, self._commands[-count:]))
