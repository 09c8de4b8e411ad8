"""Giving training windows of positions another posture."""

from collections.abc import Sequence
from dataclasses import replace

import torch
from torch import Tensor

from zoo.data.sampling.windows import Batch
from zoo.data.spaces.pose import bone_matrix


def bent(batch: Batch, parents: Sequence[int], turns: Tensor) -> Batch:
    """Return the batch with each bone, and all that hangs from it, turned by one angle throughout a window.

    The windows are divided evenly among the rotation vectors `turns`, (postures, joints, 3).
    """
    import roma  # it imports PyTorch's compiler, for which a forecast must not wait

    joints = len(parents)
    to_bones = bone_matrix(parents)
    from_bones = to_bones.inverse().round()
    rotations = roma.rotvec_to_rotmat(from_bones @ turns)
    maps = torch.einsum("kj,pjab,ji->pibka", from_bones, rotations, to_bones).reshape(len(turns), 3 * joints, -1)
    past, future = (
        (each.reshape(len(maps), -1, 3 * joints) @ maps).view_as(each) for each in (batch.past, batch.future)
    )
    return replace(batch, past=past, future=future)
