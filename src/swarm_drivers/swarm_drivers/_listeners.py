"""Who hears a driver that publishes."""

from typing import Any


def listeners(node: Any, topic: str) -> list[Any]:
    """The subscriptions to ``topic`` that may be robots'."""
    return [
        listener
        for listener in node.get_subscriptions_info_by_topic(topic)
        if not any(word in listener.node_name for word in ("recorder", "watchdog"))
    ]
