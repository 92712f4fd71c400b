"""The video devices of this machine."""

from pathlib import Path

from swarm_core.errors import one_line

_DEVICES = Path("/sys/class/video4linux")
_STEADY_NAMES = Path("/dev/v4l/by-id")


def list_cameras() -> list[str]:
    """Each one's device and make. The device has a name that outlasts unplugging, if there is one."""
    steady = {link.resolve().name: link for link in _STEADY_NAMES.glob("*")}
    cameras = []
    for entry in sorted(_DEVICES.glob("video*")):
        if (entry / "index").read_text().strip() == "0":  # the others give no pictures
            make = one_line((entry / "name").read_text(errors="replace").strip())
            cameras.append(f"{steady.get(entry.name, Path('/dev', entry.name))} ({make})")
    return cameras
