"""Gaps cut into windows, on which the filler and the refiner are trained and scored."""

from dataclasses import replace

import torch
from torch import Tensor

from zoo.data import Batch
from zoo.data.spaces.world import HEAD, STANDARD, WAIST
from zoo.models.components.losses import lengths
from zoo.models.components.modes import full_precision
from zoo.models.motion_prior.filler import CONTEXT, Filler, Gaps
from zoo.models.motion_prior.gap_guesses import SIDE
from zoo.models.motion_prior.limbs import BEARING, ROWS, bones_of, with_lengths
from zoo.models.motion_prior.refiner import LONGEST_REFINED, SHORTEST_REFINED, Refiner, pace_around, with_gap_filled
from zoo.motion.body import segments as s

# Frames of a gap on which the loss is taken, and the fewest that must be recorded on either side.
_SCORED, _MARGIN = 14, 2
_OPEN_SHARE = 0.15


def _below(*points: int) -> list[int]:
    return [row for point in points for row in STANDARD.subtree(point)]


# The rows that a gap hides, and how often.
_KINDS = [
    (list(range(ROWS)), 62),
    ([s.PELVIS], 2),
    (_below(WAIST), 1),
    (_below(HEAD), 1),
    (_below(*s.SHINS), 3),
    (_below(*s.FOREARMS), 2),
    *((_below(knee), 12) for knee in s.SHINS),
    *((_below(elbow), 3) for elbow in s.FOREARMS),
    *((_below(end), 1) for end in (*s.FEET, *s.HANDS)),
    *((_below(ankle)[1:], 0.5) for ankle in s.FEET),
]
_MASKS = torch.tensor([[row in rows for row in range(ROWS)] for rows, _ in _KINDS])
_SHARES = torch.tensor([float(share) for _, share in _KINDS])


def cut_gaps(batch: Batch, longest: int) -> tuple[Gaps, Tensor]:
    """Return a random gap of up to `longest` frames for each window, and the true poses at its `frames`."""
    poses, noise, recorded = _frames_of(batch)
    count, total, device = len(poses), poses.shape[1], poses.device
    room = (recorded.sum(1) - 2 * _MARGIN).clamp_min(1)
    dice = torch.rand(3, count, device=device)
    length = (1 + longest * dice[0] * (0.6 + 0.4 * dice[1].round())).floor().minimum(room)
    last_seen = (recorded.argmax(1) + _MARGIN - 1 + dice[2] * (room - length + 1)).long()
    frames = (1 + torch.linspace(0, 1, _SCORED, device=device) * (length[:, None] - 1)).round().long()

    def at(offsets: Tensor) -> Tensor:
        rows = (last_seen[:, None] + offsets).clamp(0, total - 1) + total * torch.arange(count, device=device)[:, None]
        return poses.flatten(0, 1).index_select(0, rows.flatten()).unflatten(0, rows.shape)

    steps = torch.arange(CONTEXT, device=device)
    before, inside, after = at(steps + 1 - CONTEXT), at(frames), at(steps + 1 + length[:, None].long())
    if batch.past.shape[1] >= 2 * CONTEXT:
        before, after = before + noise[:, :CONTEXT], after + noise[:, -CONTEXT:]
    hidden = _hidden_rows(count, device)
    open_ends = (torch.rand(count, 2, device=device) < _OPEN_SHARE) & ~hidden[:, :1]
    return Gaps(before, after, inside, frames, length, hidden, open_ends), inside


def refiner_loss(filler: Filler, refiner: Refiner, batch: Batch) -> Tensor:
    """Return the refiner's error over gaps of one random length. Slow motion and short gaps count for more."""
    length = int(torch.randint(SHORTEST_REFINED, LONGEST_REFINED + 1, ()))
    poses, hidden, truth = _filled_gaps(filler, batch, length)
    errors = _errors(refiner(poses, hidden), truth) / pace_around(poses).flatten()
    return (errors / (truth.shape[1] * hidden.to(errors).mean(1)) ** 0.75).mean()


def refined_errors(filler: Filler, refiner: Refiner, batch: Batch, length: int) -> Tensor:
    """Return each window's mean error, in millimetres, over a gap of `length` frames that both networks fill."""
    poses, hidden, truth = _filled_gaps(filler, replace(batch, recorded=None), length)
    return _errors(refiner(poses, hidden), truth)


def _errors(refined: Tensor, truth: Tensor) -> Tensor:
    with full_precision(truth):
        # A rig's bones keep their lengths, so only their directions reach the user's clip.
        refined = with_lengths(refined, bones_of(truth)[:, :, 1:].norm(dim=3, keepdim=True))
        return lengths(refined - truth).mean((1, 2))


def _frames_of(batch: Batch) -> tuple[Tensor, Tensor, Tensor]:
    """Return the windows' poses without noise, the noise of their past, and 1 for each frame that was recorded."""
    clean = batch.past if batch.clean_past is None else batch.clean_past
    poses = torch.cat([clean, batch.future], dim=1)
    recorded = torch.ones(poses.shape[:2], device=poses.device) if batch.recorded is None else batch.recorded.float()
    return poses, batch.past - clean, recorded


def _hidden_rows(count: int, device: torch.device) -> Tensor:
    return _MASKS.to(device)[torch.multinomial(_SHARES.to(device), count, replacement=True)]


def _filled_gaps(filler: Filler, batch: Batch, length: int) -> tuple[Tensor, Tensor, Tensor]:
    """Return what a `Refiner` is given for a gap of up to `length` frames in each window, and the true poses.

    All gaps are of one length. Windows that have too few recorded frames for it are left out.
    """
    poses, noise, recorded = _frames_of(batch)
    total, device = poses.shape[1], poses.device
    room = recorded.sum(1) - 2 * _MARGIN
    length = max(1, min(length, int(room.max())))
    earliest = recorded.argmax(1) + _MARGIN
    start = (earliest + (room.long() - length).clamp_min(0) // 2)[:, None]
    kept = (room >= min(length, int(room.max()))).nonzero()
    rows = (start[kept[:, 0]] + torch.arange(-SIDE, length + SIDE, device=device)).clamp(0, total - 1)
    truth = poses[kept, rows]
    # The past's noise, forward and backward in turn, is laid over all frames.
    seen = truth + torch.cat([noise, noise.flip(1)], dim=1)[kept, rows % (2 * noise.shape[1])]
    hidden = _hidden_rows(len(kept), device)
    with torch.no_grad():
        return with_gap_filled(filler, seen, hidden), hidden[:, :BEARING], truth[:, SIDE:-SIDE]
