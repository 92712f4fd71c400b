"""An executor for loops that wait until their next deadline."""

from typing import Any

from rclpy.executors import SingleThreadedExecutor, TimeoutObject


class FairExecutor(SingleThreadedExecutor):
    """Serves every ready callback once before it serves any again.

    rclpy's own starts over whenever the timeout differs from the last one. In a busy node, the first
    subscriptions then starve the others.
    """

    def __init__(self, context: Any = None) -> None:
        super().__init__(context=context)
        self._timeout = TimeoutObject(0.0)

    def spin_once(self, timeout_sec: float | None = None) -> None:
        self._timeout.timeout = timeout_sec
        super().spin_once(self._timeout)
