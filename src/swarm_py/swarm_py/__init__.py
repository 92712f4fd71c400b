"""Steer a swarm from a script, in simulation or on real robots, and bring your own tasks, laws and robots.

::

    from swarm_py import Swarm

    with Swarm.simulate() as swarm:  # or Swarm.connect()
        print(swarm.move_to(0.5, 0.5))
"""

from swarm_controller.laws import Law, MeanState, Push, Refusal
from swarm_controller.sdre import Sdre
from swarm_core.data import Command, Detections, Kind
from swarm_core.errors import BadInput
from swarm_core.plugins import setting
from swarm_core.robots import Demand, Input, RobotModel
from swarm_core.scenarios import load_settings
from swarm_core.settings import Settings
from swarm_core.tasks import Task
from swarm_core.world import State
from swarm_drivers.driver import Driver
from swarm_py._link import Status
from swarm_py._load import load, load_sweep
from swarm_py._start import start_from
from swarm_py._swarm import Result, Swarm
from swarm_py.learning import Policy
from swarm_py.runs import Run
from swarm_py.sweeps import Sweep, sweep
from swarm_sim.dynamics import Dynamics
from swarm_tracker.detector import Detector, Marks
from swarm_tracker.sources import Source

__all__ = [
    "BadInput",
    "Command",
    "Demand",
    "Detections",
    "Detector",
    "Driver",
    "Dynamics",
    "Input",
    "Kind",
    "Law",
    "Marks",
    "MeanState",
    "Policy",
    "Push",
    "Refusal",
    "Result",
    "RobotModel",
    "Run",
    "Sdre",
    "Settings",
    "Source",
    "State",
    "Status",
    "Swarm",
    "Sweep",
    "Task",
    "load",
    "load_settings",
    "load_sweep",
    "setting",
    "start_from",
    "sweep",
]
