"""Poses about the root and in the world's axes, as the benchmark of sampled forecasts has them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import torch
from torch import Tensor

from zoo.data.spaces.pose import AnchoredSpace, level_axes
from zoo.editing.mirror import counterparts
from zoo.motion import Body, Motion, Skeleton, kinematics
from zoo.motion.body.facing import bearing
from zoo.motion.body.segments import segments_of
from zoo.motion.rotations import matrix_to_quat, quat_to_matrix


@dataclass(frozen=True, eq=False)
class CentredSpace(AnchoredSpace):
    """Some joints less the root's position, in millimetres with Z up, on the actor's own bones.

    Models see each window turned so that its last observed pose faces X, which changes no distance.

    Attributes:
        kept: The joints, which include both hips and every joint's counterpart on the other side.
    """

    kept: tuple[int, ...] = ()

    @cached_property
    def points(self) -> list[int]:
        return list(self.kept)

    @cached_property
    def point_weights(self) -> np.ndarray:
        return np.full(len(self.kept), 1 / len(self.kept))

    @cached_property
    def _rows(self) -> list[int]:
        """For each joint, the row that is in its place, or else that of its nearest ancestor; -1 for the root."""
        rows = [-1]
        for joint, parent in enumerate(self.skeleton.parents[1:], 1):
            same = [each for each in (joint, self._stand_ins[joint]) if each in self.kept]
            rows.append(self.kept.index(same[0]) if same else rows[parent])
        return rows

    @cached_property
    def parents(self) -> list[int]:
        return [self._rows[self.skeleton.parents[joint]] for joint in self.kept]

    def encode(self, motion: Motion) -> np.ndarray:
        positions = motion.positions()[:, self.locate(motion.skeleton)]
        return ((positions[:, self.points] - positions[:, :1]) @ _to_world(motion)).astype(np.float32)

    def observe(self, motion: Motion) -> np.ndarray:
        poses = self.encode(motion)
        latest = len(poses) - 1 - int(np.isfinite(poses[::-1, self._hips]).all(axis=(1, 2)).argmax())
        return poses @ self._axes(poses[latest])

    def decode(self, poses: np.ndarray, last: Motion) -> Motion:
        """Return poses anchored at `last`'s end as a clip. Bones keep their lengths, and the root its place."""
        last, order = last[-1], self.locate(last.skeleton)
        before, to_clip = self.encode(last)[0], np.linalg.inv(_to_world(last))
        before, after = before @ to_clip, poses @ self._axes(before).T @ to_clip
        start = quat_to_matrix(last.rotations[0, order])
        # The hips give the root's turn. Their line leaves its tilt open, and the spine settles that.
        pull = 0.01 * (np.array(self.parents) < 0)
        pull[self._hips] = 1
        root = kinematics.nearest_rotation(after.swapaxes(1, 2) @ (before * pull[:, None])) @ start[0]
        start[0] = np.eye(3)
        targets = np.concatenate([after @ root, np.zeros((len(poses), 1, 3))], axis=1)[:, self._rows]
        rows, parents = np.array(self._rows), list(self.skeleton.parents)
        offsets = last.translations[0, order] * (rows != rows[parents])[:, None]
        offsets[0] = 0
        free = np.isin(np.arange(len(rows)), self.turning)
        fitted = kinematics.fit_rotations(Skeleton(self.skeleton.names, parents, offsets), start, targets, free)
        fitted[:, 0] = root
        rotations = np.repeat(last.rotations, len(poses), axis=0)
        rotations[:, order] = matrix_to_quat(fitted)
        return Motion(last.skeleton, self.fps, rotations, np.repeat(last.translations, len(poses), axis=0))

    def reflection(self) -> np.ndarray:
        other = counterparts(Body.of(self.skeleton))
        return np.kron(np.eye(len(self.kept))[[self.kept.index(other[j]) for j in self.kept]], np.diag([1, -1, 1]))

    @cached_property
    def _hips(self) -> list[int]:
        return [self.kept.index(leg.upper) for leg in Body.of(self.skeleton).legs]

    def anchor(self, poses: Tensor, frame: int) -> tuple[Tensor, Tensor]:
        left, right = poses[:, frame, self._hips].unbind(1)
        return poses.new_zeros(len(poses), 1, 1, 3), level_axes(bearing(left - right, torch.atan2))

    def _axes(self, pose: np.ndarray) -> np.ndarray:
        return self.anchor(torch.from_numpy(pose)[None, None], 0)[1][0, 0].numpy()

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"kept": list(self.kept)}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "CentredSpace":
        skeleton = Skeleton.from_dict(stored["skeleton"])
        return cls(skeleton, stored["fps"], stored["representation"], (*stored["still"],), (*stored["kept"],))


def _to_world(motion: Motion) -> np.ndarray:
    """Return the matrix that takes the clip's positions to millimetres with Z up, judged by its last frame."""
    return 1000 * segments_of(Body.of(motion[-1])).to_world
