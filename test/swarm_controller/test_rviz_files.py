"""What rviz2 taught us, checked without it."""

import numpy as np
import pytest
import shapely
import yaml
from swarm_msgs.msg import Status
from visualization_msgs.msg import Marker

from swarm_controller._rviz import write_layout
from swarm_controller.nodes._painter import Painter
from swarm_core.scenarios import load_settings
from swarm_core.world import world_of


@pytest.mark.parametrize(
    ("scenario", "topics"), [("maze", ["markers"]), ("camera", ["markers", "image_annotated"])]
)
def test_the_layout_has_a_camera_panel_only_if_there_are_pictures(scenario, topics, tmp_path):
    layout = yaml.safe_load(write_layout(load_settings(scenario), tmp_path).read_text())
    displays = layout["Visualization Manager"]["Displays"]
    assert [display["Topic"]["Value"] for display in displays if display["Enabled"]] == topics
    assert len(displays) == len(topics)


@pytest.mark.parametrize("world", ["maze", "pillars"])
def test_every_side_of_a_wall_is_a_line_of_its_own(world):
    """In a strip, rviz2 hides the short sides."""
    settings = load_settings("default", {"arena.world": world})
    markers = Painter(settings).paint(None, Status(), []).markers
    walls = [marker for marker in markers if marker.ns in ("arena", "obstacles")]
    assert {marker.type for marker in walls} == {Marker.LINE_LIST}
    ends = np.reshape([(point.x, point.y) for marker in walls for point in marker.points], (-1, 2, 2))
    assert shapely.multilinestrings(ends).equals(world_of(settings).floor.boundary)
