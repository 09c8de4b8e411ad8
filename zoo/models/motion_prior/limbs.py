"""World poses (..., 18, 3), in millimetres, as a place, a bearing and bones that do not depend on either."""

import torch
from torch import Tensor

from zoo.data.spaces.world import STANDARD, TO_BONES, TO_POINTS, WorldSpace
from zoo.motion.body import facing

# A split pose has the pelvis's position, 17 bones, and then the bearing as the length of an arc.
ROWS = len(STANDARD) + 1
BEARING = ROWS - 1
ARC_RADIUS = 300.0


def _mixed(matrix: Tensor, poses: Tensor) -> Tensor:
    return (poses.flatten(-2) @ matrix.to(poses)).view(poses.shape)


_BONES, _POINTS = (torch.kron(matrix.T.contiguous(), torch.eye(3)) for matrix in (TO_BONES, TO_POINTS))
_REFLECTION = torch.from_numpy(WorldSpace(STANDARD, 30.0, "world").reflection()).float()
# For each row of a split pose, the same one on the body's other side.
COUNTERPARTS = [*_REFLECTION[::3, ::3].argmax(0).tolist(), BEARING]


def mirrored(poses: Tensor) -> Tensor:
    """Return the poses' mirror images, with left and right swapped."""
    return _mixed(_REFLECTION, poses)


def bones_of(poses: Tensor) -> Tensor:
    """Return each point less its parent. The pelvis keeps its position."""
    return _mixed(_BONES, poses)


def points_of(bones: Tensor) -> Tensor:
    """Return the points that `bones_of` made these bones from."""
    return _mixed(_POINTS, bones)


def with_lengths(poses: Tensor, lengths: Tensor) -> Tensor:
    """Return the poses with their 17 bones set to `lengths` (..., 17, 1), each in the direction that it had."""
    place, bones = bones_of(poses).split([1, len(STANDARD) - 1], dim=-2)
    return points_of(torch.cat([place, lengths * torch.nn.functional.normalize(bones, dim=-1)], dim=-2))


def bearing_of(poses: Tensor) -> Tensor:
    """Return the angle about the vertical, from X, at which the hips face."""
    return facing.bearing_of(poses, torch.atan2)


def turned(vectors: Tensor, angles: Tensor) -> Tensor:
    """Return `vectors` (..., n, 3) turned about the vertical by `angles` (...)."""
    x, y, z = vectors.unbind(-1)
    cos, sin = angles.cos()[..., None], angles.sin()[..., None]
    return torch.stack([cos * x - sin * y, sin * x + cos * y, z], dim=-1)


def split(poses: Tensor, bearings: Tensor) -> Tensor:
    """Return split poses (..., ROWS, 3), given their bearings (...) with any number of whole turns."""
    bones = bones_of(poses)
    arcs = torch.nn.functional.pad(ARC_RADIUS * bearings[..., None, None], (0, 2))
    return torch.cat([bones[..., :1, :], turned(bones[..., 1:, :], -bearings), arcs], dim=-2)


def joined(rows: Tensor) -> Tensor:
    """Return the world poses that `split` made these from."""
    bones = turned(rows[..., 1:BEARING, :], rows[..., BEARING, 0] / ARC_RADIUS)
    return points_of(torch.cat([rows[..., :1, :], bones], dim=-2))
