"""Keep the nodes off Fast DDS's shared memory, where one process that dies can block the others."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path

from swarm_core.files import config_folder

_PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")  # Jazzy, and later
_PROFILES_IN_FOLDER = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")
_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_OTHER_DISCOVERY = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS_LOCALHOST_ONLY")
_JAZZY = 7  # its version of rclpy
_BUFFER_LIMIT = Path("/proc/sys/net/core/rmem_max")
_LEAST_BUFFER = 4 << 20  # bytes; with less, UDP loses more large pictures than shared memory does


def udp_profile(name: str = "fastdds.xml") -> dict[str, str]:
    """The environment variables that make a process listen on UDP alone."""
    return {_PROFILE_VARIABLES[_is_after_jazzy()]: str(config_folder() / name)}


def _is_after_jazzy() -> bool:
    """Kilted warns of the old variable, and Jazzy ignores the new one."""
    for name in ("rclpy", "ros-rclpy"):
        with suppress(metadata.PackageNotFoundError):
            return int(metadata.version(name).partition(".")[0]) > _JAZZY
    return os.environ.get("ROS_DISTRO", "jazzy") > "jazzy"


def is_chosen() -> bool:
    """Whether a transport has been chosen already. That choice stands."""
    by_variable = any(name in os.environ for name in (*_PROFILE_VARIABLES, "FASTDDS_BUILTIN_TRANSPORTS"))
    return by_variable or any(Path(name).exists() for name in _PROFILES_IN_FOLDER)


def prefer_udp() -> None:
    """Call it before the process makes its first node."""
    if not is_chosen() and _BUFFER_LIMIT.exists() and int(_BUFFER_LIMIT.read_text()) >= _LEAST_BUFFER:
        os.environ.update(udp_profile())


@contextmanager
def udp_alone(middleware: str) -> Iterator[None]:
    """Wrap the first ``rclpy.init`` of a process that is all ours in it. ``middleware`` is rmw's name for it.

    Under the range LOCALHOST, ROS makes even a node that listens on UDP send by shared memory to programs
    that offer it, such as ``ros2 topic echo``. So a profile that discovers in the same way stands in for it.
    """
    prefer_udp()
    stands_in = (
        middleware.startswith("rmw_fastrtps")
        and udp_profile().items() <= os.environ.items()
        and os.environ.get(_RANGE) == "LOCALHOST"
        and not any(os.environ.get(name) for name in _OTHER_DISCOVERY)
    )
    local = udp_profile("fastdds_localhost.xml")
    if not (stands_in and all(map(os.path.isfile, local.values()))):
        yield
        return
    os.environ.update({**local, _RANGE: "SYSTEM_DEFAULT"})
    try:
        yield
    finally:
        os.environ[_RANGE] = "LOCALHOST"
