"""A swarm in pymunk, which shares no code with the suite."""

import math

import numpy as np
import pymunk

RADIUS, MASS, INERTIA, ARM = 0.025, 0.03, 8e-6, 0.02
_SCALE = 100  # pymunk's tolerances suit lengths well above 1


class Plant:
    def __init__(self, count, seed, mass_factor=1.0, side=1.0):
        self.rng = rng = np.random.default_rng(seed)
        self.time = 0.0
        self.thrust = self.torque = 0.0
        self.dead = 0
        """How many robots have lost their thrusters."""
        self._space = space = pymunk.Space()
        corners = [
            (_SCALE * x - 10, _SCALE * y - 10)
            for x, y in ((0, 0), (side + 0.2, 0), (side + 0.2,) * 2, (0, side + 0.2))
        ]
        space.add(*(pymunk.Segment(space.static_body, corners[i - 1], corners[i], 10) for i in range(4)))
        self._bodies = []
        yaw = rng.uniform(-math.pi, math.pi)
        for cell in rng.choice(100, count, replace=False):
            body = pymunk.Body(MASS * mass_factor, INERTIA * mass_factor * _SCALE**2)
            body.position = tuple(
                _SCALE * side * (np.array(divmod(cell, 10)) + rng.uniform(0.3, 0.7, 2)) / 10
            )
            body.angle = yaw + rng.uniform(-0.05, 0.05)
            space.add(body, pymunk.Circle(body, RADIUS * _SCALE))
            self._bodies.append(body)

    @property
    def poses(self):
        return np.array([(b.position.x / _SCALE, b.position.y / _SCALE, b.angle) for b in self._bodies])

    def measure(self):
        return self.rng.permutation(
            self.poses + self.rng.normal(0, (0.001, 0.001, 0.02), (len(self._bodies), 3))
        )

    def place(self, index, x, y, yaw):
        """A person picks a robot up and puts it down."""
        body = self._bodies[index]
        body.position, body.angle, body.velocity = (_SCALE * x, _SCALE * y), yaw, (0, 0)

    def advance(self, until, dt=0.004):
        while self.time + dt <= until:
            for index, body in enumerate(self._bodies):
                thrust, torque = (0.0, 0.0) if index < self.dead else (self.thrust, self.torque)
                body.force = body.rotation_vector * thrust * _SCALE - body.velocity * 0.5 * body.mass
                body.torque = torque * _SCALE**2 - 2.0 * body.moment * body.angular_velocity
            self._space.step(dt)
            self.time += dt


class RoughPlant(Plant):
    """The rough task. Friction, at contacts and on the floor, and the slope are pymunk's own."""

    def __init__(self, count, seed, side=1.0):
        super().__init__(count, seed, 1.15, side)
        space = self._space
        space.gravity = pymunk.Vec2d(_SCALE * 9.81 * math.sin(math.radians(0.1)), 0).rotated(
            self.rng.uniform(0, 7)
        )
        space.collision_slop = 0.02
        for shape in space.shapes:
            shape.friction = math.sqrt(0.3)  # pymunk multiplies those of the two shapes
        for body in self._bodies:
            body.angle = self.rng.uniform(-math.pi, math.pi)
            floor = pymunk.PivotJoint(space.static_body, body, (0, 0), (0, 0))
            floor.max_bias = 0
            floor.max_force = 0.002 * _SCALE
            floor.collide_bodies = True
            space.add(floor)
        self.gains = self.rng.uniform(0.95, 1.05, (2, count))
        self._motors = np.zeros((2, count))
        self.compass = None
        """The broadcast heading and its rate."""

    def advance(self, until, dt=0.004):
        while self.time + dt <= until:
            yaw, rate = np.array([(body.angle, body.angular_velocity) for body in self._bodies]).T
            torque = np.full(len(yaw), self.torque)
            if self.compass:
                error = np.angle(np.exp(1j * (self.compass[0] - yaw)))
                torque += INERTIA * (36 * error + 12 * (self.compass[1] - rate))
            wanted = np.clip(
                [(self.thrust - torque / ARM) / 2, (self.thrust + torque / ARM) / 2], -0.01, 0.01
            )
            change = (wanted - self._motors) * -math.expm1(-dt / 0.1)
            self._motors += change
            for body, left, right in zip(
                self._bodies, *self.gains * (self._motors - change / 2), strict=True
            ):
                body.force = body.rotation_vector * (left + right) * _SCALE - body.velocity * 0.5 * body.mass
                body.torque = (right - left) * ARM * _SCALE**2 - 2.0 * body.moment * body.angular_velocity
            self._space.step(dt)
            self.time += dt


def meets_task(poses, goal, packing=3.5, radius=RADIUS):
    """The standard task's test of one instant, written out from its definition."""
    yaw_error = np.angle(np.exp(1j * (poses[:, 2] - goal[2])).mean())
    return (
        np.linalg.norm(poses[:, :2].mean(axis=0) - goal[:2]) <= 0.02
        and abs(yaw_error) <= 0.05
        and poses[:, :2].var(axis=0).sum() <= packing * 0.55 * len(poses) * radius**2
    )


class RoughMaze(RoughPlant):
    """The rough maze task, from its definition. The block's friction is that of a pivot and a gear."""

    def __init__(self, seed):
        super().__init__(100, seed, 2.4)
        space = self._space
        mass, friction = np.array([0.6, 0.1]) * 2 ** self.rng.uniform(-1, 1, 2)
        corners = [(14 * math.cos(k * math.pi / 3), 14 * math.sin(k * math.pi / 3)) for k in range(6)]
        self._block = block = pymunk.Body(mass, pymunk.moment_for_poly(mass, corners))
        block.position = 70, 40
        walls = [
            pymunk.Poly(space.static_body, [(left, y), (right, y), (right, y + 6), (left, y + 6)])
            for left, right, y in ((0, 170, 76), (70, 240, 158))
        ]
        shapes = [pymunk.Poly(block, corners), *walls]
        slide = pymunk.PivotJoint(space.static_body, block, (0, 0), (0, 0))
        turn = pymunk.GearJoint(space.static_body, block, 0, 1)
        for joint, most in ((slide, friction * _SCALE), (turn, friction * _SCALE * 8.5)):
            joint.max_bias, joint.max_force = 0, most
        for shape in shapes:
            shape.friction = math.sqrt(0.3)
        space.add(block, *shapes, slide, turn)
        taken = []
        while len(taken) < len(self._bodies):
            place = tuple(self.rng.uniform(3, 237, 2))
            clear = all(shape.point_query(place).distance > 3 for shape in shapes)
            taken += [place] * (clear and all(math.dist(place, other) > 5.1 for other in taken))
        for body, place in zip(self._bodies, taken, strict=True):
            body.position = place

    @property
    def block(self):
        return np.array([*self._block.position / _SCALE, self._block.angle])
