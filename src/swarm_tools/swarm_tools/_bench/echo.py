"""An idle rclpy node that answers with a ready-made message: ``python -m ... ROLE NAMESPACE COUNT``.

Like ours, it takes and gives raw bytes.
"""

import sys

import numpy as np
import rclpy
from rclpy.signals import SignalHandlerOptions
from swarm_msgs.msg import Broadcast, Detections, Tracks

from swarm_core import data
from swarm_core.ros.cdr import pack_broadcast, pack_tracks


def main(role: str, namespace: str, count: int) -> None:
    # rclpy's own handler now and then fails to wake the executor, and the process would never end.
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(role, namespace=namespace)
    if role == "tracker":
        heard = (Detections, "detections")
        answer = pack_tracks(data.Tracks(0.0, *np.zeros((8, count))), "map")
        publisher = node.create_publisher(Tracks, "tracks", 1)
    else:
        heard = (Tracks, "tracks")
        answer = pack_broadcast(data.STOP, 0.0, "map")
        publisher = node.create_publisher(Broadcast, "broadcast", 1)
    node.create_subscription(*heard, lambda _: publisher.publish(answer), 1, raw=True)
    rclpy.spin(node)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]))
