"""Build the rviz2 markers. rviz2 rejects non-finite values and empty lists, so those markers are deleted."""

import math
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from transforms3d.euler import euler2quat
from visualization_msgs.msg import Marker, MarkerArray

from swarm_core.data import Array, Pose, Tracks
from swarm_core.settings import Settings
from swarm_core.world import covariance_ellipse, world_of

_MAX_ROBOTS = 10_000  # drawn; a larger swarm is sampled evenly
_MAX_HEADINGS = 500  # likewise
_CAPTION_WIDTH = 70  # letters
_BLUE = (0.2, 0.5, 0.9)
_ORANGE = (1.0, 0.55, 0.1)
_GREEN = (0.2, 0.8, 0.3)
_WHITE = (1.0, 1.0, 1.0)
_GREY = (0.7, 0.7, 0.7)
_YELLOW = (0.95, 0.8, 0.2)
_RED = (1.0, 0.25, 0.2)


def _edges(corners: Array) -> Array:
    """Both ends of each side of a polygon. rviz2 twists a strip at corners, until short sides vanish."""
    return np.roll(np.repeat(corners, 2, axis=0), -1, axis=0)


class Painter:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._has_outlined = False
        self._world = world = world_of(settings)
        self._line = 0.005 * world.side
        self._radius = max(world.radius, 0.8 * self._line)  # so that the smallest can be seen
        outer, *islands = map(_edges, world.rings)
        self._walls = [self._lines("arena", Marker.LINE_LIST, outer, _GREY)]
        if islands:
            self._walls.append(self._lines("obstacles", Marker.LINE_LIST, np.vstack(islands), _GREY))
        self._robot_points: list[Point] = []  # kept, as making a Point costs far more than moving one

    def paint(
        self,
        tracks: Tracks | None,
        status: Any,
        trail: Iterable[tuple[float, float]],
        objects: Mapping[int, Pose] | None = None,
        outlines: Iterable[Array] = (),
    ) -> MarkerArray:
        """``status`` is a ``swarm_msgs/Status``; ``trail`` is earlier means, m; ``objects`` go by index."""
        xx, xy, _, yy = status.covariance
        wanted = np.vstack([np.empty((0, 2)), *(_edges(line)[:-2] for line in outlines)])
        self._has_outlined |= len(wanted) > 0
        return MarkerArray(
            markers=[
                *self._walls,
                *self._objects(objects or {}),
                *self._robots(tracks),
                *[self._lines("task", Marker.LINE_LIST, wanted, _GREEN)] * self._has_outlined,
                self._arrow("goal", status.goal, _GREEN),
                self._arrow("mean", status.mean, _ORANGE),
                self._lines("trail", Marker.LINE_STRIP, np.array(list(trail)), _ORANGE),
                self._lines(
                    "covariance", Marker.LINE_STRIP, status.mean[:2] + covariance_ellipse(xx, xy, yy), _ORANGE
                ),
                self._caption(status),
            ]
        )

    def _marker(self, name: str, kind: int, colour: tuple[float, ...], visible: bool) -> Marker:
        marker = Marker(
            ns=name, type=kind, action=Marker.ADD if visible else Marker.DELETE, frame_locked=True
        )
        marker.header.frame_id = self._settings.frame
        marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
        return marker

    def _lines(self, name: str, kind: int, points: Array, colour: tuple[float, ...]) -> Marker:
        visible = len(points) > 1 and bool(np.isfinite(points).all())
        marker = self._marker(name, kind, colour, visible)
        marker.scale.x = self._line
        marker.pose.position.z = 1.1 * self._radius
        if visible:
            marker.points = [Point(x=x, y=y) for x, y in points.astype(float).tolist()]
        return marker

    def _objects(self, poses: Mapping[int, Pose]) -> list[Marker]:
        """Each one's outline, and its name if there are several."""
        markers = []
        bodies = self._world.objects
        for index, body in enumerate(bodies):
            pose = poses.get(index)
            corners = body.corners_at(pose) if pose else np.empty((0, 2))
            own = [self._lines("object", Marker.LINE_LIST, _edges(corners), _YELLOW)]
            if len(bodies) > 1:
                own.append(label := self._marker("names", Marker.TEXT_VIEW_FACING, _YELLOW, bool(pose)))
                x, y, _ = pose or (0.0,) * 3
                label.pose.position = Point(x=float(x), y=float(y), z=2 * self._radius)
                label.scale.z = 5 * self._line
                label.scale.x = 0.7 * label.scale.z
                label.text = body.name
            for marker in own:
                marker.id = index
            markers += own
        return markers

    def _robots(self, tracks: Tracks | None) -> list[Marker]:
        radius = self._radius
        poses = np.column_stack([tracks.x, tracks.y, tracks.yaw]) if tracks else np.empty((0, 3))
        poses = poses[np.isfinite(poses[:, :2]).all(axis=1)]
        poses = poses[:: 1 + max(len(poses) - 1, 0) // _MAX_ROBOTS]
        bodies = self._marker("robots", Marker.SPHERE_LIST, _BLUE, len(poses) > 0)
        bodies.scale.x = 2 * radius
        bodies.scale.y = bodies.scale.x
        bodies.scale.z = bodies.scale.x
        self._robot_points += [Point() for _ in range(len(poses) - len(self._robot_points))]
        for point, x, y in zip(self._robot_points, poses[:, 0].tolist(), poses[:, 1].tolist(), strict=False):
            point.x = x
            point.y = y
        bodies.points.extend(self._robot_points[: len(poses)])

        known = poses[np.isfinite(poses[:, 2])][:: 1 + len(poses) // _MAX_HEADINGS]
        tips = known[:, :2] + 1.5 * radius * np.column_stack([np.cos(known[:, 2]), np.sin(known[:, 2])])
        headings = self._lines(
            "headings", Marker.LINE_LIST, np.hstack([known[:, :2], tips]).reshape(-1, 2), _WHITE
        )
        headings.scale.x = 0.2 * radius
        return [bodies, headings]

    def _arrow(self, name: str, pose: Array, colour: tuple[float, ...]) -> Marker:
        """A ball where the yaw is unknown."""
        x, y, yaw = map(float, pose)
        marker = self._marker(
            name, Marker.ARROW if math.isfinite(yaw) else Marker.SPHERE, colour, math.isfinite(x + y)
        )
        marker.scale.x = 4 * self._line
        marker.scale.y = marker.scale.x
        marker.scale.z = marker.scale.x
        if math.isfinite(x + y):
            marker.pose.position = Point(x=x, y=y, z=2 * self._radius)
        if math.isfinite(yaw):
            q = marker.pose.orientation
            q.w, q.x, q.y, q.z = euler2quat(0.0, 0.0, yaw).tolist()
            marker.scale.x = 20 * self._line
        return marker

    def _caption(self, status: Any) -> Marker:
        marker = self._marker(
            "status", Marker.TEXT_VIEW_FACING, _RED if status.mode == "stopped" else _WHITE, True
        )
        marker.pose.position = Point(x=self._world.centre.real, y=self._world.high.imag + 12 * self._line)
        marker.scale.z = 7 * self._line
        marker.scale.x = 0.7 * marker.scale.z  # the width of a space; unset, it suits letters 1 m high
        lines = ["reached" if status.reached else status.mode, *textwrap.wrap(status.reason, _CAPTION_WIDTH)]
        marker.text = "\n".join(lines)
        marker.pose.position.y += marker.scale.z * (len(lines) - 1) / 2
        return marker
