"""From publishing 1,000 poses to receiving the command that follows from them, at 100 Hz.

This process is the third node of both rings. Both use rclpy's default executor.
"""

import os
import statistics
import subprocess
import sys
import time
from contextlib import ExitStack
from typing import Any

from swarm_msgs.msg import Broadcast, Detections

from swarm_core.children import end_with_parent
from swarm_core.errors import BadInput
from swarm_core.ros.graph import Member
from swarm_core.ros.helper import helper_node
from swarm_core.ros.messages import fill_detections, read_broadcast, to_stamp
from swarm_core.scenarios import load_settings
from swarm_sim.simulator import Simulator
from swarm_tools._supervisor import Supervisor

_COUNT = 1000
_PERIOD = 0.01
_PATIENCE = 0.2  # s; an answer that never comes counts as so late
_WARM_UP = 200
_SAMPLES = 300


def _ring(namespace: str, simulator: Simulator, real: bool) -> list[float]:
    """Round trips, s. At this rate the controller steps as poses arrive, so the next command is theirs.

    From the first answer on, every one counts.
    """
    commands: list[tuple[float, Any]] = []
    with helper_node("bench", namespace) as (node, executor):
        publisher = node.create_publisher(Detections, "detections", 1)
        message = Detections()
        node.create_subscription(
            Broadcast, "broadcast", lambda command: commands.append((time.monotonic(), command)), 1
        )
        due = time.monotonic()
        deadline = time.monotonic() + 120
        trips = list[float]()
        while len(trips) < _WARM_UP + _SAMPLES:
            if due > deadline:
                raise BadInput("the nodes of the latency benchmark do not answer")
            simulator.step()
            for seen in simulator.measure():
                fill_detections(message, seen)  # type: ignore[arg-type]
            due = max(due + _PERIOD, time.monotonic())
            while (left := due - time.monotonic()) > 0:
                executor.spin_once(timeout_sec=left)
            commands.clear()
            message.header.stamp = to_stamp(time.time())
            sent = time.monotonic()
            publisher.publish(message)
            while not commands and time.monotonic() < sent + (_PATIENCE if trips else _PERIOD):
                executor.spin_once(timeout_sec=_PERIOD)
            if trips and not commands:
                trips.append(_PATIENCE)
            elif trips or (commands and (commands[0][1].kind or not real)):
                trips.append(commands[0][0] - sent)
                simulator.receive(read_broadcast(commands[0][1]))
    return trips[_WARM_UP:]


def measure() -> dict[str, Any]:
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    settings = load_settings("default", {"robots.count": _COUNT})
    trips: dict[str, list[float]] = {"ours": [], "echo": []}
    for turn in range(3):
        for name, samples in trips.items():
            namespace = f"/bench_{os.getpid()}_{name}_{turn}"
            with ExitStack() as stack:
                if name == "ours":
                    log = stack.enter_context(open(os.devnull, "wb"))
                    stack.enter_context(Supervisor(settings, namespace, log=log)).start(
                        map(Member, ("tracker", "controller"))
                    )
                for role in ("tracker", "controller") if name == "echo" else ():
                    command = [sys.executable, "-m", "swarm_tools._bench.echo", role, namespace, str(_COUNT)]
                    echo = stack.enter_context(
                        subprocess.Popen(command, stderr=subprocess.DEVNULL, preexec_fn=end_with_parent)
                    )
                    stack.callback(echo.terminate)
                samples += _ring(namespace, Simulator(settings), name == "ours")
    medians = {name: 1e3 * statistics.median(samples) for name, samples in trips.items()}
    tenths = {name: 1e3 * statistics.quantiles(samples, n=10)[0] for name, samples in trips.items()}
    slowest = {name: 1e3 * statistics.quantiles(samples, n=100)[-1] for name, samples in trips.items()}
    return {
        "latency_vs_echo": medians["ours"] / medians["echo"],
        "latency_p99_vs_echo": slowest["ours"] / slowest["echo"],
        "latency": {"milliseconds": medians, "fastest_tenth": tenths, "p99": slowest},
    }
