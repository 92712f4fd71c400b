"""A node of the command line's own."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from swarm_core._graph import absolute_namespace


@contextmanager
def helper_node(purpose: str, namespace: str = "") -> Iterator[tuple[Any, Any]]:
    """Yields the node and its executor."""
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(
        f"swarm_{purpose}_{os.getpid()}",
        namespace=absolute_namespace(namespace),
        start_parameter_services=False,
    )
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        yield node, executor
    finally:
        executor.shutdown()
        node.destroy_node()
        rclpy.try_shutdown()
