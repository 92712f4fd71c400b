"""What earlier releases offered, in today's terms."""

from typing import Any

from swarm_core.tasks._shared import goal_of, task_at


class OldLoop:
    settings: Any
    task: Any
    verdict: Any

    @property
    def goal(self) -> tuple[float, ...]:
        return goal_of(self.task) or self.settings.goal

    @goal.setter
    def goal(self, goal: tuple[float, ...]) -> None:
        self.task = task_at(self.settings, goal, self.pushing)

    @property
    def pushing(self) -> bool:
        return self.task.goal_object is not None

    @pushing.setter
    def pushing(self, push: bool) -> None:
        self.task = task_at(self.settings, self.goal, push)

    @property
    def arrival(self) -> Any:
        hold = self.verdict.whole
        hold.restart = self.verdict.restart
        return hold
