"""Record and replay rosbag2 bags."""

from swarm_bags._bag import Bag
from swarm_bags._legacy import events
from swarm_bags._poses import pose_topics, require_trust, settings_for
from swarm_bags._writer import BagWriter

__all__ = ["Bag", "BagWriter", "events", "pose_topics", "require_trust", "settings_for"]
