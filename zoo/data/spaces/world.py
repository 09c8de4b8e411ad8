"""Poses that mean the same on every human rig, with the root's travel and turning."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from zoo.data.spaces.pose import AnchoredSpace, bone_matrix, level_axes
from zoo.motion import Body, Motion, Skeleton
from zoo.motion.body import segments as s
from zoo.motion.body.facing import bearing_of
from zoo.motion.body.segments import segments_of
from zoo.motion.curves import smoothed, smoothstep
from zoo.motion.rotations import multiply, rotvec_to_quat, slerp
from zoo.motion.vectors import between, cross, length, rotate, twist_between, unit

# The rows are the segments' pivots, but for the trunk's, and then the toes.
WAIST, NECK, HEAD, TOES = s.ABDOMEN, s.CHEST, s.HEAD, [16, 17]
# Heads and feet end in a different place on every rig, so only their directions count. In metres.
_HEAD_LENGTH, _FOOT_LENGTH = 0.25, 0.15
_SIDES = (("Left", 1), ("Right", -1))
_JOINTS = [
    *(("Hips", 0, 0, 0), ("Spine", 0, 0, 0.27), ("Neck", 0, 0, 0.27), ("Head", 0, 0, _HEAD_LENGTH)),
    *(
        (side + name, 0, sign * y, z)
        for limb in (
            (("Shoulder", 0.18, 0), ("Elbow", 0, -0.29), ("Wrist", 0, -0.25)),
            (("Hip", 0.09, 0), ("Knee", 0, -0.43), ("Ankle", 0, -0.42)),
        )
        for side, sign in _SIDES
        for name, y, z in limb
    ),
    *((f"{side}Toe", 0.14, 0, -0.05) for side, _ in _SIDES),
]
STANDARD = Skeleton([row[0] for row in _JOINTS], [*s.PARENTS, *s.FEET], [row[1:] for row in _JOINTS], unit=1.0, up=2)
_MARKS, _PARENTS = np.array([*range(16), *s.TOES]), np.array(STANDARD.parents)
# The rows of the arms and legs, of the sides of the hips and shoulders, and of the bones that only aim.
_UPPERS, _LOWERS, _ENDS = np.array([s.UPPER_ARMS + s.THIGHS, s.FOREARMS + s.SHINS, s.HANDS + s.FEET])
_LEFT, _RIGHT = np.array([s.THIGHS, s.UPPER_ARMS]).T
# Under about this bend, in radians, a limb's own plane says too little of its twist.
_STRAIGHT = 0.3
# Up to about this bend, a limb that bends against its hinge is overstretched, and not twisted right round.
_OVERSTRETCHED = 0.55
# A twist is abrupt by what it departs beyond these radians from its mean over these seconds.
_USUAL_TWIST, _TWIST_SECONDS = 0.08, 0.08
_TIPS = np.array([HEAD, *TOES])
# Row i of this matrix sums the bones on the way to point i. The pelvis's bone is its position.
TO_POINTS = torch.tensor([[float(j in STANDARD.path_to(i)) for j in range(18)] for i in range(18)])
TO_BONES = bone_matrix(STANDARD.parents)


@dataclass(frozen=True, eq=False)
class WorldSpace(AnchoredSpace):
    """18 points in the world, Z up, in millimetres of a body with legs of 0.85 m. Its `skeleton` is `STANDARD`."""

    @cached_property
    def points(self) -> list[int]:
        return list(range(len(STANDARD)))

    @cached_property
    def point_weights(self) -> np.ndarray:
        return np.full(len(STANDARD), 1 / len(STANDARD))

    @cached_property
    def parents(self) -> list[int]:
        return list(STANDARD.parents)

    def locate(self, skeleton: Skeleton) -> np.ndarray:
        """Any human rig will do."""
        return np.array(segments_of(Body.of(skeleton)).pivots)

    def encode(self, motion: Motion, body: Body | None = None) -> np.ndarray:
        segments = segments_of(body or Body.of(motion))
        joints = segments.positions(motion)
        marks = joints.take(segments.pivots + segments.ends, 1)
        points = marks.take(_MARKS, 1)
        points[:, s.PELVIS], points[:, NECK] = ((marks[:, a] + marks[:, b]) / 2 for a, b in (s.THIGHS, s.UPPER_ARMS))
        spine = joints[:, list(segments.body.spine)]
        points[:, WAIST] = _halfway(points[:, s.PELVIS], spine, points[:, NECK])
        points *= _to_standard(segments) / 1000
        crown = marks[:, s.CROWN] * _to_standard(segments) / 1000
        above = crown - points[:, NECK] if segments.body.neck else points[:, NECK] - points[:, WAIST]
        points[:, HEAD] = points[:, NECK] + _HEAD_LENGTH * unit(above + 0.1 * (points[:, NECK] - points[:, WAIST]))
        feet = points[:, TOES] - points[:, s.FEET]
        if not (length(feet) > 1e-3).any():  # a rig without toes: let them point the way that the hips face
            feet += np.cross(points[:, s.THIGHS[:1]] - points[:, s.THIGHS[1:]], [0, 0, 1]) - [0, 0, 0.06]
        points[:, TOES] = points[:, s.FEET] + _FOOT_LENGTH * unit(feet)
        return 1000 * points

    def to_positions(self, poses: np.ndarray) -> np.ndarray:
        return poses

    def decode(
        self, poses: np.ndarray, last: Motion, body: Body | None = None, start: np.ndarray | None = None
    ) -> Motion:
        """Return poses as a clip, turning each segment of `last` as little as it must. `start` is `last`, encoded."""
        body = body or Body.of(last)
        return self.refit(poses, last[-1], body, self.encode(last[-1], body) if start is None else start)

    def refit(
        self,
        poses: np.ndarray,
        motion: Motion,
        body: Body,
        start: np.ndarray,
        hinges: np.ndarray | None = None,
        in_a_row: bool = False,
    ) -> Motion:
        """Return `motion`, which encodes to `start`, turned into `poses`. It has a frame for each, or one for all.

        With `hinges` (frames, 4, 3), the world axes of its elbows and knees, even a straight limb bends about its own.
        If the frames come `in_a_row`, a limb that would have to twist abruptly does so over a few of them.
        """
        segments, poses = segments_of(body), poses.astype(float)
        old, new = (unit(points - points.take(_PARENTS, 1)) for points in (start, poses))

        # A trunk segment aims along one line, and twists to follow another.
        was_across, across = (points.take(_LEFT, 1) - points.take(_RIGHT, 1) for points in (start, poses))
        trunk, spine = between(was_across, across), slice(WAIST, NECK + 1)
        trunk = multiply(twist_between(rotate(trunk, old[:, spine]), new[:, spine], across), trunk)
        turns = np.empty((len(poses), 16, 4))
        turns[:, s.PELVIS], turns[:, s.CHEST] = trunk[:, 0], trunk[:, 1]
        turns[:, s.ABDOMEN] = slerp(trunk[:, 0], trunk[:, 1], np.full((1, 1), 0.5))

        def aim(carried: np.ndarray, was: np.ndarray, wanted: np.ndarray) -> np.ndarray:
            return multiply(between(rotate(carried, was), wanted), carried)

        was_first, first, was_second, second = (each.take(rows, 1) for rows in (_LOWERS, _ENDS) for each in (old, new))
        upper = aim(trunk.take([1, 1, 0, 0], 1), was_first, first)
        # Twisting the upper bone keeps the knee or elbow on its hinge. A straight limb says nothing of its twist.
        was_bend, bend = cross(was_first, was_second), cross(first, second)
        if hinges is None:
            share = np.minimum(np.maximum(3 * np.minimum(length(was_bend), length(bend)) - 0.5, 0), 1)
            twist = twist_between(rotate(upper, was_second), second, first, share)
        else:
            old_plane, new_plane = _bending_axes(was_bend, hinges), _bending_axes(bend, rotate(upper, hinges))
            twist = twist_between(rotate(upper, old_plane), new_plane, first)
        twist = _spread_out(twist, first, motion.fps) if in_a_row else twist
        turns[:, _UPPERS] = upper = multiply(twist, upper)
        turns[:, _LOWERS] = turns[:, _ENDS] = aim(upper, was_second, second)
        turns[:, [s.HEAD, *s.FEET]] = aim(turns.take([s.CHEST, *s.FEET], 1), old.take(_TIPS, 1), new.take(_TIPS, 1))
        moved = segments.move(motion, turns, poses[:, s.PELVIS] / _to_standard(segments))
        return Motion(motion.skeleton, self.fps, moved.rotations, moved.translations)

    def reflection(self) -> np.ndarray:
        swapped = [name.replace("Left", "?").replace("Right", "Left").replace("?", "Right") for name in STANDARD.names]
        return np.kron(np.eye(len(STANDARD))[[STANDARD.names.index(name) for name in swapped]], np.diag([1, -1, 1]))

    def anchor(self, poses: Tensor, frame: int) -> tuple[Tensor, Tensor]:
        pose = poses[:, frame]
        return pose[:, None, :1], level_axes(bearing_of(pose, torch.atan2))


def _to_standard(segments: s.Segments) -> float:
    """Return the space's millimetres in a metre."""
    return 1000 * s.LEG_LENGTH / (segments.metres * segments.body.leg_length)


