"""A clip as the motion that the character is to follow, and the character's motion as a clip again."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy.interpolate import CubicSpline

from zoo import moved
from zoo.editing.cleanup.filtered_clip import control_steps
from zoo.editing.cleanup.plausibility import RATE
from zoo.motion import Body, Motion, kinematics, repair
from zoo.motion.body import segments as s
from zoo.motion.body.figure import MASS_SHARES, SOLES, Figure
from zoo.motion.body.segments import segments_of
from zoo.motion.rotations import invert, multiply, quat_to_matrix, quat_to_rotvec
from zoo.motion.vectors import unit
from zoo.physics.character import MOTOR_PULL, SUBSTEPS, Simulator

moved.forward(__name__)

_PARENTS = list(s.PARENTS[1:])


@dataclass
class Poses:
    """A figure's states along the first axis: the frames of a clip, or several characters at one time.

    Attributes:
        local: (n, 16, 4) rotations, the pelvis's being in the world.
        frames: (n, 16, 3, 3) world rotations.
        pivots: (n, 16, 3).
        soles: (n, 2, 4, 3): the lowest points of the balls under the feet.
        centre: (n, 3): the centre of mass.
        velocity: (n, 3): the pelvis's.
        spin: (n, 3): the pelvis's, in the world's frame.
    """

    local: np.ndarray
    frames: np.ndarray
    pivots: np.ndarray
    soles: np.ndarray
    centre: np.ndarray
    velocity: np.ndarray
    spin: np.ndarray

    @classmethod
    def of(cls, state: np.ndarray, build: np.ndarray) -> Self:
        """Return the poses for rows of `Character.state` and of `build_of`."""
        local = state[:, 9:].reshape(-1, 16, 4)
        offsets = np.broadcast_to(build[..., :16, :], (len(state), 16, 3)).copy()
        offsets[:, s.PELVIS] = state[:, :3]
        frames, pivots = kinematics.forward(s.TREE, quat_to_matrix(local), offsets)
        centre = MASS_SHARES @ (pivots + (frames @ build[..., 16:32, :, None])[..., 0])
        balls = build[..., 32:40, :].reshape(-1, 2, 4, 3) @ frames[:, s.FEET].swapaxes(-1, -2)
        soles = pivots[:, s.FEET, None] + balls - build[..., 40, None, None, :]
        return cls(local, frames, pivots, soles, centre, state[:, 3:6], state[:, 6:9])

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        """Return these poses one after the other."""
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def __getitem__(self, rows: np.ndarray) -> Self:
        return type(self)(*[values[rows] for values in vars(self).values()])

    def __setitem__(self, rows: np.ndarray, other: Self) -> None:
        for name, values in vars(self).items():
            values[rows] = getattr(other, name)


def build_of(figure: Figure) -> np.ndarray:
    """Return what `Poses` needs of a figure, as one array that can be stacked with others."""
    balls = SOLES.flatten()
    return np.vstack([figure.offsets, figure.centres, figure.capsules[balls, 0], [0, 0, figure.radii[balls[0]]]])


def spin_of(quats: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Return angular velocities in each segment's own frame, from the rates of change of its quaternions."""
    return 2 * multiply(invert(quats), rates)[..., :3]


class TargetPoses:
    """What a character follows: a figure's world rotations (frames, 16, 4) and pivots (frames, 16, 3) at `RATE`.

    Attributes:
        steps: Control steps from its first frame to its last.
        states: (steps + 1, 73), as `Character.state` gives them.
        spins: (steps + 1, 16, 3), as `Character.place` takes them.
        targets: (steps, substeps, 15, 4): the motor targets under which the joints follow the clip without lag.
        pulls: (steps, substeps, 13): the pelvis's part of the state.
        clearance: (steps + 1,): the height of the lowest point.
        simulator: One that the character shares with others, which keep far from it. If None, it gets its own.
        rigid: The outermost segments that turn with their parents, in these poses and in the character.
    """

    def __init__(
        self,
        figure: Figure,
        world: np.ndarray,
        pivots: np.ndarray,
        simulator: Simulator | None = None,
        rigid: Sequence[int] = (),
    ) -> None:
        world = world[:, [s.PARENTS[each] if each in rigid else each for each in range(len(s.NAMES))]]
        self.figure, self.steps, self._world = figure, len(world) - 1, world
        self.simulator, self.rigid = simulator, rigid
        self.clearance = figure.heights(figure.solids(quat_to_matrix(world), pivots)).min(axis=1)

        local = self._world.copy()
        local[:, 1:] = multiply(invert(local[:, _PARENTS]), local[:, 1:])
        times = np.arange(self.steps + 1) / RATE
        turning, path = CubicSpline(times, repair.continuous(local)), CubicSpline(times, pivots[:, s.PELVIS])
        fine = np.arange(self.steps * SUBSTEPS + 1) / (RATE * SUBSTEPS)
        quats, rates = unit(turning(fine)), turning(fine, 1)
        world_spin = 2 * multiply(rates[:, 0], invert(quats[:, 0]))[:, :3]
        pelvis = np.hstack([path(fine), path(fine, 1), world_spin, quats[:, 0]])
        self.states = np.hstack([pelvis[::SUBSTEPS], quats[::SUBSTEPS, 1:].reshape(len(times), -1)])
        self.spins = spin_of(quats[::SUBSTEPS], rates[::SUBSTEPS])
        self.spins[:, s.PELVIS] = world_spin[::SUBSTEPS]
        self.pulls = pelvis[:-1].reshape(self.steps, SUBSTEPS, -1)
        ahead = quats[:-1, 1:] + np.diff(quats[:, 1:], axis=0) / MOTOR_PULL
        self.targets = unit(ahead).reshape(self.steps, SUBSTEPS, -1, 4)


class Reference(TargetPoses):
    """A whole clip as a course.

    Attributes:
        given: The clip without gaps, and without a calibration pose at its start.
    """

    def __init__(self, motion: Motion) -> None:
        self.source, self.given = motion, repair.performance(motion)
        self.skipped = len(motion) - len(self.given)
        body, steps = Body.of(self.given), control_steps(self.given)
        segments = segments_of(body)
        self._smooth = repair.denoise(self.given, segments.joints, body.leg_length)
        sampled = self._smooth.sample(np.linspace(0, len(self.given) - 1, steps + 1), RATE)
        figure = Figure(segments, sampled)
        super().__init__(figure, *figure.pose(sampled))

    def restore(self, states: np.ndarray) -> Motion:
        """Return the character's states, one for each of ours, on the clip's own skeleton and frames."""
        world = kinematics.world_rotations(s.TREE, states[:, 9:].reshape(-1, 16, 4))
        turns = repair.continuous(multiply(world, invert(self._world)))
        steps, frames = np.arange(len(states)), np.linspace(0, self.steps, len(self.given))
        pelvis = self.figure.pivots(self._smooth)[:, s.PELVIS]
        pelvis += CubicSpline(steps, states[:, :3] - self.states[:, :3])(frames)
        moved = self.figure.move(self._smooth, unit(CubicSpline(steps, turns)(frames)), pelvis)
        return repair.with_start_of(self.source, moved)


def turn_between(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the rotation vector from quaternions `a` to `b`, in the frame of `a`."""
    return quat_to_rotvec(multiply(invert(a), b))
