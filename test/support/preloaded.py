"""Imports and compiles what the nodes need, once, in the process from which the tests fork them."""

import gc

import swarm_controller.nodes.controller
import swarm_controller.nodes.markers
import swarm_drivers.nodes.driver  # noqa: F401
import swarm_sim.node
import swarm_tracker.nodes.tracker
from swarm_core.scenarios import load_settings

settings = load_settings("default")
swarm_controller.nodes.controller.compile_controller(settings)
swarm_sim.node.compile_simulator(settings)
swarm_tracker.nodes.tracker.compile_tracker(settings)
gc.freeze()
