"""Nav2 maps as real tools and people make them."""

import numpy as np
import pytest
import shapely
from PIL import Image
from scipy import ndimage

from swarm_core.errors import BadInput
from swarm_core.scenarios import load_settings, scenario_text
from swarm_core.world import start_poses, world_of

BOX = "{shape: {radius: 0.1}, pose: [%s], mass: 0.5, floor_friction: 0.1}"


@pytest.fixture
def load(tmp_path):
    def load(pixels, more="", changes=None):
        """A pixel is 0.05 m, and the picture's lower left corner is the origin."""
        (pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)).save(tmp_path / "m.png")
        (tmp_path / "m.yaml").write_text(f"image: m.png\nresolution: 0.05\norigin: [0, 0, 0]\n{more}\n")
        return load_settings("default", {"arena.world": tmp_path / "m.yaml", **(changes or {})})

    return load


def on_floor(settings, pixels):
    """Whether the middle of each pixel is."""
    rows, columns = np.indices(pixels.shape[:2])
    return shapely.contains_xy(world_of(settings).floor, 0.05 * columns + 0.025, 0.05 * rows + 0.025)[::-1]


def hall():
    return np.pad(np.full((36, 56), 254, np.uint8), 2)


def room_on_white():
    """Its floor is from 2 to 4 m along both axes."""
    pixels = np.full((120, 120), 255, np.uint8)
    pixels[38:82, 38:82] = 0
    pixels[40:80, 40:80] = 255
    return pixels


def test_each_of_many_specks_is_a_wall_and_the_saved_settings_keep_them(load, tmp_path):
    pixels = np.pad(np.full((200, 200), 254, np.uint8), 2)
    rows, columns = 6 + 4 * np.array(np.divmod(np.random.default_rng(0).choice(48**2, 700, False), 48))
    pixels[rows, columns] = np.resize([0, 205], 700)
    settings = load(pixels)
    assert np.array_equal(on_floor(settings, pixels), pixels == 254)
    assert world_of(settings).floor.area == pytest.approx((200**2 - 700) * 0.05**2)
    (tmp_path / "s.yaml").write_text(scenario_text(settings))
    assert load_settings(tmp_path / "s.yaml") == settings


@pytest.mark.parametrize("seed", range(5))
def test_in_any_picture_only_pixels_at_a_rim_change_sides(load, seed):
    rng = np.random.default_rng(seed)
    free = np.pad(
        (ndimage.gaussian_filter(rng.normal(size=(60, 80)), 3) > -0.07) & (rng.random((60, 80)) > 0.04), 1
    )
    labels, _ = ndimage.label(free)
    floor = labels == 1 + np.bincount(labels.ravel())[1:].argmax()
    found = on_floor(load(254 * free.astype(np.uint8)), free)
    assert not (found & ~ndimage.binary_dilation(floor, np.ones((3, 3)))).any()
    assert found[ndimage.binary_erosion(floor, np.ones((5, 5)))].all()
    assert (found != floor).mean() < 0.03


def test_too_many_specks_get_advice_that_works(load):
    pixels = np.full((400, 400), 254, np.uint8)
    pixels[20:380:4, 20:380:4] = 0
    pixels[5:7, 5:7] = 0
    with pytest.raises(BadInput, match=r"m.yaml: image has 8,101 specks.*'minimal_group_size: 2'"):
        load(pixels)
    assert world_of(load(pixels, "minimal_group_size: 2")).floor.area == pytest.approx(400 - 0.01)


@pytest.mark.parametrize(
    ("more", "changes", "inside"),
    [
        ("", {}, True),
        ("", {"sim.start": [3, 3]}, True),
        ("", {"goal": [3, 3]}, True),
        ("", {"sim.start": [1, 1]}, False),
        ("", {"goal": [1, 1]}, False),
        (f"object: {BOX % '1, 1'}", {}, False),
    ],
)
def test_a_room_on_white_is_the_floor_unless_the_swarm_is_wanted_outside(load, capsys, more, changes, inside):
    settings = load(room_on_white(), more, changes)
    assert world_of(settings).floor.area == pytest.approx(4 if inside else 36 - 2.2**2)
    assert (shapely.contains_xy(shapely.box(2, 2, 4, 4), *start_poses(settings)[:, :2].T) == inside).all()
    assert ("of 2 free areas, that of 4 m²" in capsys.readouterr().err) == (not more and not changes)


