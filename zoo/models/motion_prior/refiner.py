"""The network that corrects a filled gap, frame by frame, from a whole second on either side of it."""

import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from zoo.data.sampling.variation import interpolation
from zoo.data.spaces.world import STANDARD
from zoo.models.components.layers import squash, zeroed
from zoo.models.components.modes import full_precision
from zoo.models.motion_prior import limbs
from zoo.models.motion_prior.filler import CONTEXT, Filler, Gaps
from zoo.models.motion_prior.gap_guesses import GUESSES, SIDE, blur, other_guesses
from zoo.motion.body import segments as s

SHORTEST_REFINED, LONGEST_REFINED = 6, 46  # frames
HEADS = 4
_POINTS = len(STANDARD)
# The network sees this many moments within a gap, and every third frame on either side.
_KNOTS, _SPACING = 12, 3
_LAYERS, _TIME_WAVES = 4, 4
# Usual sizes: of a point's coordinate in millimetres, and of its change in a frame.
_SIZE, _STEP = 250.0, 6.0


class Refiner(nn.Module):
    """A transformer over time. It moves each point freely, and by some share toward each of the `other_guesses`.

    So it can plant a foot exactly, and copy a move that it never saw in training.
    """

    def __init__(self, width: int) -> None:
        super().__init__()
        self.moment_in = nn.Linear(4 * 3 * _POINTS + _POINTS + 4 * _TIME_WAVES + 2, width)
        self.guesses_in = nn.Linear((GUESSES - 1) * 3 * _POINTS + 2, width)
        self.identity = nn.Parameter(0.3 * torch.randn((_KNOTS + 2 * SIDE // _SPACING) * width))
        self.layers = nn.ModuleList(_Layer(width) for _ in range(_LAYERS))
        self.norm = nn.LayerNorm(width)
        self.out = zeroed(nn.Linear(width, (3 + GUESSES) * _POINTS))

    def forward(self, poses: Tensor, hidden: Tensor) -> Tensor:
        """Return better poses for the frames of `poses` (gaps, frames, 18, 3) that lie between two sides of `SIDE`.

        Only the `hidden` (gaps, 18) rows change: the pelvis's place, and the bones.
        """
        gap = slice(SIDE, -SIDE)
        with full_precision(poses):
            origin = torch.cat([poses[:, SIDE - 1, 0, :2], poses[:, :, s.FEET, 2].amin((1, 2))[:, None]], dim=1)
            poses = poses - origin[:, None, None]
            bearings, pace = limbs.bearing_of(poses), pace_around(poses)
            moves = torch.gradient(poses, dim=1)[0]
            local, moves = (limbs.turned(each, -bearings) for each in (poses - pad(poses[:, :, :1, :2], (0, 1)), moves))
            guesses, misses = other_guesses(poses, local, moves, bearings)
            times = _times(poses.shape[1]).to(poses)
            moments = _moments(local, moves, hidden, pace, times)
            # How far the other guesses are from this one says how sure it is.
            apart = squash(guesses[..., :-1, :].flatten(2) / (4 * pace))
            apart = _sampled(torch.cat([apart, (misses / pace + 0.1).log()], dim=2), times[-_KNOTS:] - SIDE)

        tokens = self.moment_in(moments) + self.identity.view(len(times), -1)
        tokens = tokens + pad(self.guesses_in(apart), (0, 0, len(times) - _KNOTS, 0))
        for layer in self.layers:
            tokens = layer(tokens, _KNOTS if layer is self.layers[-1] else len(times))
        knots = self.out(self.norm(tokens))

        with full_precision(poses):
            length = poses.shape[1] - 2 * SIDE
            free, shares = (_spreading(length).to(poses) @ knots.to(poses)).split([3 * _POINTS, GUESSES * _POINTS], 2)
            pulls = (guesses * shares.unflatten(2, (GUESSES, _POINTS)).repeat_interleave(3, dim=3)).sum(2)
            change = (length**0.5 / 4 * pace * free + 0.5 * pulls).unflatten(2, (_POINTS, 3))
            change = limbs.bones_of(limbs.turned(change, bearings[:, gap])) * hidden[:, None, :, None]
            return poses[:, gap] + limbs.points_of(change) + origin[:, None, None]


class _Layer(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(width)
        self.query, self.key, self.value, self.mix = (nn.Linear(width, width) for _ in range(4))
        self.mlp = nn.Sequential(
            nn.LayerNorm(width), nn.Linear(width, 2 * width), nn.ReLU(), nn.Linear(2 * width, width)
        )

    def forward(self, tokens: Tensor, wanted: int) -> Tensor:
        """Return the last `wanted` tokens, after each has looked at all."""
        normal = self.norm(tokens)
        parts = self.query(normal[:, -wanted:]), self.key(normal), self.value(normal)
        queries, keys, values = (each.unflatten(2, (HEADS, -1)).transpose(1, 2) for each in parts)
        # PyTorch's fused attention trains far more slowly on a CPU, for so few tokens.
        found = (queries @ keys.mT * keys.shape[3] ** -0.5).softmax(3) @ values
        tokens = tokens[:, -wanted:] + self.mix(found.transpose(1, 2).flatten(2))
        return tokens + self.mlp(tokens)


def with_gap_filled(filler: Filler, poses: Tensor, hidden: Tensor, open_ends: Tensor | None = None) -> Tensor:
    """Return the poses with the filler's in the frames between two sides of `SIDE`. The rest is as in `Gaps`."""
    count, length = len(poses), poses.shape[1] - 2 * SIDE
    before, inside, after = poses.split([SIDE, length, SIDE], dim=1)
    frames = torch.arange(1, length + 1, device=poses.device).expand(count, -1)
    open_ends = hidden.new_zeros(count, 2) if open_ends is None else open_ends
    gaps = Gaps(before[:, -CONTEXT:], after[:, :CONTEXT], inside, frames, frames[:, -1], hidden, open_ends)
    with full_precision(poses):
        return torch.cat([before, filler(gaps), after], dim=1)


def pace_around(poses: Tensor) -> Tensor:
    """Return a size (gaps, 1, 1), in millimetres, that grows with how fast the body moves about its pelvis."""
    relative = poses[:, ::_SPACING] - poses[:, ::_SPACING, :1]
    speed = relative.diff(dim=1).square().mean((1, 2, 3)) / (_SPACING * _STEP) ** 2
    return _STEP * (speed[:, None, None] + 0.005) ** 0.35


def _times(frames: int) -> Tensor:
    """Return the frames at which the tokens stand: those before the gap, those after it, and the knots within it."""
    outward = torch.arange(0, SIDE, _SPACING)
    return torch.cat([SIDE - 1 - outward, frames - SIDE + outward, SIDE + _knots(frames - 2 * SIDE)])


def _knots(length: int) -> Tensor:
    return torch.linspace(0, length - 1, _KNOTS)


def _sampled(values: Tensor, times: Tensor) -> Tensor:
    """Return `values` (gaps, frames, n) at `times`, which may be fractions of frames."""
    return interpolation(times, values.shape[1]) @ values


def _spreading(length: int) -> Tensor:
    """Return the matrix that spreads values at the knots over a gap's frames, fading them out toward the seams."""
    return seam_fade(length)[:, None] * blur(torch.arange(length), _knots(length), max(0.6 * length / _KNOTS, 0.6))


def seam_fade(length: int) -> Tensor:
    """Return a weight for each frame of a gap, which falls smoothly from 1 to 0 at both seams."""
    fade = torch.tanh(torch.arange(1, length + 1) / 2.5) ** 2
    return fade * fade.flip(0)


def _moments(local: Tensor, moves: Tensor, hidden: Tensor, pace: Tensor, times: Tensor) -> Tensor:
    """Return what the network is told of each token: its pose and motion, what is hidden, and when it is."""
    local, moves = local.flatten(2), moves.flatten(2)
    poses, speeds = _sampled(local, times), _sampled(moves, times)
    turns = _sampled(torch.gradient(moves, dim=1)[0], times)
    motion = squash(torch.cat([(poses - poses.mean(1, keepdim=True)) / 8, speeds, 3 * turns], dim=2) / pace)
    poses = (poses.unflatten(2, (-1, 3)) - poses.new_tensor([0, 0, 850])).flatten(2) / _SIZE

    length = local.shape[1] - 2 * SIDE
    since = torch.stack([times - SIDE, times - SIDE - length], dim=1)
    angles = (since[..., None] / (2 * 2.5 ** torch.arange(_TIME_WAVES).to(times))).flatten(1)
    when = torch.cat([angles.sin(), angles.cos(), torch.full_like(times[:, None], length / 15 - 1.5)], dim=1)
    told = torch.cat([hidden.to(pace)[:, None], (pace / _STEP).log()], dim=2)
    return torch.cat([poses, motion, when.expand(len(pace), -1, -1), told.expand(-1, len(times), -1)], dim=2)
