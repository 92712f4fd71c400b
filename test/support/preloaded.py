"""Imports and compiles what the nodes need, once, in the process from which the tests fork them."""

import gc

import swarm_controller._marker_node
import swarm_controller._node
import swarm_drivers._node  # noqa: F401
import swarm_sim._node
import swarm_tracker._bags.recorder_node
import swarm_tracker._node
from swarm_core._settings import load_settings

settings = load_settings("default")
swarm_controller._node.compile_controller(settings)
swarm_sim._node.compile_simulator(settings)
swarm_tracker._node.compile_tracker(settings)
gc.freeze()
