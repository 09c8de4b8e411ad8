"""Simulating a clip in overlapping pieces, each of which starts from the clip, so that no error accumulates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from zoo.editing.cleanup.filtered_clip import SHORTEST_STEPS
from zoo.editing.cleanup.plausibility import CONTACT, RATE
from zoo.editing.cleanup.segment_poses import SegmentPoses
from zoo.motion.body import segments as s
from zoo.motion.body.figure import Figure
from zoo.motion.curves import spans
from zoo.motion.vectors import length
from zoo.physics.character import Simulator
from zoo.physics.reference import TargetPoses
from zoo.physics.rollout import Policy

# Control steps: those that a piece answers for, at most, and those before them in which the character settles.
_PIECE, _SETTLING = 90, 8
# A fall shows late, so this many steps before it count as lost too. The character starts again this many after it.
_BEFORE_FALL, _AFTER_FALL = 12, 3
_STANDING_SPEED = 0.4  # m/s
# A neck or a wrist that stays this many metres over the floor bears nothing. Making all three rigid saves a quarter.
_CLEAR = 0.35
_APART = 1000.0  # m between characters that share a simulator

# What is noted of each step: whether each foot stands, whether the clip was lost, and the rollout's scores.
SCORES = ("reward", "tracking_mm", "residual_force_bw", "residual_torque_nm")
NOTES = np.dtype([("standing", bool, 2), ("lost", bool), *((name, float) for name in SCORES)])


@dataclass(frozen=True, eq=False)
class Piece:
    """A stretch of `TargetPoses` that begins at the control step `start` of its clip, and counts from `first`."""

    figure: Figure
    world: np.ndarray
    pivots: np.ndarray
    start: int
    first: int


def unfollowed(steps: int) -> np.ndarray:
    """Return the `NOTES` of this many steps that nothing has followed."""
    notes = np.zeros(steps, NOTES)
    notes["lost"] = True
    return notes


def cut_into_pieces(figure: Figure, poses: SegmentPoses, wanted: np.ndarray) -> Iterator[Piece]:
    """Yield pieces that cover the control steps marked in `wanted`, which span the poses evenly."""
    frames = np.linspace(0, len(poses) - 1, len(wanted) + 1)
    for begin, end in spans(wanted):
        if end - begin >= SHORTEST_STEPS:
            edges = np.linspace(begin, end, 1 - (begin - end) // _PIECE).astype(int).tolist()
            for first, stop in pairwise(edges):
                start = max(begin, first - _SETTLING)
                yield Piece(figure, *poses.pose(figure, frames[start : stop + 1]), start, first)


def simulate(policy: Policy, pieces: Sequence[Piece]) -> list[np.ndarray]:
    """Return each piece's `NOTES`, from its step `first` on. A character that falls starts again from the clip."""
    courses = list(_side_by_side(pieces))
    notes = unfollowed(len(courses) * max(course.steps for course in courses)).reshape(len(courses), -1)
    with policy.task(courses, policy.residual) as task:
        task.start(np.arange(len(courses)), np.zeros(len(courses), dtype=int))
        while len(going := np.flatnonzero(task.frames < task.steps)):
            steps, outcome = task.frames[going], task.step(policy(task.observe()))
            speeds = RATE * length(task.now.soles - task.before.soles)
            standing = np.asarray(((task.now.soles[..., 2] < CONTACT) & (speeds < _STANDING_SPEED)).any(axis=2))
            noted = standing, outcome.fallen, outcome.reward, 1000 * outcome.distance, outcome.force, outcome.torque
            for name, values in zip(("standing", "lost", *SCORES), noted, strict=True):
                notes[name][going, steps] = values[going]
            for index in going[outcome.fallen[going]]:
                fall = task.frames[index]
                notes["lost"][index, max(0, fall - _BEFORE_FALL) : fall] = True
                task.start(np.array([index]), np.minimum([fall + _AFTER_FALL], task.steps[index]))
            for index in going[task.frames[going] == task.steps[going]]:
                task.characters[index].close()  # or its simulator would go on moving it
    return [own[each.first - each.start : len(each.world) - 1] for each, own in zip(pieces, notes, strict=True)]


def _side_by_side(pieces: Sequence[Piece]) -> Iterator[TargetPoses]:
    """Yield what the character of each piece follows.

    The pieces of a clip share a simulator. Those of two clips do not, as the solver's order, and so its result, depends
    on all that it holds.
    """
    for figure, own in groupby(pieces, lambda piece: piece.figure):
        simulator = Simulator()
        for index, piece in enumerate(own):
            rigid = [each for each in (s.HEAD, *s.HANDS) if piece.pivots[:, each, 2].min() > _CLEAR * figure.size]
            shift = [0, index * _APART, 0] - piece.pivots[0, 0] * [1, 1, 0]
            yield TargetPoses(figure, piece.world, piece.pivots + shift, simulator, rigid)
