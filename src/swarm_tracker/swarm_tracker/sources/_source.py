"""What a source of poses is."""

from typing import Any, NamedTuple

from swarm_core.data import Detections
from swarm_core.errors import BadInput
from swarm_core.plugins import Plugin
from swarm_core.settings import Settings
from swarm_core.world import FrameTree


class Channel(NamedTuple):
    """Where a source listens. ``types`` starts with the usual one, and is empty if the source is polled."""

    topic: str
    types: tuple[str, ...]


class Source(Plugin):
    """Subclass it. For a ROS topic, set ``topic`` and ``types`` and define ``read``; else define ``poll``.

    The tracker then applies ``tracker.units``, ``origin``, ``yaw_offset`` and ``ignore_ids``, and checks
    the stamps.

    Attributes
    ----------
    tree
        What TF has said so far.
    """

    role = "source"
    required = ("read", "poll")

    topic = ""
    """Where ``tracker.topic`` is unset. It may hold ``*``."""
    types: tuple[str, ...] = ()
    """Such as ``geometry_msgs/msg/PoseArray``."""
    raw = False
    """Whether ``read`` gets the message's bytes, which is quicker for large ones."""
    one_robot_each = False
    """Whether the swarm is spread over all topics that match."""
    in_arena = False
    """Whether its detections are in the arena's frame already, with every correction applied."""

    _converts_units = False

    tree: FrameTree

    @classmethod
    def channel(cls, settings: Settings) -> Channel:
        return Channel(settings.tracker.topic or cls.topic, tuple(cls.types))

    @classmethod
    def check_settings(cls, settings: Settings) -> None:
        topic, types = cls.channel(settings)
        if cls.read is not Source.read and not (topic and types and all("/" in name for name in types)):
            raise BadInput(
                f"tracker.source={settings.tracker.source} needs a topic, and types such as "
                '("geometry_msgs/msg/PoseArray",)'
            )
        if settings.tracker.units != "m" and (cls.in_arena or settings.virtual):
            raise BadInput(
                f"tracker.source={settings.tracker.source} always gives metres; leave out tracker.units"
            )

    def read(self, message: Any, topic: str) -> Detections | list[Detections] | None:
        """The measurements of the whole swarm that this message completes. It may come from a bag."""
        raise NotImplementedError

    def poll(self) -> Detections | list[Detections] | None:
        """The measurements since the last call. It is called several times for each, and must not wait."""
        return None

    def close(self) -> None:
        """Release the port or the socket."""

    def _equip(self) -> None:
        self.tree = FrameTree()
        self.tree.stamped = self.settings.tracker.stamps != "arrival"
        self._notices: list[str] = []
