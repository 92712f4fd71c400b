"""Keep the nodes off Fast DDS's shared memory, where one process that dies can block the others."""

import os
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from swarm_core.files import config_folder

_PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")  # Jazzy, and later
_PROFILES_IN_FOLDER = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")
_JAZZY = 7  # its version of rclpy
_BUFFER_LIMIT = Path("/proc/sys/net/core/rmem_max")
_LEAST_BUFFER = 4 << 20  # bytes; with less, UDP loses more large pictures than shared memory does


def udp_profile() -> dict[str, str]:
    """The environment variables that make a process listen on UDP alone."""
    return {_PROFILE_VARIABLES[_is_after_jazzy()]: str(config_folder() / "fastdds.xml")}


def _is_after_jazzy() -> bool:
    """Kilted warns of the old variable, and Jazzy ignores the new one."""
    for name in ("rclpy", "ros-rclpy"):
        with suppress(metadata.PackageNotFoundError):
            return int(metadata.version(name).partition(".")[0]) > _JAZZY
    return os.environ.get("ROS_DISTRO", "jazzy") > "jazzy"


def prefer_udp() -> None:
    """Call it before the process makes its first node. A user's own choice of transport stands."""
    chosen = any(name in os.environ for name in (*_PROFILE_VARIABLES, "FASTDDS_BUILTIN_TRANSPORTS"))
    if chosen or any(Path(name).exists() for name in _PROFILES_IN_FOLDER):
        return
    if _BUFFER_LIMIT.exists() and int(_BUFFER_LIMIT.read_text()) >= _LEAST_BUFFER:
        os.environ.update(udp_profile())
