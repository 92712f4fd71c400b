"""Turn the messages of each pose source into detections. Live messages and those from a bag are alike."""

from swarm_tracker.sources._planar import CameraSource, DetectionsSource
from swarm_tracker.sources._plane import UnknownFrame
from swarm_tracker.sources._reader import Reader, our_sources, republishes
from swarm_tracker.sources._source import Source
from swarm_tracker.sources._spatial import (
    GazeboSource,
    NamedPosesSource,
    PoseArraySource,
    RigidBodiesSource,
    TopicsSource,
)
from swarm_tracker.sources._stamps import odd_delay, same_clock
from swarm_tracker.sources._tf import TfSource

__all__ = [
    "CameraSource",
    "DetectionsSource",
    "GazeboSource",
    "NamedPosesSource",
    "PoseArraySource",
    "Reader",
    "RigidBodiesSource",
    "Source",
    "TfSource",
    "TopicsSource",
    "UnknownFrame",
    "odd_delay",
    "our_sources",
    "republishes",
    "same_clock",
]
