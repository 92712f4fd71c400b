"""Load, change, check and save a whole set of settings."""

from swarm_core.scenarios._consistency import check_goal
from swarm_core.scenarios._loading import (
    build_settings,
    change_settings,
    flat_settings,
    load_settings,
    override,
    parse_assignments,
    read_scenario,
    scenario_text,
    scenario_values,
    settings_in,
)
from swarm_core.scenarios._open_loop import check_closed_loop, refuse_open_loop
from swarm_core.scenarios._plugins import own_specs
from swarm_core.scenarios._relevance import ignored_settings, refuse_ignored, warn_of_ignored

__all__ = [
    "build_settings",
    "change_settings",
    "check_closed_loop",
    "check_goal",
    "flat_settings",
    "ignored_settings",
    "load_settings",
    "override",
    "own_specs",
    "parse_assignments",
    "read_scenario",
    "refuse_ignored",
    "refuse_open_loop",
    "scenario_text",
    "scenario_values",
    "settings_in",
    "warn_of_ignored",
]
