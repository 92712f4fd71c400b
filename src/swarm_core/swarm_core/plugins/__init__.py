"""Laws, tasks, robot models, drivers, pose sources and detectors, ours and users' alike, found by name."""

from swarm_core.plugins._blame import FAILURES, blaming, describe_failure, files_of, is_ours, place_of
from swarm_core.plugins._choice import chosen, class_at, is_foreign, plugin_class
from swarm_core.plugins._plugin import Plugin, setting
from swarm_core.plugins._references import load_reference

__all__ = [
    "FAILURES",
    "Plugin",
    "blaming",
    "chosen",
    "class_at",
    "describe_failure",
    "files_of",
    "is_foreign",
    "is_ours",
    "load_reference",
    "place_of",
    "plugin_class",
    "setting",
]
