"""Simple guesses at what happened in a gap, among which the refiner weighs."""

import torch
from torch import Tensor
from torch.nn.functional import normalize

from zoo.data.spaces.world import STANDARD, WAIST
from zoo.models.motion_prior import limbs
from zoo.motion.body import segments as s

SIDE = 30  # frames on either side of a gap
GUESSES = 6
# Moments are compared now, and this many frames earlier and later. Those that are nearer in time than that are skipped.
_REACH = 6


def other_guesses(poses: Tensor, local: Tensor, moves: Tensor, bearings: Tensor) -> tuple[Tensor, Tensor]:
    """Return the way (gaps, frames, guesses, 54) from a gap's points to each other guess, seen from its bearing.

    The guesses are that a point stayed where it was last seen, or where it is next seen; that it turned evenly with the
    pelvis; that it did as at a like moment beside the gap, or as its mirror image did; and that it was a little late.
    Also return how far (gaps, frames, 2) the two like moments are from each frame.

    Args:
        poses: (gaps, frames, 18, 3): a filled gap between two sides of `SIDE` frames.
        local: The same, each seen from the floor under its pelvis and from its bearing.
        moves: Their velocities, seen in that way.
        bearings: (gaps, frames).
    """
    gap = slice(SIDE, -SIDE)
    still = poses[:, SIDE - 1, None], poses[:, -SIDE, None], turned_with_pelvis(poses)
    ways = [limbs.turned(each - poses[:, gap], -bearings[:, gap]).flatten(2) for each in still]
    # A mirror image keeps the person's own mean posture.
    mirrored = limbs.mirrored(local - local.mean(1, keepdim=True)) + local.mean(1, keepdim=True)
    own = torch.cat([local, 3 * moves], dim=2).flatten(2)
    other = torch.cat([mirrored, 3 * limbs.mirrored(moves)], dim=2).flatten(2)
    alike, misses = zip(_like_moments(own, own), _like_moments(own, other), strict=True)
    ways += [*(each - local[:, gap].flatten(2) for each in alike), 2 * moves[:, gap].flatten(2)]
    return torch.stack(ways, dim=2), torch.stack(misses, dim=2)


def turned_with_pelvis(poses: Tensor) -> Tensor:
    """Return a gap's poses with every bone going evenly from one side to the other, in the axes of the pelvis."""
    poses = poses[:, SIDE - 1 : 1 - SIDE]
    left = normalize(poses[:, :, s.THIGHS[0]] - poses[:, :, s.THIGHS[1]], dim=2)
    ahead = normalize(torch.linalg.cross(left, poses[:, :, WAIST] - poses[:, :, s.PELVIS]), dim=2)
    axes = torch.stack([ahead, left, torch.linalg.cross(ahead, left)], dim=2)
    bones = limbs.bones_of(poses)
    first, last = (bones[:, end, None] @ axes[:, end, None].mT for end in (0, -1))
    even = first.lerp(last, torch.linspace(0, 1, poses.shape[1]).to(poses)[:, None, None]) @ axes
    even = even * ((bones.square().sum(3, keepdim=True) + 1) / (even.square().sum(3, keepdim=True) + 1)).sqrt()
    return limbs.points_of(torch.cat([bones[:, :, :1], even[:, :, 1:]], dim=2))[:, 1:-1]


def _like_moments(own: Tensor, others: Tensor) -> tuple[Tensor, Tensor]:
    """Return, for each frame of a gap, the pose of `others` beside the gap that is most like it, and their distance.

    Both are (gaps, frames, 108): poses, and then velocities.
    """
    frames = torch.arange(own.shape[1], device=own.device)
    inside, beside = frames[SIDE:-SIDE], torch.cat([frames[:SIDE], frames[-SIDE:]])
    centre = own.mean(1, keepdim=True)
    wide = [
        torch.cat([each[:, (rows + lag).clamp(0, len(frames) - 1)] for lag in (-_REACH, 0, _REACH)], dim=2)
        for each, rows in ((own - centre, inside), (others - centre, beside))
    ]
    squares = wide[0].square().sum(2)[..., None] + wide[1].square().sum(2)[:, None] - 2 * wide[0] @ wide[1].mT
    squares = squares.clamp_min(0) / wide[0].shape[2] + 1 + 1e6 * ((inside[:, None] - beside).abs() <= _REACH)
    least = squares.amin(2, keepdim=True)
    weights = blur(inside, inside, 1.2).to(own) @ (-6 * squares / least).clamp_min(-30).softmax(2)
    return weights @ others[:, beside, : 3 * len(STANDARD)], least[..., 0].sqrt()


def blur(times: Tensor, known: Tensor, width: float) -> Tensor:
    """Return the matrix that takes values at the times `known` to smooth ones at `times`."""
    return (-0.5 * ((times[:, None] - known) / width).square()).clamp_min(-30).softmax(1)
