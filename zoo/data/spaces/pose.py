"""Poses as the arrays that models see."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import torch
from torch import Tensor

from zoo.editing.mirror import counterparts, rest_reflection
from zoo.errors import InputError, listing
from zoo.motion import Body, Motion, Skeleton, kinematics
from zoo.motion.rotations import matrix_to_quat, quat_to_matrix, quat_to_rotvec, rotvec_to_quat

Representation = Literal["angles", "positions", "world"]


def bone_matrix(parents: Sequence[int]) -> Tensor:
    """Return the matrix that takes from each row of a pose that of its parent, if it has one: `matrix @ pose`."""
    return torch.eye(len(parents)) - torch.eye(len(parents) + 1)[list(parents), :-1]


@dataclass(frozen=True, eq=False)
class PoseSpace:
    """How a motion becomes poses of shape (frames, joints, 3), and back. The root's own motion is left out.

    Angles are local rotation vectors. Positions are millimetres in the pelvis's frame, on this skeleton's bones
    whatever the actor's.

    Attributes:
        still: Joints that never turn in this data set.
    """

    skeleton: Skeleton
    fps: float
    representation: Representation
    still: tuple[int, ...] = ()

    @cached_property
    def body(self) -> Body | None:
        """The skeleton's limbs and trunk, or None if it is no human body."""
        return Body.find(self.skeleton)

    @cached_property
    def carriers(self) -> list[int]:
        """The pelvis and the joints above it, which move the whole body."""
        return self.skeleton.path_to(0 if self.body is None else self.body.pelvis)

    @cached_property
    def turning(self) -> list[int]:
        """The joints whose rotations make up a pose: all but the carriers and the still ones."""
        return [joint for joint in range(len(self.skeleton)) if joint not in (*self.carriers, *self.still)]

    @cached_property
    def _stand_ins(self) -> np.ndarray:
        """For each joint and tip, the first one that is always in the same place; -1 if it never moves."""
        tree = self.skeleton.with_tips
        stand_ins = np.full(len(tree), -1)
        for joint, parent in enumerate(tree.parents):
            if parent < 0 or parent in self.carriers:
                continue
            twin = next(other for other in tree.children[parent] if (tree.offsets[other] == tree.offsets[joint]).all())
            stand_ins[joint] = twin if tree.offsets[joint].any() else stand_ins[parent]
        return stand_ins

    @cached_property
    def points(self) -> list[int]:
        """The joints and tips that positions are given for."""
        return [joint for joint, stand_in in enumerate(self._stand_ins) if joint == stand_in]

    @cached_property
    def point_weights(self) -> np.ndarray:
        """Each point's share in a mean over all joints, those that coincide or never move included."""
        return np.array([(self._stand_ins == point).mean() for point in self.points])

    @property
    def joints(self) -> list[int]:
        """What each row of a pose stands for, as indices into `skeleton.with_tips`."""
        return self.turning if self.representation == "angles" else self.points

    @property
    def names(self) -> list[str]:
        """The name of the joint in each row of a pose."""
        return [self.skeleton.with_tips.names[joint] for joint in self.joints]

    @cached_property
    def parents(self) -> list[int]:
        """For each row, the row of its nearest ancestor, or -1."""
        row = {joint: index for index, joint in enumerate(self.joints)}
        if self.representation == "positions":
            row = {joint: row[stand_in] for joint, stand_in in enumerate(self._stand_ins) if stand_in >= 0}
        paths = [self.skeleton.with_tips.path_to(joint)[-2::-1] for joint in self.joints]
        return [next((row[above] for above in path if above in row), -1) for path in paths]

    def rows_below(self, *joints: int) -> list[int]:
        """Return the rows of these joints and of all that hangs from them."""
        below = {each for joint in joints for each in self.skeleton.with_tips.subtree(joint)}
        return [row for row, joint in enumerate(self.joints) if joint in below]

    @cached_property
    def _millimetres(self) -> float:
        unit = self.skeleton.unit if self.body is None else self.body.unit
        return 1.0 if unit is None else 1000 * unit

    def locate(self, skeleton: Skeleton) -> np.ndarray:
        """Return the index in `skeleton` of each of this space's joints. Another rig raises an InputError."""
        order = self.skeleton.locate(skeleton)
        if order is None:
            lacking = [name for name in self.skeleton.names if name not in skeleton.names]
            cause = f"lacks {listing(lacking, 4)}" if lacking else "has another tree or rest pose"
            raise InputError(
                f"is on another skeleton: {len(self.skeleton)} joints are expected, and this one has {len(skeleton)} "
                f"and {cause}. Put a human body on the model's skeleton with `zoo retarget`, or train a model on "
                "clips of this kind alone, with `zoo fit --model=MotionMLP --data.root=DIR`."
            )
        return order

    def encode(self, motion: Motion) -> np.ndarray:
        """Return the clip's poses, (frames, joints, 3), at its own frame rate."""
        rotations = motion.rotations[:, self.locate(motion.skeleton)]
        if self.representation == "angles":
            return quat_to_rotvec(rotations[:, self.turning]).astype(np.float32)
        rotations[:, self.carriers] = (0, 0, 0, 1)
        return self._pose(quat_to_matrix(rotations))[:, self.points].astype(np.float32)

    def observe(self, motion: Motion) -> np.ndarray:
        """Return the poses of a clip that a model is to continue, such that `decode` understands what follows them."""
        return self.encode(motion)

    def to_positions(self, poses: np.ndarray) -> np.ndarray:
        """Return poses (..., joints, 3) as positions (..., points, 3) in millimetres."""
        if self.representation == "positions":
            return poses
        matrices = np.tile(np.eye(3), (*poses.shape[:-2], len(self.skeleton), 1, 1))
        matrices[..., self.turning, :, :] = quat_to_matrix(rotvec_to_quat(poses))
        return self._pose(matrices)[..., self.points, :].astype(np.float32)

    def decode(self, poses: np.ndarray, last: Motion) -> Motion:
        """Return the poses as a clip on `last`'s skeleton. All that they leave open stays as in its final frame."""
        order = self.locate(last.skeleton)
        rotations = np.repeat(last.rotations[-1:], len(poses), axis=0)
        if self.representation == "angles":
            rotations[:, order[self.turning]] = rotvec_to_quat(poses)
        else:
            start = quat_to_matrix(last.rotations[-1, order])
            start[self.carriers] = np.eye(3)
            targets = np.repeat(self._rest[None], len(poses), axis=0)
            moving = self._stand_ins >= 0
            targets[:, moving] = poses[:, np.searchsorted(self.points, self._stand_ins[moving])]
            free = np.isin(np.arange(len(self._tree)), self.turning)
            fitted = kinematics.fit_rotations(self._tree, self._with_tips(start), targets, free)
            rotations[:, order[self.turning]] = matrix_to_quat(fitted[:, self.turning])
        return Motion(last.skeleton, self.fps, rotations, np.repeat(last.translations[-1:], len(poses), axis=0))

    def reflection(self) -> np.ndarray | None:
        """Return the matrix that mirrors a flattened pose (`pose @ matrix`); None if the rest pose is lopsided."""
        try:
            signs = None if self.body is None else rest_reflection(self.body)
        except InputError:
            return None
        if self.body is None or signs is None:
            return None
        other = list(counterparts(self.body))
        owners = self._tree.parents[len(other) :]
        other += [len(other) + owners.index(other[owner]) if other[owner] in owners else -1 for owner in owners]
        if not {other[joint] for joint in self.joints} <= set(self.joints):
            return None
        swap = np.eye(len(self.joints))[[self.joints.index(other[joint]) for joint in self.joints]]
        if self.representation == "angles":
            return np.kron(swap.T, np.diag(-signs))
        # Swap bones, not points, so that each keeps its own length.
        to_bones = bone_matrix(self.parents).double().numpy()
        lengths = np.linalg.norm(self._tree.offsets[self.points], axis=1)
        ratio = np.where(np.array(self.parents) < 0, 1.0, lengths / (swap @ lengths))
        return np.kron((np.linalg.inv(to_bones) @ (ratio[:, None] * swap) @ to_bones).T, np.diag(signs))

    @cached_property
    def _tree(self) -> Skeleton:
        """The skeleton with its tips, in millimetres, with the pelvis at the origin."""
        tree = self.skeleton.with_tips
        offsets = tree.offsets * self._millimetres
        offsets[self.carriers] = 0
        return Skeleton(tree.names, tree.parents, offsets)

    @cached_property
    def _rest(self) -> np.ndarray:
        return Motion.rest(self._tree).positions()[0]

    def _with_tips(self, matrices: np.ndarray) -> np.ndarray:
        tips = np.broadcast_to(np.eye(3), (*matrices.shape[:-3], len(self._tree) - len(self.skeleton), 3, 3))
        return np.concatenate([matrices, tips], axis=-3)

    def _pose(self, matrices: np.ndarray) -> np.ndarray:
        return kinematics.forward(self._tree, self._with_tips(matrices), self._tree.offsets)[1]

    def anchored(self, poses: Tensor, frame: int) -> Tensor:
        """Return windows (windows, frames, joints, 3) as models see them, if `frame` is the last observed one."""
        return poses

    def to_dict(self) -> dict[str, Any]:
        """Return the space as plain values, for a checkpoint."""
        return {
            "skeleton": self.skeleton.to_dict(),
            "fps": float(self.fps),
            "representation": self.representation,
            "still": list(self.still),
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "PoseSpace":
        """Return the space that `to_dict` stored."""
        return cls(Skeleton.from_dict(stored["skeleton"]), stored["fps"], stored["representation"], (*stored["still"],))


class AnchoredSpace(PoseSpace, ABC):
    """Poses in a world with Z up, which models see from where the body was in the last observed frame."""

    @abstractmethod
    def anchor(self, poses: Tensor, frame: int) -> tuple[Tensor, Tensor]:
        """Return the origin and axes in which the pelvis at `frame` is at 0 and faces X: `(poses - origin) @ axes`."""

    def anchored(self, poses: Tensor, frame: int) -> Tensor:
        origin, axes = self.anchor(poses, frame)
        # One block-diagonal product for each window is much faster than many with 3 by 3 matrices.
        blocks = torch.diag_embed(axes[:, 0, :, :, None].expand(-1, -1, -1, poses.shape[2])).permute(0, 3, 1, 4, 2)
        shifted = poses.flatten(2) - origin[:, 0].repeat(1, 1, poses.shape[2])
        return (shifted @ blocks.flatten(3).flatten(1, 2)).view_as(poses)


def level_axes(angle: Tensor) -> Tensor:
    """Return the axes (windows, 1, 3, 3) that are turned about Z by these angles (windows,)."""
    cos, sin, zero = angle.cos(), angle.sin(), torch.zeros_like(angle)
    return torch.stack([cos, -sin, zero, sin, cos, zero, zero, zero, zero + 1], dim=1).view(-1, 1, 3, 3)
