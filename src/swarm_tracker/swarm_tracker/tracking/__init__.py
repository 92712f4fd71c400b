"""Turn detections into tracks: association and filtering."""

from swarm_tracker.tracking._tracker import Tracker

__all__ = ["Tracker"]
