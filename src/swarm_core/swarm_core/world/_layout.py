"""What a world file says: an outline, obstacles and objects. Lengths are in m."""

import json
import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from swarm_core.data import Array, Pose
from swarm_core.errors import BadInput, brief
from swarm_core.settings import parse_number

FORMAT_VERSION = 2
"""Version 1 has at most one ``object``, without a name. A world that needs no more is written so."""
MOST_OBJECTS = 16
MOST_CORNERS = 20_000
"""Of all shapes together. A circle counts as one."""
MOST_OBSTACLES = 4000
OPTIONAL_KEYS = ("format_version", "obstacles", "object", "objects")
_MOST_OBJECT_CORNERS = 200
_LONGEST_NAME = 40
_ALIKE = 0.02  # of an object's reach, within which two outlines look the same
_MOST_FOLDS = 24
_UNNAMED = "object"
_FURTHEST = 10_000.0  # m from the origin
_SAGITTA = 2e-4  # m by which the polygon that stands for a circle lies within it
_CIRCLE_CORNERS = 32, 360  # the least and the most


class Circle(NamedTuple):
    x: float
    y: float
    radius: float


Shape = Circle | tuple[tuple[float, float], ...]


def polygon_of(shape: Shape) -> shapely.Polygon:
    if not isinstance(shape, Circle):
        return shapely.Polygon(shape)
    count = np.clip(math.pi * math.sqrt(shape.radius / (2 * _SAGITTA)), *_CIRCLE_CORNERS)
    return shapely.Point(shape.x, shape.y).buffer(shape.radius, quad_segs=math.ceil(count / 4))


def rings_of(area: Any) -> list[Array]:
    """The [K, 2] corners of each rim of a polygon, in the order that keeps its inside on the left."""
    area = shapely.geometry.polygon.orient(shapely.simplify(area, 1e-9 * min(1.0, area.length)))
    return [np.array(ring.coords)[:-1] for ring in (area.exterior, *area.interiors)]


@dataclass(frozen=True)
class WorldObject:
    """A rigid body of even density. ``shape`` is about its centre of mass; kg, and N of dry friction."""

    shape: Shape
    pose: Pose
    mass: float
    floor_friction: float
    name: str = _UNNAMED

    @cached_property
    def token(self) -> str:
        """The name as a topic or a Gazebo model can have it."""
        return re.sub(
            r"^(?=\d|$)", f"{_UNNAMED}_", re.sub(r"[^A-Za-z0-9]+", "_", self.name).strip("_")
        ).rstrip("_")

    @cached_property
    def polygon(self) -> shapely.Polygon:
        return polygon_of(self.shape)

    @cached_property
    def corners(self) -> Array:
        """[K] as x + iy, anticlockwise."""
        return rings_of(self.polygon)[0] @ (1, 1j)

    @cached_property
    def reach(self) -> float:
        """From its centre of mass to its furthest corner."""
        return float(np.abs(self.corners).max())

    @cached_property
    def width(self) -> float:
        """No gap narrower than this lets it through. A hooked shape may need more."""
        if self.polygon.convex_hull.area > 1.001 * self.polygon.area:
            return 2 * float(shapely.distance(shapely.points(self.area_samples), self.polygon.exterior).max())
        edges = np.roll(self.corners, -1) - self.corners
        heights = (np.subtract.outer(self.corners, self.corners) / (edges / np.abs(edges))).imag
        return float(heights.max(axis=0).min())

    @cached_property
    def area_samples(self) -> Array:
        """[K, 2] points spread evenly over it."""
        left, bottom, right, top = self.polygon.bounds
        shares = (np.arange(96) + 0.5) / 96
        x, y = np.meshgrid(left + (right - left) * shares, bottom + (top - bottom) * shares)
        inside = shapely.contains_xy(self.polygon, x, y)
        return np.column_stack([x[inside], y[inside]]) if inside.any() else rings_of(self.polygon)[0]

    @cached_property
    def gyration(self) -> float:
        """Its inertia over its mass, m^2."""
        return float((self.area_samples**2).sum(axis=1).mean())

    @cached_property
    def friction_arm(self) -> float:
        """The torque that the floor's friction can give, over its force."""
        return float(np.hypot(*self.area_samples.T).mean())

    @cached_property
    def symmetry(self) -> float:
        """The least turn about its centre of mass that leaves its outline alike, rad; 0 if any does."""

        def repeats(angle: float) -> bool:
            # Line strings, since GEOS 3.11 gets the Hausdorff distance of rings wrong.
            rim, turned = (shapely.LineString(self.outline_at((0.0, 0.0, yaw))) for yaw in (0.0, angle))
            return bool(shapely.hausdorff_distance(rim, turned, densify=0.25) < _ALIKE * self.reach)

        if repeats(0.3) and repeats(1.0):
            return 0.0
        return next(math.tau / folds for folds in range(_MOST_FOLDS, 0, -1) if repeats(math.tau / folds))

    def outline_at(self, pose: Pose) -> Array:
        """[K + 1, 2]: its corners, closed."""
        corners = self.corners_at(pose)
        return np.vstack([corners, corners[:1]])

    def corners_at(self, pose: Pose) -> Array:
        """[K, 2] in the arena's frame."""
        placed = complex(*pose[:2]) + np.exp(1j * pose[2]) * self.corners
        return np.column_stack([placed.real, placed.imag])


