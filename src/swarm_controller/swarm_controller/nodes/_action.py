"""The actions, one for each of our tasks.

They share one goal, which ends by arrival, in whole or in part, by cancellation, a newer goal or a stall.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from swarm_msgs.action import ArrangeObjects, DeliverSwarm, FollowPath, MoveSwarm, PushObject, ShapeSwarm

from swarm_controller.control import Controller
from swarm_controller.control._deadline import Deadline
from swarm_controller.nodes._goals import GoalInput
from swarm_core.errors import BadInput
from swarm_core.tasks import Task
from swarm_core.tasks._shared import make_task, task_at

_NAMES = {
    MoveSwarm: "move_swarm",
    PushObject: "push_object",
    FollowPath: "follow_path",
    ArrangeObjects: "arrange_objects",
    ShapeSwarm: "shape_swarm",
    DeliverSwarm: "deliver_swarm",
}


class _Server(ActionServer):
    """Runs no callback while a goal is active: rclpy would poll a waiting coroutine ahead of the tracks.

    rclpy does not document ``notify_execute``, so its version is pinned, and ``make kilted`` tries the next.
    """

    def register_execute_callback(self, execute_callback: Any) -> None:
        """There is no default one."""

    def notify_execute(self, goal_handle: Any, execute_callback: Any) -> None:
        if execute_callback:
            super().notify_execute(goal_handle, execute_callback)


def _poses_of(request: Any) -> dict[str, tuple[float, ...]]:
    columns = request.names, request.x, request.y, request.yaw
    if {*map(len, columns)} != {len(set(request.names))}:
        raise BadInput("names must differ, and x, y and yaw need one entry for each")
    return {
        name: (x, y) if math.isnan(yaw) else (x, y, yaw) for name, x, y, yaw in zip(*columns, strict=True)
    }


class Actions:
    """``status`` returns the present ``swarm_msgs/Status``."""

    def __init__(
        self, node: Any, controller: Controller, status: Callable[[], Any], goals: GoalInput
    ) -> None:
        self._node = node
        self._controller = controller
        self._status = status
        self._goals = goals
        self._deadline = Deadline()
        self._active: Any = None
        self._kind: Any = MoveSwarm  # of the active goal
        self._servers = {
            kind: _Server(
                node,
                kind,
                name,
                execute_callback=None,  # ``end`` gives one for each goal
                goal_callback=partial(self._consider, kind, name),
                handle_accepted_callback=partial(self._begin, kind),
                cancel_callback=lambda _: CancelResponse.ACCEPT,
            )
            for kind, name in _NAMES.items()
        }

    def update(self, steady: float) -> None:
        """Send feedback, or end the goal. ``steady`` is a monotonic time, s."""
        controller = self._controller
        if self._active is None:
            return
        if self._active.is_cancel_requested:
            controller.set_goal(None)
            self.end("cancelled")
        elif controller.reached:
            self.end("reached", reached=True)
        elif controller.in_part:  # it stays in force: on a slope, the robots would slide away
            self.end(controller.reason)
        elif failure := self._deadline.failure(controller, steady):
            controller.set_goal(None)  # the client is told that it failed, so it must not go on later
            self.end(failure)
        elif controller.task:
            self._active.publish_feedback(
                self._kind.Feedback(distance=controller.distance, status=self._status())
            )

    def end(self, message: str, reached: bool = False) -> None:
        if self._active is not None:
            result = self._kind.Result(reached=reached, message=message, status=self._status())
            self._servers[self._kind].notify_execute(self._active, partial(self._conclude, result))
            self._active = None

    def _task_of(self, kind: Any, request: Any) -> Task:
        if kind is FollowPath:
            return self._goals.path_of(request.path, request.speed)
        settings = self._controller.settings
        if kind is ArrangeObjects:
            return make_task(settings, "arrange", poses=_poses_of(request))
        goal = request.x, request.y, getattr(request, "yaw", 0.0)
        if kind is DeliverSwarm:
            return make_task(settings, "deliver", goal=goal, radius=request.radius, share=request.share)
        if kind is ShapeSwarm:
            return make_task(settings, "shape", goal=goal, covariance=request.covariance.reshape(2, 2))
        return task_at(settings, goal, kind is PushObject)

    def _consider(self, kind: Any, name: str, request: Any) -> GoalResponse:
        try:
            self._controller.check_task(task := self._task_of(kind, request))
            if self._controller.latched:
                raise BadInput("the swarm is stopped; call the resume service first")
        except BadInput as error:
            self._node.get_logger().warning(f"{name} refused: {error}")
            return GoalResponse.REJECT
        self._accepted = task
        return GoalResponse.ACCEPT

    def _begin(self, kind: Any, handle: Any) -> None:
        self.end("pre-empted by a newer goal")
        self._controller.set_task(self._accepted)  # rclpy calls this right after ``_consider``
        self._kind = kind
        self._goals.forget()
        self._active = handle
        self._deadline = Deadline()
        handle.execute()

    @staticmethod
    def _conclude(result: Any, handle: Any) -> Any:
        if handle.is_cancel_requested:
            handle.canceled()
        elif result.reached:
            handle.succeed()
        else:
            handle.abort()
        return result
