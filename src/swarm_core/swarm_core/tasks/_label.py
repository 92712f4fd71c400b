"""What those who only watch know of a task: the text on the topic ``task``."""

from typing import NamedTuple

from swarm_core.errors import one_line
from swarm_core.settings import Settings
from swarm_core.settings._roles import FOR_AN_OBJECT
from swarm_core.tasks._choice import name_of
from swarm_core.tasks._task import Task
from swarm_core.world import World


class Label(NamedTuple):
    """The task's ``name``, which is empty if there is none; and that of the object that its goal is for."""

    name: str = ""
    object: str = ""

    @classmethod
    def of(cls, task: Task | None) -> "Label":
        if task is None:
            return cls()
        index = task.goal_object
        return cls(name_of(task), "" if index is None else task.world.objects[index].name)

    @classmethod
    def parse(cls, text: str) -> "Label":
        name, _, body = one_line(text, 200).partition(": ")
        return cls(name, body)

    @classmethod
    def chosen(cls, settings: Settings, world: World) -> "Label":
        """Of ``task.kind``, which is not imported."""
        kind = settings.task.kind.rpartition(":")[2]
        return cls(
            kind, world.objects[world.index_of(settings.task.object)].name if kind in FOR_AN_OBJECT else ""
        )

    @property
    def text(self) -> str:
        return f"{self.name}: {self.object}" if self.object else self.name

    @property
    def subject(self) -> str:
        """What a goal of it is for: the ``swarm``, an ``object``, or else the ``task`` alone knows."""
        return "object" if self.object else "swarm" if self.name in ("move", "") else "task"

    def has_heading(self, robots_have_yaw: bool) -> bool:
        """Whether its goal's yaw means anything."""
        return self.name == "place" or (robots_have_yaw and self.name not in ("push", "shape", "deliver"))

    def index_in(self, world: World) -> int | None:
        """Of its object."""
        return next((k for k, body in enumerate(world.objects) if body.name == self.object), None)