def _halfway(start: np.ndarray, through: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Return the point on a line through several others that is level with the middle of its two ends."""
    path = np.concatenate([start[:, None], through, end[:, None]], axis=1)
    line = (end - start)[:, None]
    along = np.maximum.accumulate(np.vecdot(path - path[:, :1], line) / np.vecdot(line, line), axis=1)
    covered = np.minimum(np.maximum(0.5 - along[:, :-1], 0) / np.maximum(along[:, 1:] - along[:, :-1], 1e-9), 1)
    return start + (covered[:, None] @ (path[:, 1:] - path[:, :-1]))[:, 0]


def _bending_axes(bends: np.ndarray, hinges: np.ndarray) -> np.ndarray:
    """Return the axes about which limbs bend. The straighter a limb, the more its hinge stands in for its own plane."""
    squares, backward = np.vecdot(bends, bends), np.maximum(-np.vecdot(bends, hinges), 0)
    shares = _STRAIGHT * np.exp(-squares / _STRAIGHT**2) + 2 * backward * np.exp(-((squares / _OVERSTRETCHED**2) ** 2))
    return bends + shares[..., None] * hinges


def _spread_out(twists: np.ndarray, axes: np.ndarray, fps: float) -> np.ndarray:
    """Return twists (frames, limbs, 4) about `axes` without their abrupt changes. The first and the last stay.

    The plane of a limb that is nearly straight can swing right round while its points hardly move.
    """
    angles = 2 * np.arctan2(np.vecdot(twists[..., :3], axes), twists[..., 3])
    if np.abs(np.diff(angles, axis=0)).max(initial=0) * _TWIST_SECONDS * fps < 4 * _USUAL_TWIST:
        return twists
    angles, frames = np.unwrap(angles, axis=0), np.arange(len(angles))
    apart = smoothed(angles, _TWIST_SECONDS * fps) - angles
    inside = smoothstep(np.minimum(frames, frames[::-1]) / fps, 0, 1.5 * _TWIST_SECONDS)[:, None]
    angles = angles + inside * (apart - _USUAL_TWIST * np.tanh(apart / _USUAL_TWIST))
    return rotvec_to_quat(angles[..., None] * axes)
