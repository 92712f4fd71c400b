import re
from pathlib import Path

import numpy as np
import pytest
from swarm_msgs.msg import Detections, Tracks

from support.live import OPEN_LOOP
from support.programs import interrupt
from swarm_bags import Bag
from swarm_py import load

pytestmark = pytest.mark.stock


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_ros2_bag_describes_and_plays_our_bags(ros, package, ros2, start, storage, tmp_path):
    package("ros2bag")
    supervisor, bag = (
        ros.start("sim tracker controller", changes={"record.storage": storage}),
        tmp_path / "bag",
    )
    ros.driving()
    ros.record(supervisor, bag, 2000)
    supervisor.close()
    info = ros2("bag", "info", bag)
    assert re.search(rf"Storage id: +{storage}", info)
    assert int(re.search(r"/detections .* Count: (\d+)", info)[1]) > 100

    tracks, played = ros.listen(Tracks, "tracks"), ros.listen(Detections, "detections")
    changes = {"tracker.source": "detections", "tracker.stamps": "arrival", "goal": [0.5, 0.5], **OPEN_LOOP}
    ros.start("tracker controller", "testbed", changes)
    start("bag", "play", bag, "--loop", "--topics", f"{ros.namespace}/detections")
    ros.until(lambda: played)
    ros.driving()
    seen = ros.next(tracks, lambda message: len(message.id) == 8)
    ros.next(played)
    assert min(np.abs(np.array(poses.x) - seen.x).max() for poses in played) < 0.005


@pytest.mark.parametrize(
    "options",
    [
        "--storage mcap --storage-preset-profile zstd_small",
        "--storage mcap --compression-format zstd --compression-mode file",
        "--storage mcap --compression-format zstd --compression-mode message",
        "--storage sqlite3",
        "--storage sqlite3 --compression-format zstd --compression-mode file",
        "--storage sqlite3 --compression-format zstd --compression-mode message",
    ],
)
def test_we_replay_what_ros2_bag_records_in_parts(ros, package, ros2, start, swarm, options, tmp_path):
    package("ros2bag")
    bag = tmp_path / "bag"
    ros.start("sim tracker controller")
    ros.driving()
    recorder = start(
        "bag", "record", "--regex", ros.namespace, "--max-bag-duration", 1, "-o", bag, *options.split()
    )
    ros.until(lambda: list(bag.glob("bag_3.*")))
    interrupt(ros, recorder)
    count = int(re.search(r"/detections .* Count: (\d+)", ros2("bag", "info", bag))[1])
    read = Bag(bag)
    assert len(list(read.records([f"{ros.namespace}/detections"]))) == count > 0
    assert not read.skipped
    status, printed = swarm("replay", bag, "--out", tmp_path / "run")
    assert status == 0, printed
    assert load(tmp_path / "run").pose.shape[1] == 8


@pytest.mark.parametrize("name", ["by_file", "by_message"])
def test_we_replay_kept_recordings_of_ros2_bag(name, swarm, tmp_path):
    """Jazzy's ``ros2 bag record`` split and packed these, of three simulated robots. It needs no rosbag2."""
    bag = Path(__file__).parent / "recorded" / name
    assert len(list(Bag(bag).records(["/detections"]))) == 32
    status, printed = swarm("replay", bag, "--out", tmp_path)
    assert status == 0, printed
    run = load(tmp_path)
    assert (run.pose.shape[1], run.settings.sensor.rate) == (3, 10)
