"""Filling one gap in a series of world poses with the filler and the refiner."""

import numpy as np
import torch

from zoo.models.motion_prior.gap_guesses import SIDE, turned_with_pelvis
from zoo.models.motion_prior.interface import Prior
from zoo.models.motion_prior.limbs import BEARING, COUNTERPARTS, bones_of, mirrored, points_of
from zoo.models.motion_prior.refiner import LONGEST_REFINED, SHORTEST_REFINED, seam_fade, with_gap_filled
from zoo.motion.curves import spans

_SHRUNK = 0.6  # of a bone's length
# A trial hides this many of a clip's known frames, and leaves these on either side. The nearest few are made.
TRIAL_FRAMES, _TRIAL_MARGIN, _TRIALS = 22, 3, 4
# A few trials say little: differences under these millimetres count for less, and this share is put down to chance.
_SLIGHT, _CHANCE, _MOST_EVEN = 16.0, 0.15, 0.7


def filled_piece(
    model: Prior, poses: torch.Tensor, start: int, count: int, rows: np.ndarray, open_ends: tuple[bool, bool]
) -> torch.Tensor:
    """Return the mean of what the networks make of a gap, and of its mirror image.

    The gap is the `count` frames from `start` of the world `poses`. `rows` and `open_ends` are as in `Gaps`.
    """
    around = _around(poses, start, count)
    hidden, ends = (
        torch.tensor(np.array(each), device=poses.device) for each in ([rows, rows[COUNTERPARTS]], [open_ends] * 2)
    )
    filled = with_gap_filled(model.network.filler, torch.stack([around, mirrored(around)]), hidden, ends)
    is_refined = model.has_controller and not any(open_ends) and SHORTEST_REFINED <= count <= LONGEST_REFINED
    plain, other = model.network.refiner(filled, hidden[:, :BEARING]) if is_refined else filled[:, SIDE:-SIDE]
    mean = plain.lerp(mirrored(other), 0.5)
    return mean if any(open_ends) else _swung_evenly(mean, around[[SIDE - 1, -SIDE]])


def _swung_evenly(poses: torch.Tensor, ends: torch.Tensor) -> torch.Tensor:
    """Return a gap's poses with an arc for each bone that shrinks far below its length in the two poses `ends`.

    A mean takes a forearm that turns right round nearly through its elbow. At its full length it would whip across.
    """
    place, bones = bones_of(poses).split([1, poses.shape[1] - 1], dim=1)
    full, lengths = bones_of(ends)[:, 1:].norm(dim=2).amin(0) + 1e-3, bones.norm(dim=2)
    least, when = lengths.min(0)
    outward = torch.nn.functional.normalize(bones[when, torch.arange(len(when), device=when.device)], dim=1)
    share = ((_SHRUNK - least / full) / (_SHRUNK / 2)).clamp(0, 1)
    return points_of(torch.cat([place, bones + (share * (full - lengths).clamp_min(0))[..., None] * outward], dim=1))


def _around(poses: torch.Tensor, start: int, count: int) -> torch.Tensor:
    return poses[torch.arange(start - SIDE, start + count + SIDE).clamp(0, len(poses) - 1)]


def as_trials_advise(
    model: Prior, poses: torch.Tensor, start: int, count: int, rows: np.ndarray, known: np.ndarray
) -> torch.Tensor:
    """Return a limb's filled gap, moved toward an even turn by as much as that would have helped nearby.

    The networks are tried on frames in which the limb is `known` (frames,). In motion that is unlike any they have
    seen, such as a dance on one leg, they do no better than an even turn, and a blend does better than either.
    """
    reach = TRIAL_FRAMES + _TRIAL_MARGIN
    starts = [at for first, stop in spans(known) for at in range(first + _TRIAL_MARGIN, stop - reach + 1, reach)]
    gains, sizes = [], []
    for at in sorted(starts, key=lambda at: abs(2 * (at - start) + TRIAL_FRAMES - count))[:_TRIALS]:
        made = filled_piece(model, poses, at, TRIAL_FRAMES, rows, (False, False))
        way = _way_to_even_turn(poses, at, made, rows)
        gains.append(float((way * (poses[at : at + TRIAL_FRAMES] - made)).sum(2).mean(0).sum()))
        sizes.append(float(way.square().sum(2).mean(0).sum()) + rows.sum() * _SLIGHT**2)
    share = np.clip(sum(gains) / sum(sizes) - _CHANCE, 0, _MOST_EVEN) if starts else 0.0
    made = poses[start : start + count]
    return made + float(share) * _way_to_even_turn(poses, start, made, rows)


def _way_to_even_turn(poses: torch.Tensor, start: int, made: torch.Tensor, rows: np.ndarray) -> torch.Tensor:
    """Return the way from the poses `made` for a gap to those whose `rows` turn evenly, fading out at the seams."""
    way = bones_of(turned_with_pelvis(_around(poses, start, len(made))[None])[0] - made)
    return points_of(way * torch.from_numpy(rows[:BEARING, None]).to(way)) * seam_fade(len(made)).to(way)[:, None, None]
