"""Taking world poses from a person's own build to the standard one, on which the controller works, and back."""

import math
from dataclasses import dataclass
from typing import Self

import torch
from torch import Tensor
from torch.nn.functional import normalize

from zoo.data.spaces.world import HEAD, NECK, STANDARD, TOES, WAIST
from zoo.models.motion_prior import limbs
from zoo.motion.body import segments as s

STANDARD_LENGTHS = 1000 * torch.tensor(STANDARD.offsets[1:]).float().norm(dim=1, keepdim=True)
_FLAT_FOOT = math.atan2(-STANDARD.offsets[TOES[0], 2], STANDARD.offsets[TOES[0], 0])
# How far a toe lies under its ankle when the foot is flat, in millimetres.
TOE_DROP = -1000 * float(STANDARD.offsets[TOES[0], 2])
# Rigs put the joints of the spine, the head and the toes in different places, so these bones are tilted.
_TILTED = [WAIST, NECK, HEAD, *TOES]
_TO_TILTED = torch.eye(len(STANDARD))[:, _TILTED]
_MOST_TILT = 0.5  # rad


@dataclass
class Build:
    """How some people's poses (people, frames, 18, 3) differ from the standard body's, in millimetres.

    Attributes:
        lengths: (people, 1, 17, 1): those of their bones.
        tilts: (people, 1, 5, 1): the turns that make their upright spine and head, and their flat feet, the standard's.
        floor: (people, 1, 1, 3): straight under the origin, the height at which their ankles rest.
    """

    lengths: Tensor
    tilts: Tensor
    floor: Tensor

    @classmethod
    def of(cls, poses: Tensor, floor: Tensor | None = None) -> Self:
        """Measure the builds. Without a `floor` (people,), the lowest that an ankle gets is taken for it."""
        bones, heights = limbs.bones_of(poses), poses[:, :, s.FEET, 2]
        trunk = poses[:, :, NECK] - poses[:, :, s.PELVIS]
        upright = (trunk[..., 2] / 30).softmax(1)[..., None]
        across = _across(poses)[:, :, 0]

        def pitch(bone: Tensor, onto: Tensor) -> Tensor:
            sine = (torch.linalg.cross(bone, onto) * across).sum(2, keepdim=True)
            return (upright * torch.atan2(sine, (bone * onto).sum(2, keepdim=True))).sum(1)

        flat = (-heights / 10).softmax(1)
        slopes = (flat * normalize(bones[:, :, TOES], dim=3)[..., 2].clamp(-0.99, 0.99).asin()).sum(1)
        tilts = torch.cat(
            [*(pitch(bones[:, :, row], trunk) for row in (WAIST, NECK, HEAD)), _FLAT_FOOT + slopes], dim=1
        )
        floor = heights.flatten(1).amin(1) if floor is None else floor
        return cls(
            bones[:, :, 1:].norm(dim=3, keepdim=True).mean(1, keepdim=True),
            tilts.clamp(-_MOST_TILT, _MOST_TILT)[:, None, :, None],
            torch.nn.functional.pad(floor[:, None, None, None], (2, 0)),
        )

    def to_standard(self, poses: Tensor) -> Tensor:
        """Return the people's poses on the standard body, whose ankles rest at a height of zero."""
        return _rebuilt(poses, self.tilts, STANDARD_LENGTHS.to(poses)) - self.floor

    def to_own(self, poses: Tensor) -> Tensor:
        """Return the poses that `to_standard` would make these from."""
        return _rebuilt(poses, -self.tilts, self.lengths) + self.floor


def _across(poses: Tensor) -> Tensor:
    """Return the direction from the right hip to the left, (..., 1, 3)."""
    return normalize(poses[..., s.THIGHS[:1], :] - poses[..., s.THIGHS[1:], :], dim=-1)


def _rebuilt(poses: Tensor, tilts: Tensor, lengths: Tensor) -> Tensor:
    bones, across = limbs.bones_of(poses), _across(poses)
    directions = normalize(bones, dim=-1)
    old = directions[..., _TILTED, :]
    ankles = normalize(torch.linalg.cross(old[..., 3:, :], directions[..., s.FEET, :]) + 0.2 * across, dim=-1)
    axes = torch.cat([across, across, across, ankles], dim=-2)
    sideways = torch.linalg.cross(axes, old)
    change = tilts.sin() * sideways + (1 - tilts.cos()) * torch.linalg.cross(axes, sideways)
    directions = directions + _TO_TILTED.to(poses) @ change
    return limbs.points_of(torch.cat([bones[..., :1, :], lengths * directions[..., 1:, :]], dim=-2))
