"""A figure in PyBullet: 16 rigid bodies joined by motorised ball joints, on a floor."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from zoo.editing.cleanup.plausibility import COLLIDING, GRAVITY, RATE
from zoo.motion.body import segments as s
from zoo.motion.body.figure import MASS_SHARES, OWNERS, Figure
from zoo.motion.vectors import between
from zoo.physics.bullet import pybullet

MASS = 70.0
WEIGHT = MASS * GRAVITY
SUBSTEPS = 3
# PyBullet ignores a ball joint's target velocity: its motor closes this share of the error in each substep.
MOTOR_PULL = 0.38

_BULLET_ERP = 0.2
_SOLVER_ITERATIONS = 10
_FRICTION = 1.0
# N m about each axis, for every segment but the pelvis.
_TORQUE_LIMITS = (250, 250, 50, *(100, 70, 20) * 2, *(350, 320, 250) * 2)
# The PD residual force: stiffness and damping of the force, then of the torque.
_KP, _KD, _KP_TURN, _KD_TURN = 200.0, 100.0, 3000.0, 90.0
# The force grows no further beyond this distance in metres, so that a path that drifts does not drag the feet.
LEASH = 0.15
# The figure is slimmer than the flesh that gives a body its inertia.
_FLESH = 1.4
# kg m^2, of the pelvis and of the others. With less, the residual torque rings and the solver converges slowly.
_LEAST_INERTIA = (0.8, 0.05)

Vector = Sequence[float]
# A character, and the arguments of its `step`.
Control = tuple["Character", np.ndarray, np.ndarray | None, Vector]
_JOINTS = list(range(len(s.NAMES) - 1))
_FORCES = [[float(limit)] * 3 for limit in _TORQUE_LIMITS]
_GAIN = MOTOR_PULL / _BULLET_ERP
# Starting a simulator takes as long as a second of motion does.
_idle_clients: list[int] = []


def release_simulators() -> None:
    """Free the memory of the simulators that no character uses."""
    while _idle_clients:
        pybullet().disconnect(_idle_clients.pop())


class Simulator:
    """A floor for characters that keep far apart. It takes 35 MB, and is given back when the last of them leaves."""

    def __init__(self) -> None:
        self.bullet = bullet = pybullet()
        self.client = client = _idle_clients.pop() if _idle_clients else bullet.connect(bullet.DIRECT)
        self.bodies: set[int] = set()
        bullet.setGravity(0, 0, -GRAVITY, client)
        bullet.setPhysicsEngineParameter(
            fixedTimeStep=1 / (RATE * SUBSTEPS),
            numSolverIterations=_SOLVER_ITERATIONS,
            erp=_BULLET_ERP,
            deterministicOverlappingPairs=1,
            collisionFilterMode=0,  # each of two links must accept the other
            physicsClientId=client,
        )
        # Nothing is drawn, but for a link without a visual shape PyBullet takes milliseconds to make a mesh.
        self.visual = bullet.createVisualShape(bullet.GEOM_BOX, halfExtents=[0.01] * 3, physicsClientId=client)
        plane = bullet.createCollisionShape(bullet.GEOM_PLANE, physicsClientId=client)
        floor = bullet.createMultiBody(0, plane, self.visual, useMaximalCoordinates=True, physicsClientId=client)
        bullet.changeDynamics(floor, -1, lateralFriction=1.0, physicsClientId=client)

    def remove(self, body: int) -> None:
        """Take a character's body out, unless it is out already."""
        if body not in self.bodies:
            return
        self.bodies.remove(body)
        if self.bodies:
            self.bullet.removeBody(body, self.client)
        else:
            self.bullet.resetSimulation(physicsClientId=self.client)
            _idle_clients.append(self.client)


