"""Settings, their values and a run's figures, as a paper would name them."""

from typing import Any

from swarm_core.errors import one_line
from swarm_core.settings import SPECS

FIGURES = {
    "time": ("Time to the goal", "s"),
    "effort": ("Effort", "N² s"),
    "work": ("Work per robot", "J"),
    "position_error": ("Error of the mean", "m"),
    "object_error": ("Error of the object", "m"),
    "path_error": ("Error along the path, RMS", "m"),
    "yaw_error": ("Error of the yaw", "rad"),
    "covariance_error": ("Relative error of the covariance", ""),
    "variance": ("Variance", "m²"),
    "packing": ("Variance over 0.55 N r²", ""),
    "cost": ("Cost of the task", ""),
}
"""Those of which less is better, with their units."""
_SETTINGS = {
    "robots.count": "Number of robots, N",
    "robots.model": "Robot",
    "task.kind": "Task",
    "sim.friction": "Contact friction",
    "sim.step": "Physics step",
    "sensor.rate": "Rate of the poses",
    "sensor.delay": "Delay of the poses",
    "controller.rate": "Control rate",
    "arena.size": "Arena size",
    "driver.kind": "Driver",
}
_ACRONYMS = "sdre", "lqr", "pd"


def title_of(key: str) -> str:
    """Of a setting or a figure, with its unit."""
    usual = _SETTINGS.get(key) or key.rpartition(".")[2].replace("_", " ").capitalize()
    name, unit = FIGURES.get(key) or (usual, SPECS[key].unit if key in SPECS else "")
    return one_line(f"{name} ({unit})" if unit else name, 60)


def words_for(value: Any) -> str:
    """Of a setting's value. A plugin goes by its class, and a file by its name."""
    if isinstance(value, tuple | list):
        return ", ".join(map(words_for, value))
    if isinstance(value, float):
        return f"{value:g}"
    text = value.__name__ if isinstance(value, type) else str(value)
    return text.upper() if text in _ACRONYMS else one_line(text.rpartition("/")[2].rpartition(":")[2], 40)
