"""A person's manner in a few numbers: their posture, how widely each bone swings, and how fast they move."""

import torch
from torch import Tensor

from zoo.data.spaces.world import HEAD, STANDARD
from zoo.models.motion_prior import limbs
from zoo.models.motion_prior.controller.build import STANDARD_LENGTHS
from zoo.motion.body import segments as s

_ENDS = [*s.HANDS, *s.FEET, HEAD]
MANNER_SIZE = 6 * len(STANDARD) + len(_ENDS) + 2
_HEIGHT, _BONE = 800.0, 150.0  # usual sizes in millimetres: of the pelvis's height, and of a bone's coordinate
STEP = 3  # frames over which speeds are taken, so that noise counts for little


def manner_of(poses: Tensor, later: Tensor) -> Tensor:
    """Return (people, MANNER_SIZE) from some standard poses (people, count, 18, 3), and each one `STEP` frames on."""
    bones = limbs.turned(limbs.bones_of(poses), -limbs.bearing_of(poses))
    steps = (later - poses) / STEP
    # The pelvis's row says how it travels, and how high it is.
    travel = limbs.turned(steps[:, :, :1], -limbs.bearing_of(poses))
    rows = torch.cat([torch.cat([5 * travel[..., :2], bones[:, :, :1, 2:] - _HEIGHT], dim=3), bones[:, :, 1:]], dim=2)
    mean = rows.mean(1, keepdim=True)
    swing = (rows - mean).abs().mean(1)
    speeds = (steps[:, :, _ENDS] - steps[:, :, :1]).norm(dim=3)
    speeds = torch.cat([speeds, travel[..., :2].norm(dim=3), travel[..., 2].abs()], dim=2).mean(1)
    return torch.cat([mean.flatten(1) / _BONE, (swing.flatten(1) / 30).asinh(), (speeds / 3).asinh()], dim=1)


def posture_of(manner: Tensor) -> Tensor:
    """Return the mean pose (18, 3) of a manner (1, MANNER_SIZE). It faces X, with its pelvis over the origin."""
    place, bones = (_BONE * manner[0, : 3 * len(STANDARD)].float().cpu()).view(-1, 3).split([1, len(STANDARD) - 1])
    bones = STANDARD_LENGTHS * torch.nn.functional.normalize(bones, dim=1)
    return limbs.points_of(torch.cat([(place + _HEIGHT) * torch.eye(3)[2], bones]))
