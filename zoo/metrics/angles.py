"""Errors of rotation vectors, in radians."""

from collections.abc import Sequence

import roma
import torch
from torch import Tensor

from zoo.metrics.base import FrameError

_CONSTANT = 1e-4


class AngleError(FrameError):
    """The literature's mean angle error: the Euclidean norm of the differences of all Euler angles.

    An angle that is constant over a window's true future is left out. Differences are not wrapped, so the error
    jumps where an angle crosses pi.

    Args:
        inverse: Take the angles of the inverse rotations, which is what the H3.6M and CMU tables store.
        ignored: Joints to leave out.
    """

    def __init__(self, frames: int, actions: int = 1, inverse: bool = False, ignored: Sequence[int] = ()) -> None:
        super().__init__(frames, actions)
        self.sign, self.ignored = -1 if inverse else 1, list(ignored)

    def errors(self, predicted: Tensor, target: Tensor) -> Tensor:
        truth = _euler(self.sign * target)
        scored = (truth.std(dim=1, correction=0, keepdim=True) > _CONSTANT) | (target.shape[1] == 1)
        scored[:, :, self.ignored] = False
        return ((_euler(self.sign * predicted) - truth) * scored).flatten(2).norm(dim=-1)


class GeodesicError(FrameError):
    """The angle of the turn from the predicted to the true rotation, averaged over joints."""

    def errors(self, predicted: Tensor, target: Tensor) -> Tensor:
        return roma.rotvec_geodesic_distance(predicted, target).mean(-1)


def _euler(vectors: Tensor) -> Tensor:
    r = roma.rotvec_to_rotmat(vectors)
    angles = r[..., 1, 2].atan2(r[..., 2, 2]), -r[..., 0, 2].clamp(-1, 1).asin(), r[..., 0, 1].atan2(r[..., 0, 0])
    return torch.stack(angles, dim=-1)
