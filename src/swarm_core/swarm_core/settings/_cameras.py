"""Settings for one of several cameras."""

from dataclasses import replace

from swarm_core.settings._schema import Settings


def camera_settings(settings: Settings) -> list[Settings]:
    """For each camera, settings whose calibration, device, topic, rate and delay are that camera's."""
    if settings.camera_count == 1:
        return [settings]
    return [_of_camera(settings, index) for index in range(settings.camera_count)]


def _of_camera(settings: Settings, index: int) -> Settings:
    camera = settings.camera
    tracker = replace(
        settings.tracker,
        calibration=camera.calibrations[index] if camera.calibrations else "",
        device=camera.devices[index] if camera.devices else "",
        topic=camera.topics[index] if camera.topics else f"camera{index + 1}/image_raw",
    )
    sensor = replace(
        settings.sensor,
        rate=camera.rates[index] if camera.rates else settings.sensor.rate,
        delay=camera.delays[index] if camera.delays else settings.sensor.delay,
    )
    safety = replace(settings.safety, pose_timeout=settings.pose_timeout)
    return replace(settings, tracker=tracker, sensor=sensor, safety=safety)
