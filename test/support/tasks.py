"""Three unlike tasks, as a user would write them, and the settings under which each is tried."""

from pathlib import Path

import numpy as np

from swarm_py import Task

TWO_BOXES = str(Path(__file__).parents[2] / "examples/two_boxes.yaml")
COMPASSES = {"robots.headings": "random", "robots.sensing": "compass"}


class Deliver(Task):
    """Each of two objects to a place of its own."""

    places = np.array([[1.3, 0.4], [0.5, 1.0]])

    def cost(self, robots, objects):
        ways = np.maximum(self.distance(objects, self.places) - 0.05, 0)
        to_objects = self.distance(robots[:, :, None], objects[:, None]).mean(axis=1)
        return (ways + 0.2 * np.minimum(ways / 0.1, 1) * to_objects).sum(axis=1)

    def reached(self, robots, objects):
        return bool((self.distance(objects, self.places) < 0.12).all())


class Shelter(Task):
    """Nine robots in ten into the far corner of the maze."""

    def cost(self, robots, objects):
        return self.distance(robots, (2.3, 2.3)).mean(axis=1)

    def reached(self, robots, objects):
        return bool((self.distance(robots, (2.3, 2.3)) < 0.6).mean() >= 0.9)


class Line(Task):
    """A row across the middle of the arena."""

    def cost(self, robots, objects):
        width = robots[..., 0].std(axis=1)
        return np.sqrt(((robots[..., 1] - 0.5) ** 2).mean(axis=1)) + np.maximum(0.2 - width, 0)

    def reached(self, robots, objects):
        return bool(np.abs(robots[:, 1] - 0.5).max() < 0.06 and robots[:, 0].std() > 0.15)


TRIED = {
    Deliver: {**COMPASSES, "arena.world": TWO_BOXES, "robots.count": 30, "duration": 300},
    Shelter: {**COMPASSES, "arena.world": "maze", "robots.count": 50, "duration": 300},
    Line: {"robots.model": "omni"},
}
