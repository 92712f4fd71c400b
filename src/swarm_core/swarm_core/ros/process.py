"""Run one node as a process: ``python -m swarm_core.ros.process NAME --ros-args ...``.

Heavy imports wait until the signal handlers are in place, so that an early Ctrl-C is as clean as a late one.
"""

import gc
import importlib
import os
import signal
import sys
import time
from pathlib import Path
from typing import Any

from swarm_core.errors import BadInput

NODE_CLASSES = {
    "sim": "swarm_sim.node.SimNode",
    "tracker": "swarm_tracker.nodes.tracker.TrackerNode",
    "controller": "swarm_controller.nodes.controller.ControllerNode",
    "markers": "swarm_controller.nodes.markers.MarkerNode",
    "driver": "swarm_drivers.nodes.driver.DriverNode",
    "watchdog": "swarm_drivers.nodes.watchdog.WatchdogNode",
    "recorder": "swarm_bags.nodes.recorder.RecorderNode",
    "player": "swarm_bags.nodes.player.PlayerNode",
}
HUSH = signal.SIGUSR1
"""Tells a node that the whole graph is about to be ended, so that its going is no news."""
_NICENESS = {"markers": 10}  # of the nodes that must give way to the control loop
_LONGEST_WAIT = 0.05  # s; bounds how late a signal is noticed


class _Signals:
    """``ending`` names the first that ends the process. Ctrl-C also hushes the node: the user knows of it."""

    def __init__(self) -> None:
        self.ending = ""
        self._hushed = False
        self._node: Any = None
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, HUSH):
            signal.signal(number, self._receive)

    def attach(self, node: Any) -> None:
        self._node = node
        node.hushed = self._hushed

    def _receive(self, number: int, frame: Any) -> None:
        if number != HUSH:
            self.ending = self.ending or signal.Signals(number).name
        self._hushed |= number in (HUSH, signal.SIGINT)
        if self._node:
            self._node.hushed = self._hushed


def main(name: str = "") -> int:
    """Without ``name``, the executable's own name picks the node."""
    name = name or Path(sys.argv[0]).name
    signals = _Signals()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle BLAS threads would spin on the nodes' cores
    os.nice(_NICENESS.get(name, 0))  # from before the imports, so that the control loop is up first

    import rclpy
    from rclpy.signals import SignalHandlerOptions

    from swarm_core.ros._executor import FairExecutor
    from swarm_core.ros._transport import udp_alone

    with udp_alone(rclpy.get_rmw_implementation_identifier()):
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        module, _, class_name = NODE_CLASSES[name].rpartition(".")
        # Not the faster EventsExecutor: in Jazzy it crashes on callbacks that take message info.
        _spin(getattr(importlib.import_module(module), class_name)(), FairExecutor(), signals)
    except BadInput as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2
    finally:
        rclpy.try_shutdown()
    return 0


def _spin(node: Any, executor: Any, signals: _Signals) -> None:
    signals.attach(node)
    executor.add_node(node)
    gc.freeze()  # a full collection over the imported modules would cost several control periods
    survey_due = 0.0
    try:
        while not (signals.ending or node.finished):
            steady = time.monotonic()
            due = node.poll(steady)
            if steady >= survey_due:
                survey_due = steady + 1.0
                node.check_graph()
                node.publish_health()
            executor.spin_once(timeout_sec=min(max(due - time.monotonic(), 1e-5), _LONGEST_WAIT))
    finally:
        node.halt(f"the {node.get_name()} was shut down by {signals.ending or 'an error'}")
        flushed = time.monotonic() + 0.1  # lets last answers and messages leave
        while time.monotonic() < flushed:
            executor.spin_once(timeout_sec=0.02)
        executor.shutdown()
        node.destroy_node()


if __name__ == "__main__":
    sys.exit(main(sys.argv.pop(1)))
