"""A node for a program that is not one of the graph's: a command, or a user's script."""

import itertools
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions

from swarm_core.ros._executor import FairExecutor
from swarm_core.ros._transport import prefer_udp
from swarm_core.ros.graph import absolute_namespace

_numbers = itertools.count()


@contextmanager
def helper_node(purpose: str, namespace: str = "") -> Iterator[tuple[Any, Any]]:
    """Yields the node and its executor. Their context is their own, so the program may run rclpy as well."""
    namespace = absolute_namespace(namespace)
    prefer_udp()
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    with ExitStack() as stack:
        stack.callback(context.try_shutdown)
        node = rclpy.create_node(
            f"swarm_{purpose}_{os.getpid()}_{next(_numbers)}",
            context=context,
            namespace=namespace,
            start_parameter_services=False,
            enable_rosout=False,
        )
        stack.callback(node.destroy_node)
        executor = FairExecutor(context)
        stack.callback(executor.shutdown)
        executor.add_node(node)
        yield node, executor
