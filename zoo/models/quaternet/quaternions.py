"""Poses as quaternions (..., rotations, 4) and further values (..., extras), and back."""

import torch
from torch import Tensor, nn

from zoo.data.spaces.pose import PoseSpace, bone_matrix
from zoo.errors import InputError
from zoo.models.components.losses import lengths
from zoo.models.components.rotations import quat_to_rotvec, rotvec_to_quat


class JointRotations(nn.Module):
    """For poses of angles: each joint's own rotation."""

    def __init__(self, space: PoseSpace) -> None:
        super().__init__()
        self.rotations, self.extras = len(space.joints), 0

    def measure(self, poses: Tensor) -> None:
        """Angles need no reference."""

    def encode(self, poses: Tensor) -> tuple[Tensor, Tensor]:
        return rotvec_to_quat(poses), poses[..., 0, :0]

    def decode(self, quaternions: Tensor, extras: Tensor) -> Tensor:
        return quat_to_rotvec(quaternions)


class BoneRotations(nn.Module):
    """For poses of positions, which have no twist: each bone's shortest turn from its mean direction.

    The extras are the bones' lengths, and the points that hang from no other.
    """

    to_bones: Tensor
    to_points: Tensor
    directions: Tensor
    size: Tensor

    def __init__(self, space: PoseSpace) -> None:
        super().__init__()
        parents = torch.tensor(space.parents)
        self.roots = int((parents < 0).sum())
        self.rotations, self.extras = len(parents) - self.roots, len(parents) + 2 * self.roots
        if not self.rotations:
            raise InputError("no point of this skeleton hangs from another. Set --data.representation=angles.")
        to_bones = bone_matrix(space.parents)[(parents >= 0).int().argsort(stable=True)]
        self.register_buffer("to_bones", to_bones, persistent=False)
        self.register_buffer("to_points", torch.linalg.inv(to_bones.double()).round().float(), persistent=False)
        self.register_buffer("directions", torch.eye(3)[:1].repeat(self.rotations, 1))
        self.register_buffer("size", torch.ones(()))

    def measure(self, poses: Tensor) -> None:
        """Take the mean directions and the unit of length from a sample (windows, frames, joints, 3)."""
        bones = self.to_bones @ poses
        self.size.copy_(lengths(bones).mean())
        self.directions.copy_(nn.functional.normalize(bones.mean((0, 1))[self.roots :] + 1e-6, dim=-1))

    def encode(self, poses: Tensor) -> tuple[Tensor, Tensor]:
        roots, bones = (self.to_bones @ poses / self.size).to(poses).split([self.roots, self.rotations], dim=-2)
        spans, directions = lengths(bones), self.directions.expand_as(bones)
        halfway = nn.functional.normalize(directions + bones / spans[..., None], dim=-1)
        turns = torch.cat([torch.linalg.cross(directions, halfway), (directions * halfway).sum(-1, True)], dim=-1)
        return turns, torch.cat([roots.flatten(-2), spans], dim=-1)

    def decode(self, quaternions: Tensor, extras: Tensor) -> Tensor:
        axes, w = quaternions.split(3, dim=-1)
        roots, spans = extras.split([3 * self.roots, self.rotations], dim=-1)
        across = 2 * torch.linalg.cross(axes, self.directions.expand_as(axes))
        bones = (self.directions + w * across + torch.linalg.cross(axes, across)) * spans[..., None]
        return (self.to_points @ torch.cat([roots.unflatten(-1, (-1, 3)), bones], dim=-2)).to(bones) * self.size
