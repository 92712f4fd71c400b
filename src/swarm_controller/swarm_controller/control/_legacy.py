"""What earlier releases offered, in today's terms."""

from types import SimpleNamespace
from typing import Any

from swarm_core.tasks._shared import task_at

_NO_OBJECT = SimpleNamespace(observe=lambda stamp, pose: None, track=lambda now: None, fault=lambda now: "")


class OldController:
    settings: Any
    task: Any
    objects: Any
    check_task: Any

    @property
    def pushing(self) -> bool:
        return bool(self.task and self.task.goal_object is not None)

    @property
    def object(self) -> Any:
        first = self.objects[0] if self.objects else _NO_OBJECT
        first.doubt = first.fault
        return first

    def check_goal(self, goal: tuple[float, ...], push: bool) -> None:
        self.check_task(task_at(self.settings, goal, push))
