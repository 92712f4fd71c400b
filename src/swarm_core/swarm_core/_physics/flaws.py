"""How the simulated robots and their floor differ from what the controller believes."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array, Fields
from swarm_core.errors import BadInput
from swarm_core.robots import GRAVITY, drag_response
from swarm_core.settings import SPECS, Settings

OF_THE_FLOOR = ("floor_friction", "tilt")
OF_THRUSTERS = ("mass_factor", "mass_spread", "thruster_spread", "motor_lag", "dead_band", "dead_robots")
_ALL = (*OF_THE_FLOOR, *OF_THRUSTERS, "drag_factor", "wheel_spread")


def flaws_in(settings: Settings) -> set[str]:
    """The names within ``sim`` of those that are set."""
    return {name for name in _ALL if getattr(settings.sim, name) != SPECS[f"sim.{name}"].default}


def check_flaws(settings: Settings, modelled: tuple[str, ...]) -> None:
    if unknown := flaws_in(settings) - set(modelled):
        raise BadInput(f"sim.{min(unknown)} is not simulated for robots.model={settings.model}; leave it out")


def mass_factors(settings: Settings) -> Array:
    """[N]: each robot's true mass over the believed one."""
    sim = settings.sim
    chance = np.random.default_rng([settings.seed, 4]).uniform(-1, 1, settings.robots.count)
    return sim.mass_factor * (1 + sim.mass_spread * chance)


def turn_gains(settings: Settings) -> Array:
    """[N], for robots without thrusters: each one's turn rate over the one that it is told."""
    chance = np.random.default_rng([settings.seed, 9]).uniform(-1, 1, settings.robots.count)
    return 1 + settings.robots.torque_spread * chance


def slip_scales(settings: Settings) -> Array:
    """[2], for travel and for turning. Robots without inertia slip, where others have Brownian noise."""
    names = "velocity_noise", "turn_noise"
    return np.array([getattr(settings.sim, name) / SPECS[f"sim.{name}"].default for name in names])


def alive(settings: Settings) -> Array:
    """[N]: whether each robot's motors run."""
    order = np.random.default_rng([settings.seed, 5]).permutation(settings.robots.count)
    return order >= settings.sim.dead_robots


def slope_pull(settings: Settings) -> complex:
    """m/s^2, as x + iy."""
    sim = settings.sim
    drawn = np.random.default_rng([settings.seed, 6]).uniform(0, math.tau)
    direction = cmath.phase(complex(*sim.downhill)) if sim.downhill else drawn
    return cmath.rect(GRAVITY * math.sin(math.radians(sim.tilt)), direction)


class Floor(NamedTuple):
    """Its dry friction on each robot, N; and ``first`` and ``second`` of a step's ``drag_response``."""

    friction: float
    first: float
    second: float


def floor_of(settings: Settings) -> Floor:
    sim = settings.sim
    return Floor(sim.floor_friction, *drag_response(sim.drag_factor * settings.robots.drag, sim.step)[1:])


@compiled(error_model="numpy")
def slide(state: Array, moved: Array, masses: Array, pull: complex, floor: Fields, dt: float) -> None:
    """Add the slope and dry friction to a free step of robots with inertia. ``floor`` is a ``Floor``.

    Friction opposes the velocity at the step's end. A robot that it can stop within the step sticks.
    """
    force, first, second = floor
    if force == 0 and pull == 0:
        return
    for i in range(len(state)):
        braking = force / masses[i]
        velocity = complex(moved[i, 3], moved[i, 4]) + first * pull
        if abs(velocity) <= first * braking:
            position = complex(state[i, 0], state[i, 1]) + dt / 2 * complex(state[i, 3], state[i, 4])
            velocity = 0j
        else:
            friction = -braking * velocity / abs(velocity)
            position = complex(moved[i, 0], moved[i, 1]) + second * (pull + friction)
            velocity += first * friction
        moved[i, 0] = position.real
        moved[i, 1] = position.imag
        moved[i, 3] = velocity.real
        moved[i, 4] = velocity.imag
