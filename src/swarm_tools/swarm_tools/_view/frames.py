"""What one page is sent: the length of a JSON header as four bytes, that header, the poses, and a JPEG."""

import json
import math
import time
from collections.abc import Callable
from typing import Any

from swarm_core.errors import one_line
from swarm_core.tasks._shared import Label
from swarm_core.world import World, covariance_ellipse, world_of
from swarm_tools._view.watch import Watch
from swarm_tools._view.words import describe_command, explain, explain_replay
from swarm_tools._web.scene import estimate_words, numbers, pack_poses, places, world_scene


class Frames:
    """Remembers what its page has had, so that the world, plots and images are sent only once.

    ``why_wait`` says why that page must do without pictures for now, if it must.
    """

    def __init__(self, watch: Watch, namespace: str, why_wait: Callable[[], str]) -> None:
        self._why_wait = why_wait
        self._run = watch.run
        self._watch = watch
        self._namespace = namespace
        self._world: World | None = None
        self._outlines: object = None
        self._sample = 0
        self._image_came = -math.inf

    @property
    def period(self) -> float:
        """The least time between two, s."""
        return 0.5 if self._why_wait() else 1 / 30

    def next(self) -> bytes:
        watch = self._watch
        if self._run != watch.run:
            self._run = watch.run
            self._world = self._outlines = None
        waiting = self._why_wait()
        replay = watch.health.replay()
        settings = watch.settings
        robot = watch.robot
        status = watch.status.message
        header: dict[str, Any] = {
            "namespace": self._namespace,
            "run": self._run,
            "revision": watch.revision,
            "waiting": waiting,
            "replay": replay,
            "nodes": watch.health.rows(),
            "problem": watch.problem,
        }
        poses = b""
        image = b""
        if settings and robot and status and not waiting:
            world = world_of(settings)
            if world is not self._world:
                self._world = world
                header["world"] = {**world_scene(world), "objectNames": [body.name for body in world.objects]}
            if (lines := watch.outlines.lines) is not self._outlines:
                self._outlines = lines
                header["outlines"] = [places(line, world) for line in lines]
            poses, unit = pack_poses(watch.poses(), world)
            xx, xy, _, yy = status.covariance.tolist()
            command = watch.command()
            objects = watch.objects.poses
            clicked = Label.chosen(settings, world)  # what a click would ask for
            doing = watch.task if watch.task.name else clicked
            header["scene"] = {
                "objects": [objects.get(index) for index in range(len(world.objects))],
                "unit": unit,
                "mean": places(status.mean, world),
                "goal": places(
                    [*status.goal[:2], status.goal[2] if doing.has_heading(robot.has_yaw) else math.nan],
                    world,
                ),
                "ellipse": places(status.mean[:2] + covariance_ellipse(xx, xy, yy), world),
                "command": command and describe_command(command, robot, status.mean[2]),
            }
            words = explain(
                one_line(status.mode, 40),
                one_line(status.reason),
                status.reached,
                watch.health.link(settings),
                time.monotonic() - watch.mode_began,
            )
            header["status"] = {
                **(explain_replay(replay, words) if replay else words),
                "latched": status.mode == "stopped" and "resume service" in status.reason,
                "has_heading": clicked.has_heading(robot.has_yaw),
                "has_effort": robot.inertial,
                "task": watch.task.text * (watch.task.subject == "task" or len(world.objects) > 1),
                "count": status.count,
                "estimates": [estimate_words(*each) for each in watch.estimates.values.items()],
                "rate": numbers([status.rate], 1)[0],
                "teachable": settings.filmed and settings.tracker.detector == "discs",
                "virtual": settings.virtual,
                "tolerance": settings.task.object_tolerance
                if doing.object or doing.name == "arrange"
                else settings.task.position_tolerance,
                "timeout": max(1.0, 2 * settings.pose_timeout),
            }
            header["ages"] = numbers([watch.status.age, watch.tracks.age, watch.image.age], 1)
            samples = [sample for sample in watch.samples.copy() if sample.number > self._sample]
            self._sample = samples[-1].number if samples else self._sample
            header["samples"] = numbers(
                [sample[1:] for sample in samples], 12 - 2 * round(math.log10(settings.shrinkage))
            )
            if watch.image.came > self._image_came:
                self._image_came = watch.image.came
                image = watch.jpeg()
        text = json.dumps({**header, "pose_bytes": len(poses)}).encode()
        text += b" " * (len(text) % 2)  # so that the poses are aligned
        return len(text).to_bytes(4, "little") + text + poses + image
