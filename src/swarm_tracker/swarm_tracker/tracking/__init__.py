"""Turn detections into tracks: association and filtering."""

from swarm_tracker.tracking._tracker import Tracker, compile_tracker

__all__ = ["Tracker", "compile_tracker"]
