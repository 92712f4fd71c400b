"""Bags as other programs write them."""

from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

STORE = get_typestore(Stores.ROS2_JAZZY)
for name, text in {
    "motion_capture_tracking_interfaces/msg/NamedPose": "string name\ngeometry_msgs/Pose pose",
    "motion_capture_tracking_interfaces/msg/NamedPoseArray": "std_msgs/Header header\nNamedPose[] poses",
    "motion_capture_tracking_interfaces/msg/LatencyInfo": "string source\nfloat32 latency",
    "motion_capture_tracking_interfaces/msg/NamedPoseArrayV2": (
        "std_msgs/Header header\nuint64 timestamp\nLatencyInfo[] latencies\nNamedPose[] poses"
    ),
    "mocap4r2_msgs/msg/RigidBody": "string rigid_body_name\ngeometry_msgs/Pose pose",
    "mocap4r2_msgs/msg/RigidBodies": "std_msgs/Header header\nuint32 frame_number\nRigidBody[] rigidbodies",
}.items():
    STORE.register(get_types_from_msg(text, name))


def make(name, *fields):
    return next(kind for key, kind in STORE.types.items() if key.endswith(f"/{name}"))(*fields)


def header(frame="world"):
    return make("Header", STORE.types["builtin_interfaces/msg/Time"](0, 0), frame)


def pose(x, w=1.0):
    return STORE.types["geometry_msgs/msg/Pose"](
        make("Point", x, 0.5, 0.0), make("Quaternion", 0.0, 0.0, 0.0, w)
    )


def transform(parent, child, x):
    return make(
        "TransformStamped",
        header(parent),
        child,
        make("Transform", make("Vector3", x, 0.25, 0.0), pose(0).orientation),
    )


def foreign_bag(folder, message, storage=StoragePlugin.MCAP):
    with Writer(folder, version=9, storage_plugin=storage) as writer:
        connection = writer.add_connection("/lab/robots", message.__msgtype__, typestore=STORE)
        for tick in range(30):
            writer.write(
                connection, 10**18 + tick * 33_000_000, STORE.serialize_cdr(message, message.__msgtype__)
            )
    return folder


def bag_of(folder, messages):
    """One message on each topic, in this order."""
    with Writer(folder, version=9) as writer:
        for stamp, (topic, message) in enumerate(messages.items(), 10**18):
            connection = writer.add_connection(topic, message.__msgtype__, typestore=STORE)
            writer.write(connection, stamp, STORE.serialize_cdr(message, message.__msgtype__))
