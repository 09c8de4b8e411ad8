"""Whole clips as the arrays that generative models see."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import roma
import torch

from zoo.errors import InputError
from zoo.motion import Body, Motion, Skeleton
from zoo.motion.body import segments as s
from zoo.motion.body.facing import bearing_of
from zoo.motion.body.figure import Figure
from zoo.motion.body.segments import segments_of
from zoo.motion.repair import performance
from zoo.motion.rotations import IDENTITY, invert, multiply, quat_to_euler, quat_to_matrix, rotvec_to_quat
from zoo.motion.vectors import rotate

FPS = 30.0
_ROOT_VALUES = 4


@dataclass(frozen=True)
class ClipSpace:
    """A frame is the pelvis's step and turn since the last frame, its height, and 6D rotations: the pelvis's without
    its heading, and those of `joints`. Lengths are in leg lengths, so that actors on one rig can be mixed."""

    skeleton: Skeleton
    joints: tuple[int, ...]

    @classmethod
    def of(cls, motions: Sequence[Motion]) -> Self:
        """Return the space for the first clip's rig, with the joints that turn in any clip."""
        skeleton, body = motions[0].skeleton, Body.of(motions[0])
        space = cls(skeleton, ())
        matrices = np.concatenate([quat_to_matrix(each.rotations[:, space.locate(each.skeleton)]) for each in motions])
        turning = np.flatnonzero(np.nan_to_num(matrices - np.eye(3)).std(axis=0).max(axis=(1, 2)) > 1e-4)
        return cls(skeleton, tuple(int(joint) for joint in turning if joint not in skeleton.path_to(body.pelvis)))

    @property
    def size(self) -> int:
        return _ROOT_VALUES + 6 * (1 + len(self.joints))

    def locate(self, skeleton: Skeleton) -> np.ndarray:
        order = self.skeleton.locate(skeleton)
        if order is None:
            raise InputError(
                f"is on another skeleton ({len(skeleton)} joints from {skeleton.names[0]!r}) than the model's "
                f"({len(self.skeleton)} from {self.skeleton.names[0]!r}). All clips of a generative model must share "
                "their joints; bone lengths may differ."
            )
        return order

    def angles(self, motion: Motion) -> np.ndarray:
        """Return the Euler angles of `joints`, (frames, 3 * joints), by which clips are compared."""
        clip = _usable(motion)
        return quat_to_euler(clip.rotations[:, self.locate(clip.skeleton)[list(self.joints)]], "ZYX").reshape(
            len(clip), -1
        )

    def encode(self, motion: Motion) -> np.ndarray:
        clip = _PelvisPlacement(motion)
        steps = rotate(invert(clip.facing[:-1]), np.diff(clip.pelvis, axis=0))[:, :2] / clip.leg
        changes = np.column_stack([steps, np.diff(clip.bearing)])
        upright = multiply(invert(clip.facing), clip.orientation)[:, None]
        local = clip.motion.rotations[:, self.locate(motion.skeleton)[list(self.joints)]]
        six = quat_to_matrix(np.concatenate([upright, local], axis=1))[..., :2].reshape(len(local), -1)
        return np.column_stack([np.vstack([changes[:1], changes]), clip.pelvis[:, 2] / clip.leg, six]).astype(
            np.float32
        )

    def decode(self, clips: Sequence[np.ndarray], like: Motion) -> list[Motion]:
        """Return clips at `FPS` on the skeleton of `like`, which start where that does."""
        placed = _PelvisPlacement(like)
        return [self._decode(values.astype(float), placed) for values in clips]

    def _decode(self, values: np.ndarray, clip: "_PelvisPlacement") -> Motion:
        six = torch.from_numpy(values[:, _ROOT_VALUES:]).view(len(values), -1, 3, 2)
        quats = roma.rotmat_to_unitquat(roma.special_gramschmidt(six)).numpy()
        facing = _facing(clip.bearing[0] + np.cumsum(values[:, 2]) - values[0, 2])
        steps = rotate(facing[:-1], np.column_stack([values[1:, :2], 0 * values[1:, 0]])) * clip.leg
        pelvis = clip.pelvis[0] + np.vstack([np.zeros(3), steps.cumsum(axis=0)])
        pelvis[:, 2] = values[:, 3] * clip.leg
        motion = clip.motion.sample(np.zeros(len(values)), FPS)
        rotations = motion.rotations.copy()
        rotations[:, self.locate(motion.skeleton)[list(self.joints)]] = quats[:, 1:]
        motion = replace(motion, rotations=rotations)
        turn = multiply(multiply(facing, quats[:, 0]), invert(clip.figure.pose(motion)[0][:, s.PELVIS]))
        return clip.figure.move(motion, multiply(turn[:, None], np.tile(IDENTITY, (16, 1))), pelvis)

    def to_dict(self) -> dict[str, Any]:
        return {"skeleton": self.skeleton.to_dict(), "joints": list(self.joints)}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        return cls(Skeleton.from_dict(stored["skeleton"]), tuple(stored["joints"]))


class _PelvisPlacement:
    """Where a clip's pelvis is above its floor, and which way it faces."""

    def __init__(self, motion: Motion) -> None:
        self.motion = _usable(motion)
        self.figure = Figure(segments_of(Body.of(self.motion)), self.motion)
        world, pivots = self.figure.pose(self.motion)
        self.orientation, self.pelvis = world[:, s.PELVIS], pivots[:, s.PELVIS]
        self.leg = self.figure.size * s.LEG_LENGTH
        self.bearing = np.unwrap(bearing_of(pivots))
        self.facing = _facing(self.bearing)


def _facing(bearing: np.ndarray) -> np.ndarray:
    return rotvec_to_quat(np.outer(bearing, [0, 0, 1]))


def _usable(motion: Motion) -> Motion:
    clip = performance(motion).resample(FPS)
    if len(clip) < 6:
        raise InputError("is too short: a generative model needs 0.2 s. Give a longer clip.")
    return clip
