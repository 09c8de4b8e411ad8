"""Gaps cut into windows, on which the filler is trained and scored."""

import torch
from torch import Tensor

from zoo.data import Batch
from zoo.data.spaces.world import HEAD, STANDARD, WAIST
from zoo.models.motion_prior.filler import CONTEXT, Gaps
from zoo.models.motion_prior.limbs import ROWS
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
    clean = batch.past if batch.clean_past is None else batch.clean_past
    poses = torch.cat([clean, batch.future], dim=1)
    count, total, device = len(poses), poses.shape[1], poses.device
    recorded = torch.ones(count, total, device=device) if batch.recorded is None else batch.recorded.float()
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
        noise = batch.past - clean
        before, after = before + noise[:, :CONTEXT], after + noise[:, -CONTEXT:]
    hidden = _MASKS.to(device)[torch.multinomial(_SHARES.to(device), count, replacement=True)]
    open_ends = (torch.rand(count, 2, device=device) < _OPEN_SHARE) & ~hidden[:, :1]
    return Gaps(before, after, inside, frames, length, hidden, open_ends), inside
