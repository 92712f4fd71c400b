"""How the simulated robots and their floor differ from what the controller believes."""

import cmath
import math
from typing import Any

import numpy as np

from swarm_core.compilation import compiled
from swarm_core.data import Array
from swarm_core.errors import BadInput
from swarm_core.robots import GRAVITY
from swarm_core.settings import SPECS, Settings

OF_THE_FLOOR = ("floor_friction", "tilt")
OF_THRUSTERS = ("mass_factor", "mass_spread", "thruster_spread", "motor_lag", "dead_band", "dead_robots")
_ALL = (*OF_THE_FLOOR, *OF_THRUSTERS, "drag_factor", "wheel_spread", "gain_spread")


def flaws_in(settings: Settings) -> set[str]:
    """The names within ``sim`` of those that are set."""
    return {name for name in _ALL if getattr(settings.sim, name) != SPECS[f"sim.{name}"].default}


def check_flaws(settings: Settings, modelled: tuple[str, ...]) -> None:
    if unknown := flaws_in(settings) - set(modelled):
        raise BadInput(f"sim.{min(unknown)} is not simulated for robots.model={settings.model}; leave it out")


def spread_about_one(settings: Settings, stream: int, spread: float, rows: int = 1) -> Array:
    """[rows, N], uniform within 1 ± ``spread``. Each flaw has a ``stream`` of chance to itself."""
    shape = rows, settings.robots.count
    if not spread:  # a generator takes long to make
        return np.ones(shape)
    return 1 + spread * np.random.default_rng([settings.seed, stream]).uniform(-1, 1, shape)


def mass_factors(settings: Settings) -> Array:
    """[N]: each robot's true mass over the believed one."""
    sim = settings.sim
    return sim.mass_factor * spread_about_one(settings, 4, sim.mass_spread)[0]


def object_factors(settings: Settings, count: int) -> Array:
    """[2, M]: each object's true mass and friction over the file's. They are log-uniform."""
    if settings.sim.object_spread == 1:
        return np.ones((2, count))
    return settings.sim.object_spread ** np.random.default_rng([settings.seed, 13]).uniform(-1, 1, (2, count))


def turn_gains(settings: Settings) -> Array:
    """[N], for robots without thrusters: each one's turn rate over the one that it is told."""
    return spread_about_one(settings, 9, settings.robots.torque_spread)[0]


def slip_scales(settings: Settings) -> Array:
    """[2], for travel and for turning. Robots without inertia slip, where others have Brownian noise."""
    usual = SPECS["sim.velocity_noise"].default * settings.shrinkage, SPECS["sim.turn_noise"].default
    return np.divide((settings.sim.velocity_noise, settings.sim.turn_noise), usual)


def alive(settings: Settings) -> Array:
    """[N]: whether each robot's motors run."""
    if not settings.sim.dead_robots:
        return np.ones(settings.robots.count, bool)
    order = np.random.default_rng([settings.seed, 5]).permutation(settings.robots.count)
    return order >= settings.sim.dead_robots


def slope_pull(settings: Settings) -> complex:
    """m/s^2, as x + iy."""
    sim = settings.sim
    if not sim.tilt:
        return 0j
    drawn = np.random.default_rng([settings.seed, 6]).uniform(0, math.tau)
    direction = cmath.phase(complex(*sim.downhill)) if sim.downhill else drawn
    return cmath.rect(GRAVITY * math.sin(math.radians(sim.tilt)), direction)


@compiled(allocates=False, error_model="numpy")
def slide(state: Array, moved: Array, masses: Array, arena: Any) -> None:
    """Add the slope and dry friction to a free step of robots with inertia.

    Friction opposes the velocity at the step's end. A robot that it can stop within the step sticks.
    """
    force, first, second, pull, dt = arena.floor_friction, arena.first, arena.second, arena.pull, arena.dt
    if force == 0 and pull == 0:
        return
    for i in range(len(state)):
        braking = force / masses[i]
        velocity = complex(moved[i, 3], moved[i, 4]) + first * pull
        speed = math.sqrt(velocity.real**2 + velocity.imag**2)
        if speed <= first * braking:
            position = complex(state[i, 0], state[i, 1]) + dt / 2 * complex(state[i, 3], state[i, 4])
            velocity = 0j
        else:
            friction = velocity * (-braking / speed)
            position = complex(moved[i, 0], moved[i, 1]) + second * (pull + friction)
            velocity += first * friction
        moved[i, 0] = position.real
        moved[i, 1] = position.imag
        moved[i, 3] = velocity.real
        moved[i, 4] = velocity.imag
