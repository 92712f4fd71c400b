"""World files, Nav2 maps, and what is refused."""

import math

import numpy as np
import pytest
import shapely
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy.spatial.distance import pdist

from swarm_core.errors import BadInput
from swarm_core.files import config_folder
from swarm_core.scenarios import load_settings, scenario_text
from swarm_core.world import start_poses, world_of

SQUARE = [[0, 0], [2, 0], [2, 2], [0, 2]]
BLOCK = {"shape": [[-0.1, -0.1], [0.1, -0.1], [0.1, 0.1], [-0.1, 0.1]], "pose": [0.5, 1, 0]}
BLOCK |= {"mass": 0.5, "floor_friction": 0.1}


def divider(gap):
    return [[[1, gap], [1.1, gap], [1.1, 2], [1, 2]]]


def load(tmp_path, document, **changes):
    (tmp_path / "w.yaml").write_text(yaml.safe_dump({"format_version": 1, "outline": SQUARE, **document}))
    changes = {key.replace("_", ".", 1): value for key, value in changes.items()}
    return load_settings("default", {"arena.world": tmp_path / "w.yaml", **changes})


@pytest.mark.parametrize(
    ("document", "changes", "words"),
    [
        ({"outline": [[0, 0], [2, 2], [2, 0], [0, 2]]}, {}, r"w.yaml: outline crosses itself at \(1, 1\)"),
        ({"obstacles": [[[0, 0], [1, 1], [2, 2]]]}, {}, r"obstacles\[0\] needs at least three corners"),
        ({"obstacles": [{"centre": [1, 1], "radius": -1}]}, {}, r"obstacles\[0\].radius must be"),
        ({"obstacles": [{"centre": [1, 1], "radius": 9}]}, {}, "leave no floor"),
        ({"obstacle": []}, {}, "unknown key 'obstacle'"),
        ({"format_version": 3}, {}, "later release"),
        ({"outline": [[0, 0], [2, 0], [2, "nan"]]}, {}, "a corner of outline must be a finite number"),
        ({"outline": {"centre": [0, 0], "radius": 1100}}, {}, "beyond the limit of 50 m"),
        ({"outline": [[k, k * k] for k in range(20_001)]}, {}, "more corners than the limit"),
        ({"obstacles": divider(0.3)}, {"goal": [1.05, 1]}, r"is in a wall: obstacles\[0\]"),
        ({"obstacles": divider(0.3)}, {"goal": [3, 1]}, "outside the outline"),
        ({"obstacles": divider(0.04)}, {"goal": [1.5, 1]}, "out of reach"),
        ({"obstacles": divider(0)}, {"goal": [1.5, 1]}, "out of reach"),
        (
            {"obstacles": divider(0.19), "object": BLOCK},
            {"goal": [1.5, 1], "task_kind": "push"},
            "too narrow",
        ),
        ({"object": {**BLOCK, "pose": [0.05, 1]}}, {}, "object.pose puts the object in a wall"),
        ({"object": {**BLOCK, "mass": 0}}, {}, "object.mass must be"),
        ({"object": {**BLOCK, "shape": [[1, 1], [2, 1], [2, 2]]}}, {}, "about its centre of mass"),
        ({}, {"task_kind": "push"}, "nothing to push"),
        ({"obstacles": divider(0.3)}, {"robots_count": 1500}, "fit in arena.world"),
    ],
)
def test_what_cannot_work_is_refused_by_name(tmp_path, document, changes, words):
    with pytest.raises(BadInput, match=words):
        load(tmp_path, document, **changes)


def test_a_gap_just_wider_than_the_object_is_taken(tmp_path):
    assert load(tmp_path, {"obstacles": divider(0.21), "object": BLOCK}, goal=[1.5, 1], task_kind="push").goal


def test_winding_a_repeated_corner_and_windows_make_no_difference(tmp_path):
    usual = world_of(load(tmp_path, {"obstacles": divider(0.3)}))
    text = yaml.safe_dump({"outline": [*SQUARE, SQUARE[0]][::-1], "obstacles": [divider(0.3)[0][::-1]]})
    (tmp_path / "w.yaml").write_text(text, "utf-16", newline="\r\n")
    (tmp_path / "s.yaml").write_text("arena: {world: w.yaml}")
    assert world_of(load_settings(tmp_path / "s.yaml")).floor.equals(usual.floor)
    assert usual.floor.area == pytest.approx(4 - 0.17)


def test_saved_settings_need_the_file_no_more(tmp_path):
    first = load(tmp_path, {"obstacles": [{"centre": [1.5, 1], "radius": 0.2}], "object": BLOCK})
    (tmp_path / "w.yaml").unlink()
    (tmp_path / "s.yaml").write_text(scenario_text(first))
    assert load_settings(tmp_path / "s.yaml") == first