class Layout(NamedTuple):
    outline: Shape
    obstacles: tuple[Shape, ...] = ()
    object: WorldObject | None = None
    others: tuple[WorldObject, ...] = ()
    """The objects after the first."""

    @property
    def objects(self) -> tuple[WorldObject, ...]:
        return (self.object, *self.others) if self.object else ()

    def text(self) -> str:
        """A world file on one line."""
        document = {
            "format_version": 1,
            "outline": _written(self.outline),
            "obstacles": [_written(shape) for shape in self.obstacles],
        }
        entries = {
            body.name: {
                "shape": _written(body.shape),
                "pose": body.pose,
                "mass": body.mass,
                "floor_friction": body.floor_friction,
            }
            for body in self.objects
        }
        if list(entries) == [_UNNAMED]:
            document["object"] = entries[_UNNAMED]
        elif entries:
            document["format_version"] = FORMAT_VERSION
            document["objects"] = [{"name": name, **entry} for name, entry in entries.items()]
        return json.dumps(document)


def _written(shape: Shape) -> Any:
    return {"centre": shape[:2], "radius": shape.radius} if isinstance(shape, Circle) else shape


def layout_from(document: dict[str, Any]) -> Layout:
    """Raises ``BadInput``, which names the key."""
    version = parse_number("format_version", document.get("format_version", FORMAT_VERSION))
    if version not in range(1, FORMAT_VERSION + 1):
        raise BadInput(
            f"format_version {version:g} is not 1 or {FORMAT_VERSION}; it may need a later release"
        )
    _check_keys("the world", document, ("outline",), OPTIONAL_KEYS)
    obstacles = document.get("obstacles") or []
    if not isinstance(obstacles, list) or len(obstacles) > MOST_OBSTACLES:
        raise BadInput(f"obstacles must be a list of at most {MOST_OBSTACLES:,} shapes")
    if (
        sum(len(shape) for shape in (document["outline"], *obstacles) if isinstance(shape, list))
        > MOST_CORNERS
    ):
        raise BadInput(f"outline and obstacles have more corners than the limit, {MOST_CORNERS:,}")
    first, *others = _objects_in(document) or [None]
    return Layout(
        _shape("outline", document["outline"]),
        tuple(_shape(f"obstacles[{number}]", shape) for number, shape in enumerate(obstacles)),
        first,
        tuple(filter(None, others)),
    )


def _objects_in(document: dict[str, Any]) -> list[WorldObject | None]:
    listed = document.get("objects") or []
    if not isinstance(listed, list):
        raise BadInput(f"objects must be a list, not {brief(listed)}; one alone goes under object")
    entries = {f"objects[{number}]": entry for number, entry in enumerate(listed)}
    if document.get("object") is not None:
        entries = {"object": document["object"], **entries}
    if len(entries) > MOST_OBJECTS:
        raise BadInput(f"a world can have {MOST_OBJECTS} objects, not {len(entries)}; make some obstacles")
    by_token: dict[str, WorldObject | None] = {}
    for number, (key, entry) in enumerate(entries.items(), 1):
        body = _object(key, entry, f"{_UNNAMED}_{number}" if len(entries) > 1 else _UNNAMED)
        if by_token.setdefault(body.token, body) is not body:
            raise BadInput(
                f"{key}.name {brief(body.name)} is taken; names must differ in a letter or a digit"
            )
    return list(by_token.values())


