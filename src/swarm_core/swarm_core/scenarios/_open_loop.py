"""Poses that cannot be those of the robots that a driver moves."""

import os

from swarm_core.errors import BadInput
from swarm_core.plugins import plugin_class
from swarm_core.settings import Settings, camera_settings


def check_closed_loop(settings: Settings) -> None:
    """Refuse an armed driver whose robots would be steered blind."""
    if settings.driver.armed and (source := _unrelated_source(settings)):
        refuse_open_loop(source, settings)


def refuse_open_loop(source: str, settings: Settings) -> None:
    """``source`` says where the poses come from. It passes with ``driver.open_loop``, or without a driver."""
    driver = settings.driver
    if driver.kind != "none" and not driver.open_loop:
        raise BadInput(
            f"driver.kind={driver.kind} would move robots by the poses of {source}, which are not theirs; "
            "to test only the wiring, set driver.open_loop=true"
        )


def _unrelated_source(settings: Settings) -> str:
    tracker = settings.tracker
    if settings.simulated:
        return f"the simulator (tracker.source={tracker.source})"
    for device in (own.tracker.device for own in camera_settings(settings)):
        if settings.filmed and not device.isdigit() and os.path.isfile(device):
            return f"the file {device} ({'tracker.device' if tracker.device else 'camera.devices'})"
    if settings.virtual and not plugin_class(settings, "driver").over_ros:
        return "Gazebo (tracker.source=gazebo)"
    return ""