@pytest.mark.parametrize(("negate", "yaw", "image"), [(0, 0, "m.pgm"), (1, math.pi / 2, "m.png")])
def test_a_nav2_map_is_placed_by_its_origin_with_unknown_as_wall(tmp_path, negate, yaw, image):
    pixels = np.full((100, 120), 255 if negate else 205, np.uint8)
    pixels[10:50, 20:80] = 1 if negate else 254
    pixels[15:25, 30:40] = 255 * negate
    Image.fromarray(pixels).save(tmp_path / image)
    keys = {
        "image": image,
        "resolution": 0.05,
        "origin": [-3, -4, yaw],
        "negate": negate,
        "free_thresh": 0.25,
    }
    (tmp_path / "m.yaml").write_text(yaml.safe_dump(keys))
    floor = world_of(load_settings("default", {"arena.world": tmp_path / "m.yaml"})).floor
    drawn = shapely.box(1, 2.5, 4, 4.5).difference(shapely.box(1.5, 3.75, 2, 4.25))
    placed = shapely.affinity.translate(shapely.affinity.rotate(drawn, yaw, (0, 0), True), -3, -4)
    assert floor.symmetric_difference(placed).area < 1e-4
    (tmp_path / image).write_bytes((tmp_path / image).read_bytes()[:60])
    with pytest.raises(BadInput, match=f"m.yaml: image .*{image} is cut short"):
        load_settings("default", {"arena.world": tmp_path / "m.yaml"})


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([100, 900]))
def test_in_any_room_robots_start_apart_on_the_free_floor(seed, count):
    chosen = load_settings("maze", {"arena.world": "random", "goal": [], "seed": seed, "robots.count": count})
    world = world_of(chosen)
    free = world.floor.difference(shapely.Polygon(world.object.corners_at(world.object.pose)))
    positions = start_poses(chosen)[:, :2]
    assert shapely.contains_xy(free.buffer(-0.0248), *positions.T).all()
    assert pdist(positions).min() >= 0.05
    assert world.floor.boundary.distance(shapely.Point(chosen.goal[:2])) > world.object.reach


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (
            {"obstacles": [*divider(0.3), {"centre": [150, 100], "radius": 10}]},
            "without effect: obstacles[1];",
        ),
        ({"obstacles": [[[2, 0], [3, 0], [3, 1], [2, 1]]]}, "without effect: obstacles[0];"),
        (
            {"object": {**BLOCK, "shape": [[-0.05, -0.1], [0.15, -0.1], [0.15, 0.1], [-0.05, 0.1]]}},
            "at (0.05, 0)",
        ),
        ({"object": {**BLOCK, "shape": {"centre": [0, 0.04], "radius": 0.1}}}, "at (0, 0.04)"),
        ({"obstacles": divider(0)}, "part the floor into 2 areas"),
    ],
)
def test_a_slip_is_named_when_the_file_is_read_and_not_when_a_run_is_opened(
    tmp_path, capsys, document, words
):
    first = load(tmp_path, document)
    said = capsys.readouterr().err
    assert (words in said, said.count("w.yaml: ")) == (True, 1)
    (tmp_path / "s.yaml").write_text(scenario_text(first))
    assert (load_settings(tmp_path / "s.yaml"), capsys.readouterr().err) == (first, "")


@pytest.mark.parametrize("name", ["dish", "maze", "pillars", "screen"])
def test_nothing_is_odd_in_the_shipped_worlds(name, tmp_path, capsys):
    (tmp_path / "w.yaml").write_bytes((config_folder() / f"worlds/{name}.yaml").read_bytes())
    load_settings("default", {"arena.world": tmp_path / "w.yaml"})
    assert not capsys.readouterr().err


@pytest.mark.parametrize("gap", [0, 0.04])
def test_the_start_chooses_the_part_of_a_floor_that_is_divided(tmp_path, gap):
    chosen = load(tmp_path, {"obstacles": divider(gap)}, sim_start=[1.5, 1], goal=[1.6, 0.5])
    assert world_of(chosen).floor.symmetric_difference(shapely.box(1.1, 0, 2, 2)).area < 0.002
    assert start_poses(chosen)[:, 0].min() > 1.1


def test_a_list_of_one_object_is_that_object(tmp_path):
    assert load(tmp_path, {"objects": [{"name": "object", **BLOCK}]}) == load(tmp_path, {"object": BLOCK})
    with pytest.raises(BadInput, match="object"):
        load(tmp_path, {"objects": [BLOCK], "object": BLOCK})


def test_a_name_in_braces_and_uneven_spaces(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    thing = "{shape: {radius: 0.1}, pose: [1,1, 0], mass: 1, floor_friction: 0}"
    (tmp_path / "{v2} maze.yaml").write_text(f"outline: {SQUARE}\nobject: {thing}")
    assert world_of(load_settings("default", {"arena.world": "{v2} maze.yaml"})).object.pose == (1, 1, 0)
    assert "line 2: '1,1, 0' is read as 3 numbers" in capsys.readouterr().err
    with pytest.raises(BadInput, match="neither a file nor"):
        load_settings("default", {"arena.world": "{v3} maze.yaml"})
