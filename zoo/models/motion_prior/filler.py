"""The network that fills a gap from both of its sides, and from whatever stayed visible in it."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn.functional import silu

from zoo.models.components.layers import squash, zeroed
from zoo.models.components.steered_mlp import pace_of, velocity_filter
from zoo.models.motion_prior import limbs
from zoo.models.motion_prior.blocks import ResidualMLP
from zoo.models.motion_prior.limbs import BEARING, ROWS
from zoo.motion.body.segments import FEET, LEG_LENGTH, SHINS

CONTEXT = 8  # frames on either side
_LEFT_LEG = [SHINS[0], FEET[0]]
_BUMPS = 7
_CURVES = _BUMPS + 4
_SEEN_WAVES = 6
_ROW_WIDTH, _ROW_CONTEXT, _ROW_LAYERS = 64, 16, 2
# Usual sizes: of a bone's coordinate in millimetres, and of its change in a frame.
_SIZE, _STEP = 150.0, 6.0
# A side's velocity dies away over this many frames.
_MOMENTUM = 6.0


@dataclass
class Gaps:
    """A batch of gaps. Poses are (gaps, frames, 18, 3), in the world.

    Attributes:
        before: The `CONTEXT` poses that lead up to each gap.
        after: The `CONTEXT` poses that follow it.
        inside: The poses at `frames`. Their hidden rows are never read.
        frames: (gaps, frames), rising: which frames of the gap to fill, counted from 1.
        length: (gaps,): how many frames each has.
        hidden: (gaps, ROWS): the rows of a split pose that are missing.
        open_ends: (gaps, 2): whether those rows are missing before the gap too, and after it.
    """

    before: Tensor
    after: Tensor
    inside: Tensor
    frames: Tensor
    length: Tensor
    hidden: Tensor
    open_ends: Tensor


class Filler(nn.Module):
    """Adds smooth curves to the straight line across a gap. Their sizes come from an MLP on the whole body, and from a
    small network, shared by all rows, that weighs each row's own velocities."""

    filter: Tensor
    usual: Tensor

    def __init__(self, width: int, blocks: int) -> None:
        super().__init__()
        self.register_buffer("filter", velocity_filter(CONTEXT)[[0, 1, 2, 3, 5]])
        self.register_buffer("usual", torch.zeros(ROWS, 3))
        self.moves = 1 + 2 * len(self.filter)
        features = 3 * (2 + self.moves + _SEEN_WAVES) + 3
        self.body_in = nn.Linear(ROWS * features, width)
        self.length_in = nn.Sequential(nn.Linear(4, 32), nn.SiLU(), nn.Linear(32, width))
        self.body = ResidualMLP(width, blocks)
        self.body_out = zeroed(nn.Linear(width, ROWS * 3 * _CURVES))
        self.context = nn.Linear(width, ROWS * _ROW_CONTEXT)
        self.row_in = nn.Linear(features + self.moves + 4 + _ROW_CONTEXT, _ROW_WIDTH)
        self.identity = nn.Parameter(torch.zeros(ROWS * _ROW_WIDTH))
        self.neighbours = nn.ParameterList(torch.eye(ROWS).flatten() for _ in range(_ROW_LAYERS))
        self.row_layers = nn.ModuleList(nn.Linear(_ROW_WIDTH, _ROW_WIDTH) for _ in range(_ROW_LAYERS))
        self.row_out = zeroed(nn.Linear(_ROW_WIDTH, (4 + self.moves) * _CURVES))

    def calibrate(self, windows: Tensor, origin: Tensor) -> None:
        """Take the mean bones of these normalised windows, which stand in for a limb that was never seen."""
        poses = windows[:, ::4] - origin
        poses = poses * 1000 * LEG_LENGTH / limbs.bones_of(poses)[..., _LEFT_LEG, :].norm(dim=-1).sum(-1).mean()
        self.usual[1:BEARING] = limbs.split(poses, limbs.bearing_of(poses)).flatten(0, -3).mean(0)[1:BEARING]

    def forward(self, gaps: Gaps) -> Tensor:
        """Return the world poses at `gaps.frames`."""
        origin, bearing = gaps.before[:, -1:, :1], limbs.bearing_of(gaps.before[:, -1:])
        before, inside, after = self._split(gaps, origin, bearing)
        span = (gaps.length + 1).to(inside)[:, None]
        time, first, last = gaps.frames / span, before[:, -1:], after[:, :1]
        line = first + time[..., None, None] * (last - first)

        # Velocities are those away from the line, in the direction that leads into the gap.
        chord = (last - first) / span[..., None, None]
        sides = [
            (self.filter @ (side - slope * torch.arange(CONTEXT).to(side)[:, None, None]).flatten(2)).view(
                len(span), -1, ROWS, 3
            )
            for side, slope in ((before, chord), (after.flip(1), -chord))
        ]
        moves = torch.cat([chord, *sides], dim=1) / _STEP
        seen = torch.where(gaps.hidden[:, None, :, None], 0, inside - line)
        waves = (_analysis(time) @ seen.flatten(2)).view(len(span), -1, ROWS, 3) / (3 * _STEP)

        ends = (torch.cat([first, last], dim=1) - self.usual) / _SIZE
        sizes = self._sizes(gaps, ends, moves, waves, span)
        momentum = torch.stack([sides[0][:, 0], sides[1][:, 0]], dim=1)
        sizes = _STEP * sizes + nn.functional.pad(momentum, (0, 0, 0, 0, 0, _CURVES - 2))
        filled = line + (_curves(time, span, gaps.open_ends) @ sizes.flatten(2)).view_as(line)
        filled = limbs.joined(torch.where(gaps.hidden[:, None, :, None], filled, inside))
        return limbs.turned(filled, bearing) + origin

    def _split(self, gaps: Gaps, origin: Tensor, bearing: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Return the split poses before, in and after each gap, seen from the last one before it."""
        poses = limbs.turned(torch.cat([gaps.before, gaps.inside, gaps.after], dim=1) - origin, -bearing)
        bearings = limbs.bearing_of(poses)
        turns = _wrapped(bearings.diff(dim=1, prepend=bearings[:, :1]))
        # Where the bearing is hidden, the body takes the way round that fits how it turns on either side.
        guess = 0.3 * gaps.length * (turns[:, CONTEXT - 3 : CONTEXT] + turns[:, -CONTEXT + 1 :][:, :3]).mean(1)
        across = guess + _wrapped(bearings[:, -CONTEXT] - guess)
        unwrapped = turns.cumsum(1) - turns[:, :CONTEXT].sum(1, keepdim=True)
        laps = ((across - unwrapped[:, -CONTEXT]) / math.tau).round() * gaps.hidden[:, BEARING]
        unwrapped[:, -CONTEXT:] += math.tau * laps[:, None]
        before, inside, after = limbs.split(poses, unwrapped).split([CONTEXT, gaps.frames.shape[1], CONTEXT], dim=1)

        # Rows that are missing on a side hold the value that they have on the other.
        lost = (gaps.open_ends[:, :, None] & gaps.hidden[:, None])[:, :, None, :, None]
        stand_in = torch.where(lost[:, 0], torch.where(lost[:, 1], self.usual, after[:, :1]), before[:, -1:])
        return torch.where(lost[:, 0], stand_in, before), inside, torch.where(lost[:, 1], stand_in, after)

    def _sizes(self, gaps: Gaps, ends: Tensor, moves: Tensor, waves: Tensor, span: Tensor) -> Tensor:
        """Return how much of each curve each row gets, (gaps, curves, ROWS, 3)."""
        count, pace = len(span), pace_of(torch.cat([moves, waves], dim=1).square().sum(3))[..., None]
        moves, waves = moves / pace, waves / pace
        flags = torch.cat([gaps.hidden[..., None], gaps.hidden[..., None] & gaps.open_ends[:, None]], dim=2).to(ends)
        own = torch.cat([squash(torch.cat([ends, moves, waves], dim=1)).transpose(1, 2).flatten(2), flags], dim=2)
        length = torch.cat([span / 15 - 1.5, span.log() - 3, 4 / span, 0.5 * pace.flatten(1).log()], dim=1)
        body = self.body(self.body_in(own.flatten(1)) + self.length_in(length))

        moves = moves.transpose(1, 2)
        speeds = 0.4 * (moves.square().sum(3) + 1e-3).log()
        told = [own, speeds, length[:, None].expand(-1, ROWS, -1), self.context(body).view(count, ROWS, -1)]
        row = silu(self.row_in(torch.cat(told, dim=2)) + self.identity.view(ROWS, -1))
        for neighbours, layer in zip(self.neighbours, self.row_layers, strict=True):
            row = row + silu(layer(torch.bmm(neighbours.view(ROWS, ROWS).expand(count, -1, -1), row)))

        # A bone that swings from one direction to another bulges out along their mean.
        outward = (ends.mean(1) + self.usual / _SIZE) * squash(moves[:, :, 0]).square().sum(2, keepdim=True)
        axes = torch.eye(3).to(ends).expand(count, ROWS, 3, 3)
        guides = torch.cat([axes, 0.3 * moves, 0.1 * outward[:, :, None]], dim=2)
        sizes = guides.mT @ self.row_out(row).view(count, ROWS, -1, _CURVES)
        return pace * (sizes + self.body_out(body).view(count, ROWS, 3, _CURVES)).permute(0, 3, 1, 2)


def _wrapped(angles: Tensor) -> Tensor:
    return (angles + math.pi) % math.tau - math.pi


def _analysis(time: Tensor) -> Tensor:
    """Return the matrices (gaps, waves, frames) that find the sine waves in values at these shares of a gap."""
    padded = nn.functional.pad(nn.functional.pad(time, (1, 0)), (0, 1), value=1.0)
    orders = torch.arange(1, _SEEN_WAVES + 1).to(time)[:, None]
    return (math.pi * orders * time[:, None]).sin() * (padded[:, None, 2:] - padded[:, None, :-2]) * orders.sqrt()


def _curves(time: Tensor, span: Tensor, open_ends: Tensor) -> Tensor:
    """Return (gaps, frames, curves): a slope at either end, a step at either open end, and bumps with neither."""
    since = torch.stack([time, 1 - time], dim=2)
    frames = since * span[..., None]
    slopes = frames * (-frames / _MOMENTUM).exp() * (1 - since).square()
    steps = 8 * open_ends[:, None] * (1 + (math.pi * since).cos()) / 2
    orders = torch.arange(1, _BUMPS + 1).to(time)
    angle = math.pi * time[..., None]
    bumps = angle.sin() * (orders * angle).sin() * span[..., None] / (4 * orders)
    return torch.cat([slopes, steps, bumps], dim=2)