def _object(key: str, entry: Any, usual_name: str) -> WorldObject:
    _check_keys(key, entry, ("shape", "pose", "mass", "floor_friction"), ("name",))
    name = entry.get("name", usual_name)
    if not (
        type(name) in (str, int)
        and 0 < len(name := str(name).strip()) <= _LONGEST_NAME
        and name.isprintable()
    ):
        raise BadInput(f"{key}.name must be text of 1 to {_LONGEST_NAME} letters, not {brief(name)}")
    shape = entry["shape"]
    if isinstance(shape, dict) and "center" not in shape:
        shape = {"centre": [0, 0], **shape}
    if isinstance(shape, list) and len(shape) > _MOST_OBJECT_CORNERS:
        raise BadInput(f"{key}.shape has more corners than the limit, {_MOST_OBJECT_CORNERS}")
    x, y, yaw = (*numbers_of(f"{key}.pose", entry["pose"], (2, 3)), 0.0)[:3]
    mass = parse_number(f"{key}.mass", entry["mass"])
    friction = parse_number(f"{key}.floor_friction", entry["floor_friction"])
    if not 1e-18 <= mass <= 1e4:
        raise BadInput(f"{key}.mass must be from 1e-18 to 10,000 kg, not {mass:g}")
    if not 0 <= friction <= 1e5:
        raise BadInput(f"{key}.floor_friction must be from 0 to 100,000 N, not {friction:g}")
    body = WorldObject(_shape(f"{key}.shape", shape), (x, y, yaw), mass, friction, name)
    if not body.polygon.convex_hull.contains(shapely.Point(0, 0)):
        raise BadInput(f"{key}.shape must be given about its centre of mass; {key}.pose places it")
    return body


def numbers_of(key: str, entry: Any, lengths: tuple[int, ...]) -> tuple[float, ...]:
    if not isinstance(entry, list) or len(entry) not in lengths:
        raise BadInput(
            f"{key} must be a list of {' or '.join(map(str, lengths))} numbers, not {brief(entry)}"
        )
    values = tuple(parse_number(key, value) for value in entry)
    if max(map(abs, values)) > _FURTHEST:
        raise BadInput(f"{key} is beyond the limit of {_FURTHEST:,.0f} m from the origin")
    return values


def _check_keys(name: str, entry: Any, needed: tuple[str, ...], optional: tuple[str, ...]) -> None:
    if not isinstance(entry, dict):
        raise BadInput(f"{name} must have the keys {', '.join(needed)}, not be {brief(entry)}")
    for key in entry:
        if key not in (*needed, *optional):
            raise BadInput(
                f"{name} has the unknown key {brief(key)}; it takes {', '.join(needed + optional)}"
            )
    for key in needed:
        if key not in entry:
            raise BadInput(f"{name} needs the key {key}")


def _shape(key: str, entry: Any) -> Shape:
    if isinstance(entry, dict):
        if "centre" not in entry:
            entry = {"centre" if name == "center" else name: value for name, value in entry.items()}
        _check_keys(key, entry, ("centre", "radius"), ())
        x, y = numbers_of(f"{key}.centre", entry["centre"], (2,))
        radius = parse_number(f"{key}.radius", entry["radius"])
        if not 1e-7 <= radius <= _FURTHEST:
            raise BadInput(f"{key}.radius must be from 1e-7 to {_FURTHEST:,.0f} m, not {radius:g}")
        return Circle(x, y, radius)
    if not isinstance(entry, list):
        raise BadInput(f"{key} must be a list of corners, or a centre and a radius, not {brief(entry)}")
    listed = [numbers_of(f"a corner of {key}", corner, (2,)) for corner in entry]
    corners = tuple(
        (x, y) for (x, y), after in zip(listed, listed[1:] + listed[:1], strict=True) if (x, y) != after
    )
    if len(corners) < 3 or (hull := shapely.MultiPoint(corners).convex_hull).area <= 1e-9 * min(
        1, hull.length**2
    ):
        raise BadInput(f"{key} needs at least three corners that are not in one line")
    if not (polygon := shapely.Polygon(corners)).is_valid:
        place = shapely.is_valid_reason(polygon).partition("[")[2].rstrip("]").split()
        where = ", ".join(f"{float(value):g}" for value in place)
        raise BadInput(f"{key} crosses itself at ({where}); list its corners in order round its rim")
    return corners
