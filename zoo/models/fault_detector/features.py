"""What the networks see of world poses (clips, frames, 18, 3), in metres of a body with legs of 0.85 m."""

from functools import lru_cache

import numpy as np
import torch
from torch import Tensor

from zoo.data.spaces.world import HEAD, NECK, STANDARD, TOES, WAIST
from zoo.motion.body import segments as s
from zoo.motion.body.facing import bearing_of

# Each part of the body is judged by three vectors, each from one point to another. None is the world's origin.
_VECTORS: dict[str, list[tuple[int | None, int]]] = {
    "pelvis": [(None, s.PELVIS), (s.THIGHS[1], s.THIGHS[0]), (s.PELVIS, WAIST)],
    "trunk": [(WAIST, NECK), (s.UPPER_ARMS[1], s.UPPER_ARMS[0]), (NECK, HEAD)],
    **{
        f"{side} arm": [(top, top + 1), (top + 1, top + 2), (top, top + 2)]
        for side, top in zip(("left", "right"), s.UPPER_ARMS, strict=True)
    },
    **{
        f"{side} leg": [(top, top + 1), (top + 1, top + 2), (top + 2, toe)]
        for side, top, toe in zip(("left", "right"), s.THIGHS, TOES, strict=True)
    },
}
PARTS = tuple(_VECTORS)
# The points that a part moves. The pelvis carries all.
PART_POINTS = {part: [end for _, end in own] for part, own in _VECTORS.items()} | {"pelvis": list(range(len(STANDARD)))}
# For each part and each point, the same one on the other side.
MIRRORED_PARTS = [0, 1, 3, 2, 5, 4]
MIRRORED_POINTS = [*range(4), *range(7, 10), *range(4, 7), *range(13, 16), *range(10, 13), *TOES[::-1]]
_SIZES = 6  # measures of each vector's roughness
PART_FEATURES = 3 * (6 + _SIZES) + 2 * _SIZES + len(PARTS)
BLURS = (0.7, 2.0, 4.0, 9.0)  # frames
BODY_FEATURES = 4 * (len(BLURS) + 1) * len(STANDARD)

_ONE_HOT = torch.eye(len(STANDARD))
_TO_VECTORS = torch.stack(
    [_ONE_HOT[end] - (0 if start is None else _ONE_HOT[start]) for part in _VECTORS.values() for start, end in part]
)


def part_vectors(poses: Tensor) -> Tensor:
    """Return the vectors by which the parts are judged, (clips, frames, 3 * parts, 3)."""
    return torch.einsum("vp,cfpx->cfvx", _TO_VECTORS.to(poses), poses)


def headings(poses: Tensor) -> Tensor:
    """Return level axes (clips, frames, 3, 3), as columns, that face the way of the hips."""
    angle = bearing_of(poses, torch.atan2)
    cos, sin, zero = angle.cos(), angle.sin(), torch.zeros_like(angle)
    return torch.stack([cos, -sin, zero, sin, cos, zero, zero, zero, zero + 1], dim=-1).unflatten(-1, (3, 3))


def _differences(values: Tensor) -> tuple[Tensor, Tensor]:
    """Return the step that leads to each frame, and the second difference around it. The ends repeat their steps."""
    steps = values.diff(dim=1)
    steps = torch.cat([steps[:, :1], steps, steps[:, -1:]], dim=1)
    return steps[:, :-1], steps.diff(dim=1)


@lru_cache(8)
def _smoother(count: int, width: float) -> np.ndarray:
    """Return the matrix that fits a line around each of `count` frames, under a Gaussian of this width."""
    apart = np.arange(-int(3 * width), int(3 * width) + 1)
    frames = np.arange(count)[:, None] + apart
    inside = (frames >= 0) & (frames < count)
    weights = np.exp(-0.5 * (apart / width) ** 2) * inside
    first, second = ((weights * apart**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights *= second + 1e-9 - first * apart
    matrix = np.zeros((count, count), np.float32)
    matrix[np.nonzero(inside)[0], frames[inside]] = (weights / weights.sum(axis=1, keepdims=True))[inside]
    return matrix


def _blurred(values: Tensor, width: float) -> Tensor:
    return (torch.from_numpy(_smoother(values.shape[1], width)).to(values) @ values.flatten(2)).view(values.shape)


def _compressed(values: Tensor, scale: float) -> Tensor:
    """Return values that grow as `values / scale` near zero, and as its logarithm beyond."""
    return (values.abs() / scale).log1p().copysign(values)


def part_features(poses: Tensor) -> Tensor:
    """Return each part's pose, its velocity, and its own and the body's roughness: (clips, frames, parts, features)."""
    vectors, axes = part_vectors(poses), headings(poses)
    steps, bends = _differences(vectors)
    jerks, snaps = _differences(bends)
    apart = [vectors - _blurred(vectors, width) for width in (2.0, 5.0)]
    sizes = torch.stack([each.norm(dim=-1) for each in (steps, bends, jerks, snaps, *apart)], dim=-1)
    sizes = 0.7 * _compressed(sizes, 0.02)
    vectors[:, :, 0] = 0  # where the pelvis is says nothing
    own = torch.cat([4 * vectors @ axes, _compressed(steps @ axes, 0.03), sizes], dim=-1)
    own = own.view(*poses.shape[:2], len(PARTS), -1)
    shared = torch.cat([sizes.mean(dim=2), sizes[:, :, :3].mean(dim=2)], dim=-1)[:, :, None]
    which = torch.eye(len(PARTS)).to(own)
    return torch.cat([own, *(each.expand(*own.shape[:3], -1) for each in (shared, which))], dim=-1)


def body_features(poses: Tensor) -> tuple[Tensor, Tensor]:
    """Return the whole body's features (clips, frames, features) and its bands (clips, frames, bands, 18, 3).

    A band is the part of each point's motion that lies between two of `BLURS`, in the axes of `headings`.
    """
    axes, (steps, _) = headings(poses), _differences(poses)
    blurred = torch.stack([_blurred(poses, width) for width in BLURS], dim=2)
    bands = -blurred.diff(dim=2).flatten(2, 3) @ axes
    sharp = (poses - blurred[:, :, 0]) @ axes
    places, speeds = 3 * (poses - poses[:, :, :1]) @ axes, _compressed(steps @ axes, 0.01)
    vectors = torch.cat([places, speeds, _compressed(bands, 0.008)], dim=2).flatten(2)
    sizes = [_compressed(each.norm(dim=-1), 0.005) - 1 for each in (steps, sharp, bands)]
    return torch.cat([vectors, *sizes], dim=2), bands.unflatten(2, (len(BLURS) - 1, -1))
