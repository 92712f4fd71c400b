import cv2
import numpy as np
import pytest
import shapely

from support.vessels import GOALS, published, tree
from swarm_core.scenarios import change_settings, flat_settings, override
from swarm_core.settings import Unit
from swarm_core.world import world_of
from swarm_py import BadInput, load_settings
from swarm_py.runs import simulate


@pytest.mark.parametrize(
    "changes",
    [
        {"robots.radius": 2.5e-6},
        {"robots.radius": 1, "robots.max_thrust": 0.4, "robots.arm": 0.8, "sim.velocity_noise": 0.08},
    ],
)
def test_the_standard_task_takes_as_long_at_any_scale(changes):
    usual, scaled = (simulate(load_settings("default", each)) for each in ({}, changes))
    assert scaled["reached"] and scaled["time"] == pytest.approx(usual["time"], rel=0.15)
    assert scaled["position_error"] < 0.8 * changes["robots.radius"]


def test_only_defaults_follow_the_size_and_no_robot_gets_stronger():
    small = load_settings("default", {"robots.radius": 25e-6, "task.object_tolerance": 0.1})
    assert (small.task.position_tolerance, small.task.object_tolerance) == pytest.approx((20e-6, 0.1))
    assert override(flat_settings(small), {}, stored=True) == small
    assert change_settings(small, {"robots.radius": 50e-6}).task.position_tolerance == pytest.approx(40e-6)
    for radius, tolerance in ((0.0165, 0.02), (0.2, 0.02), (0.5, 0.4)):
        settings = load_settings("default", {"robots.radius": radius, "robots.count": 1})
        assert (settings.task.position_tolerance, settings.robots.max_thrust) == pytest.approx(
            (tolerance, 0.01)
        )


def test_lengths_are_shown_in_a_unit_that_suits_the_robots():
    assert [Unit.suiting(radius).length(1.234e-3) for radius in (2e-6, 1e-3, 0.02)] == [
        "1230 µm",
        "1.23 mm",
        "0.00123 m",
    ]


def floor_of(path, pixel, shape):
    """[H, W]: whether a robot's centre can be in the middle of each pixel."""
    given = {"arena.world": path, "arena.pixel": pixel * (path.suffix != ".yaml"), "robots.radius": pixel / 4}
    rows, columns = np.indices(shape)
    reachable = world_of(load_settings("default", given)).reachable
    return shapely.contains_xy(reachable, (columns + 0.5) * pixel, (shape[0] - rows - 0.5) * pixel)


@pytest.mark.parametrize("name", GOALS)
def test_the_published_maps_load_with_rollers_of_a_quarter_pixel(data, name):
    free = published(data, name)
    floor = floor_of(data / f"vessels/{name}.png", 1e-5, free.shape)
    assert floor[GOALS[name][::-1]] and (floor & free).sum() > 0.88 * (floor | free).sum()


@pytest.mark.parametrize("pixel", [1e-6, 0.1])
def test_a_photo_under_uneven_light_gives_the_floor_at_any_scale(tmp_path, swarm, pixel):
    free = cv2.resize(tree(4)[0].astype(np.uint8), None, fx=3, fy=3) > 0
    x, y = np.linspace(-1, 1, free.shape[1]), np.linspace(-1, 1, len(free))[:, None]
    light, noise = 1 + 0.35 * x - 0.25 * y**2, np.random.default_rng(0).normal(0, 5, free.shape)
    for name, bright in (("photo.jpg", free), ("dark.png", ~free)):
        photo = cv2.GaussianBlur(110 + 80.0 * bright, (0, 0), 1) * light + noise
        cv2.imwrite(str(tmp_path / name), photo.clip(0, 255).astype(np.uint8))
    floor = floor_of(tmp_path / "photo.jpg", pixel, free.shape)
    assert (floor & free).sum() > 0.9 * (floor | free).sum()
    assert (
        swarm("world", tmp_path / "dark.png", "--pixel", pixel, "--dark-floor", "--out", tmp_path / "w.yaml")[
            0
        ]
        == 0
    )
    floor = floor_of(tmp_path / "w.yaml", pixel, free.shape)
    assert (floor & free).sum() > 0.9 * (floor | free).sum() and (tmp_path / "w.preview.png").exists()


def test_a_picture_needs_its_scale_and_some_contrast(tmp_path):
    cv2.imwrite(str(tmp_path / "fog.png"), np.random.default_rng(0).normal(120, 9, (80, 80)).astype(np.uint8))
    with pytest.raises(BadInput, match=r"fog\.png: a picture needs arena\.pixel"):
        load_settings("default", {"arena.world": tmp_path / "fog.png"})
    with pytest.raises(BadInput, match=r"fog\.png: its floor cannot be told from its walls"):
        load_settings("default", {"arena.world": tmp_path / "fog.png", "arena.pixel": 0.01})
