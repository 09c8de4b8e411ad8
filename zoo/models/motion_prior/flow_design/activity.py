"""What a person is doing, in a few numbers that a forecast is to keep up."""

import torch
from torch import Tensor

from zoo.data.spaces.world import HEAD, STANDARD
from zoo.models.motion_prior import limbs
from zoo.motion.body import segments as s

# The speeds of the pelvis over the floor and up and down, of each hand and foot about it, and of the head.
SPEEDS = 7
# After them come the mean travel forward and to the left, the mean turning, and the mean bones.
FEATURES = SPEEDS + 3 + 3 * (len(STANDARD) - 1)
_ENDS = [*s.HANDS, *s.FEET, HEAD]
_STRIDE = 4  # frames
_SLOW = 2.0  # mm in a frame
_BONE = 150.0  # mm
_AT_REST, _STIRRING = 5.0, 15.0  # mm about a point's mean place


def activity_of(poses: Tensor, recorded: Tensor | None = None) -> Tensor:
    """Return (windows, FEATURES) for world poses (windows, frames, 18, 3), of which only the `recorded` count."""
    stride = max(1, min(_STRIDE, poses.shape[1] - 2))
    known = torch.ones_like(poses[:, :, 0, 0]) if recorded is None else recorded.to(poses)
    bearings = limbs.bearing_of(poses)
    moving = torch.cat([poses[:, :, :1], poses[:, :, _ENDS] - poses[:, :, :1]], dim=2)
    steps = (moving[:, stride:] - moving[:, :-stride]) / stride
    # Two steps that share no frame have independent noise, so their product does not take noise for speed.
    squares = _mean(steps[:, 1:] * steps[:, :-1], known[:, stride + 1 :] * known[:, : -stride - 1])
    squares = torch.cat([squares[:, 0, :2].sum(1, keepdim=True), squares[:, 0, 2:], squares[:, 1:].sum(2)], dim=1)

    travel = limbs.turned(poses[:, :, :1].diff(dim=1), -bearings[:, 1:])[:, :, 0, :2]
    drift = torch.cat([travel, limbs.ARC_RADIUS * bearings.diff(dim=1).sin()[..., None]], dim=2)
    drift = _mean(drift, known[:, 1:] * known[:, :-1])
    bones = limbs.turned(limbs.bones_of(poses[:, ::stride])[:, :, 1:], -bearings[:, ::stride])
    posture = _mean(bones, known[:, ::stride]).flatten(1) / _BONE
    return torch.cat([(squares.clamp_min(0).sqrt() / _SLOW).asinh(), (drift / (2 * _SLOW)).asinh(), posture], dim=1)


def stirring(poses: Tensor) -> Tensor:
    """Return (windows, 1): 0 for a person at rest, however noisy the capture, and 1 if any point really moves."""
    centred = poses - poses.mean(1, keepdim=True)
    lag = min(2, poses.shape[1] - 1)
    total, lasting = ((centred[:, gap:] * centred[:, : poses.shape[1] - gap]).sum(3).mean(1) for gap in (0, lag))
    # What is left of the variance when noise has been given the benefit of the doubt.
    spread = (lasting - 2 * (total - lasting) / poses.shape[1] ** 0.5).clamp_min(0).sqrt().amax(1, keepdim=True)
    return ((spread - _AT_REST) / (_STIRRING - _AT_REST)).clamp(0, 1)


def blurred(activity: Tensor) -> Tensor:
    """Return the activity with noise, so that a network takes it as a tendency and cannot work the future out of it."""
    spread = torch.full_like(activity[0], 0.25)
    spread[:SPEEDS] = 0.15
    return activity + 2 * torch.rand_like(activity[:, :1]) * spread * torch.randn_like(activity)


def _mean(values: Tensor, weights: Tensor) -> Tensor:
    weights = weights / weights.sum(1, keepdim=True).clamp_min(1)
    return (weights[:, None] @ values.flatten(2)).view(len(values), *values.shape[2:])