def test_a_start_and_a_goal_that_a_wall_parts_are_refused(load):
    with pytest.raises(BadInput, match=r"sim\.start and goal are not in one free area"):
        load(room_on_white(), "", {"sim.start": [3, 3], "goal": [1, 1]})


def test_a_crack_in_the_wall_does_not_put_the_robots_outside(load):
    pixels = room_on_white()
    pixels[60, 80:82] = 255
    world = world_of(load(pixels, "", {"goal": [3, 3], "robots.radius": 0.08}))
    assert world.floor.symmetric_difference(shapely.box(2, 2, 4, 4)).area < 0.1


def test_hollow_obstacles_on_an_open_floor_are_no_rooms(load):
    pixels = np.tile(room_on_white()[20:100, 20:100], (2, 2))
    assert world_of(load(pixels)).floor.area == pytest.approx(64 - 4 * 2.2**2)


# The levels are those that GraphicsMagick 1.3.40 gives map_server. By default 206 and above are free.
@pytest.mark.parametrize(
    ("colour", "more", "free"),
    [
        ((255, 255, 0, 255), "", True),  # 225; the mean of the three is 170
        ((200, 255, 120, 255), "", True),  # 223
        ((255, 160, 255, 255), "", False),  # 199; the mean is 223
        ((255, 255, 255, 254), "", False),
        ((255, 255, 255, 0), "mode: scale", False),
        ((204, 204, 204, 255), "free_thresh: 0.2", True),
        ((205, 205, 205, 255), "free_thresh: 0.25\nmode: scale", True),
        ((205, 205, 205, 255), "free_thresh: 0.25", False),
        ((0, 0, 255, 255), "negate: 1", True),  # 29
        ((0, 0, 0, 0), "mode: raw\nnegate: 1", True),
        ((100, 100, 100, 255), "mode: raw", False),
        ((255, 255, 255, 255), "mode: raw", False),
    ],
)
def test_colours_are_free_where_map_server_takes_them_so(load, colour, more, free):
    pixels = np.full((30, 40, 4), 0 if "raw" in more or "negate" in more else 255, np.uint8)
    pixels[..., 3] = 255
    pixels[:, 30:] = colour
    assert world_of(load(pixels, more)).size == pytest.approx((2 if free else 1.5, 1.5))


@pytest.mark.parametrize("kind", ["1", "P", "LA", "I;16"])
def test_any_kind_of_picture_gives_the_same_floor(load, kind):
    white = 255 * (hall() > 0).astype(np.uint8)
    image = (
        Image.fromarray(257 * white.astype(np.uint16))
        if kind == "I;16"
        else Image.fromarray(white).convert(kind)
    )
    assert world_of(load(image)).floor.bounds == pytest.approx((0.1, 0.1, 2.9, 1.9))


def test_our_keys_add_to_a_map(load, capsys):
    more = f"""
outline: [[0, 0], [2, 0], [2, 2], [0, 2]]
obstacles: [[[1, 0], [1.2, 0], [1.2, 1], [1, 1]]]
objects: [{BOX % "0.5, 0.5"}]"""
    world = world_of(load(hall(), more))
    drawn = shapely.box(0.1, 0.1, 2, 1.9) - shapely.box(1, 0, 1.2, 1)
    assert world.floor.symmetric_difference(drawn).area < 1e-4
    assert (world.object.pose, capsys.readouterr().err) == ((0.5, 0.5, 0), "")


def test_a_miscased_key_counts_and_an_unknown_one_is_named(load, capsys):
    assert world_of(load(255 - hall(), "Negate: 1\nfree_tresh: 0.1")).size == pytest.approx((2.8, 1.8))
    said = capsys.readouterr().err
    assert "m.yaml: 'Negate' is read as negate" in said
    assert "'free_tresh' is ignored; did you mean free_thresh" in said
    with pytest.raises(BadInput, match="negate is set twice"):
        load(hall(), "Negate: 1\nnegate: 0")


def test_a_picture_that_is_edited_is_read_again(load):
    assert world_of(load(hall())).size == pytest.approx((2.8, 1.8))
    assert world_of(load(hall().T)).size == pytest.approx((1.8, 2.8))