class Character:
    """A figure in a simulator until it is closed. Unless one is given, it has one to itself.

    The `rigid` segments are fixed to their parents, with no turn between the two.
    """

    def __init__(self, figure: Figure, simulator: Simulator | None = None, rigid: Sequence[int] = ()) -> None:
        self._joints = [joint for joint in _JOINTS if joint + 1 not in rigid]
        self._forces, self._gains = [_FORCES[joint] for joint in self._joints], [_GAIN] * len(self._joints)
        self.simulator = simulator or Simulator()
        self.bullet, self.client = self.simulator.bullet, self.simulator.client
        self.body = self._build(figure)
        self.simulator.bodies.add(self.body)

    def _build(self, figure: Figure) -> int:
        bullet, client, count = self.bullet, self.client, len(_JOINTS)
        shapes = [self._shape(figure, segment) for segment in range(len(s.NAMES))]
        masses, upright = (MASS * MASS_SHARES).tolist(), [[0, 0, 0, 1]] * count
        body = bullet.createMultiBody(
            masses[0],
            shapes[0],
            self.simulator.visual,
            linkMasses=masses[1:],
            linkCollisionShapeIndices=shapes[1:],
            linkVisualShapeIndices=[self.simulator.visual] * count,
            linkPositions=figure.offsets[1:].tolist(),
            linkOrientations=upright,
            linkInertialFramePositions=figure.centres[1:].tolist(),
            linkInertialFrameOrientations=upright,
            linkParentIndices=s.PARENTS[1:],
            linkJointTypes=[bullet.JOINT_SPHERICAL if each in self._joints else bullet.JOINT_FIXED for each in _JOINTS],
            linkJointAxis=[[0, 0, 1]] * count,
            flags=bullet.URDF_USE_SELF_COLLISION,
            physicsClientId=client,
        )
        # In a call of its own: beside a damping, PyBullet applies every setting to the base, whichever link is named.
        bullet.changeDynamics(body, -1, linearDamping=0, angularDamping=0, physicsClientId=client)
        for segment, mass in enumerate(masses):
            own = segment == OWNERS
            box = np.ptp(figure.capsules[own], axis=(0, 1)) + 2 * _FLESH * figure.radii[own].max()
            bullet.changeDynamics(
                body,
                segment - 1,
                localInertiaDiagonal=np.maximum(mass / 12 * (box @ box - box**2), _LEAST_INERTIA[segment > 0]).tolist(),
                lateralFriction=_FRICTION if segment in s.FEET else 0.4,
                physicsClientId=client,
            )
            # Bit 0 is the floor's.
            partners = {a + b - segment for a, b in COLLIDING if segment in (a, b)}
            mask = 0b11 + sum(4 << partner for partner in partners)
            bullet.setCollisionFilterGroupMask(body, segment - 1, 4 << segment, mask, client)
        return body

    def _shape(self, figure: Figure, segment: int) -> int:
        own = segment == OWNERS
        ends = figure.capsules[own]
        lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
        return self.bullet.createCollisionShapeArray(
            [self.bullet.GEOM_CAPSULE if length else self.bullet.GEOM_SPHERE for length in lengths],
            radii=figure.radii[own].tolist(),
            lengths=lengths.tolist(),
            collisionFramePositions=ends.mean(axis=1).tolist(),
            collisionFrameOrientations=between(np.array([0.0, 0.0, 1.0]), ends[:, 0] - ends[:, 1]).tolist(),
            physicsClientId=self.client,
        )

    def close(self) -> None:
        """Leave the simulator."""
        self.simulator.remove(self.body)

    def place(self, pelvis: Vector, velocity: Vector, rotations: list[Vector], spins: list[Vector]) -> None:
        """Set the state. Rotations are local; the pelvis's spin is in the world's frame, the others in their own."""
        self.bullet.resetBasePositionAndOrientation(self.body, pelvis, rotations[0], self.client)
        self.bullet.resetBaseVelocity(self.body, velocity, spins[0], self.client)
        turns, rates = ([values[joint + 1] for joint in self._joints] for values in (rotations, spins))
        self.bullet.resetJointStatesMultiDof(self.body, self._joints, turns, rates, self.client)

    def state(self) -> list[float]:
        """Return the pelvis's position, velocity and spin, and then the 16 local rotations."""
        place, turn = self.bullet.getBasePositionAndOrientation(self.body, self.client)
        velocity, spin = self.bullet.getBaseVelocity(self.body, self.client)
        joints = self.bullet.getJointStatesMultiDof(self.body, _JOINTS, self.client)
        return [*place, *velocity, *spin, *turn, *[value for joint in joints for value in joint[0] or (0, 0, 0, 1)]]

    def step(self, targets: list[list[Vector]], pulls: list[Vector] | None, push: Vector) -> tuple[float, float]:
        """Take one control step, and return the mean size of the residual force and torque.

        Args:
            targets: For each substep, the joints' motor targets.
            pulls: For each substep, the state to which the PD residual force pulls the pelvis.
            push: The residual force and torque, if there are no `pulls`.
        """
        force, torque = step_together([(self, np.array(targets), None if pulls is None else np.array(pulls), push)])[0]
        return float(force), float(torque)

    def drive(self, target: np.ndarray, pull: np.ndarray | None, push: Vector) -> tuple[float, float]:
        """Set the motors and the residual force for one substep of `step`, and return the force's and torque's size."""
        bullet, body, client = self.bullet, self.body, self.client
        goals = target.take(self._joints, 0).tolist()  # tuples crash PyBullet
        bullet.setJointMotorControlMultiDofArray(
            body,
            self._joints,
            bullet.POSITION_CONTROL,
            goals,
            forces=self._forces,
            positionGains=self._gains,
            physicsClientId=client,
        )
        place, turn = bullet.getBasePositionAndOrientation(body, client)
        force, torque = (push[:3], push[3:]) if pull is None else self._pull(place, turn, pull.tolist())
        bullet.applyExternalForce(body, -1, force, place, bullet.WORLD_FRAME, client)
        bullet.applyExternalTorque(body, -1, torque, bullet.WORLD_FRAME, client)
        return math.hypot(*force), math.hypot(*torque)

    def _pull(self, place: Vector, turn: Vector, goal: Vector) -> tuple[Vector, Vector]:
        # Plain floats: this runs 90 times for each second of motion.
        (vx, vy, vz), (sx, sy, sz) = self.bullet.getBaseVelocity(self.body, self.client)
        px, py, pz, gvx, gvy, gvz, gsx, gsy, gsz, x, y, z, w = goal
        dx, dy, dz = px - place[0], py - place[1], pz - place[2]
        kp = _KP * LEASH / max(LEASH, math.hypot(dx, dy, dz))
        a, b, c, d = turn
        gain = math.copysign(2 * _KP_TURN, x * a + y * b + z * c + w * d)
        return (kp * dx + _KD * (gvx - vx), kp * dy + _KD * (gvy - vy), kp * dz + _KD * (gvz - vz)), (
            gain * (x * d - w * a - y * c + z * b) + _KD_TURN * (gsx - sx),
            gain * (y * d - w * b - z * a + x * c) + _KD_TURN * (gsy - sy),
            gain * (z * d - w * c - x * b + y * a) + _KD_TURN * (gsz - sz),
        )


def step_together(controls: Sequence[Control]) -> np.ndarray:
    """Do `Character.step` for all characters of some simulators, listed by simulator, and return (characters, 2)."""
    efforts: list[tuple[tuple[float, float], ...]] = []
    for simulator, group in groupby(controls, lambda control: control[0].simulator):
        own, sizes = list(group), []
        for substep in range(SUBSTEPS):
            sizes.append(
                [
                    each.drive(targets[substep], None if pulls is None else pulls[substep], push)
                    for each, targets, pulls, push in own
                ]
            )
            simulator.bullet.stepSimulation(simulator.client)
        efforts += zip(*sizes, strict=True)
    return np.reshape(efforts, (-1, SUBSTEPS, 2)).sum(axis=1) / SUBSTEPS
