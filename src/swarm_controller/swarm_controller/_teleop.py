"""What a twist from a keyboard or a joystick means for each kind of robot."""

import cmath
import math

from swarm_core._data import STOP, Command, Kind, clip
from swarm_core._robot import Body
from swarm_core._schema import Settings


def command_for_twist(velocity: complex, turn_rate: float, settings: Settings) -> Command:
    """``velocity`` is linear x + iy, m/s. Robots with inertia get the force that holds it against drag."""
    if not (cmath.isfinite(velocity) and math.isfinite(turn_rate)):
        return Command(Kind.STOP, math.nan)
    if not (velocity or turn_rate):
        return STOP
    velocity, turn_rate = complex(clip(velocity.real, 100), clip(velocity.imag, 100)), clip(turn_rate, 100)
    robots, body, model = settings.robots, Body.of(settings.robots), settings.model
    force = body.mass * max(robots.drag, 0.5) * velocity
    if robots.sensing == "light":  # they have no common front, so the keys point along the arena's axes
        return Command(
            Kind.SEEK, heading=cmath.phase(velocity + 1j * turn_rate / 2), speed=settings.top_speed
        )
    if model == "omni":
        return Command(Kind.FORCE, min(abs(force), body.max_force), heading=cmath.phase(force))
    if model in ("kilobot", "differential"):
        speed = clip(max(velocity.real, 0.0) if model == "kilobot" else velocity.real, settings.top_speed)
        return Command(Kind.VELOCITY, speed=speed, turn_rate=clip(turn_rate, settings.top_turn_rate))
    return body.limit(
        Command(Kind.WRENCH, force.real, body.inertia * max(robots.angular_drag, 1.0) * turn_rate)
    )
