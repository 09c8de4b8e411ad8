"""Making one body's clean captures look like those of many rigs and capture systems."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import torch
from torch import Generator, Tensor

from zoo.data.sampling.windows import Batch
from zoo.data.spaces.world import HEAD, NECK, TO_BONES, TO_POINTS, TOES, WAIST, WorldSpace
from zoo.motion.body import segments as s

# The range of rigs' bone lengths in millimetres, by the points at which they end. Shins make the legs up to 850.
_LENGTHS = (
    ([WAIST, NECK], 185, 295),
    (s.UPPER_ARMS, 105, 225),
    (s.FOREARMS, 245, 330),
    (s.HANDS, 180, 290),
    (s.THIGHS, 60, 120),
    (s.SHINS, 370, 460),
)
# How far rigs differ in the forward lean of a bone, and in the pitch of their feet, as standard deviations in radians.
_LEANS = (([WAIST], 0.1), ([NECK], 0.1), ([HEAD], 0.2), (s.SHINS, 0.03), (s.FEET, 0.03))
_FOOT_PITCH = 0.25
_LEAST_NOISE, _MOST_NOISE = 0.002, 0.09  # radians at each joint
_ROOT_NOISE = 600.0  # the most millimetres for each radian
_SMOOTHING_FRAMES = (0.5, 0.65, 0.8, 1.0, 1.3)
# Frames between those that a slower camera took.
_STRIDES = (1.25, 1.25, 1.5, 2.0, 3.0, 4.3)
_PACES = (0.0, 0.05, 0.2, 0.5)
# The windows that are smoothed, taken by a slower camera and slowed down, for each that gets noise.
_RETIMED = (1.5, 0.4, 0.25)
# Over how many frames noise is correlated.
_NOISE_FRAMES = (0.1, 0.1, 0.6, 1.0, 2.0)


@dataclass(frozen=True)
class Variation:
    """The shares of training windows in the world that get another build, capture faults, or no travel."""

    build: float = 0.0
    noise: float = 0.0
    in_place: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.build or self.noise or self.in_place)

    def apply(self, batch: Batch, space: WorldSpace, generator: Generator) -> Batch:
        """Return the windows varied. Only the past gets noise, and `clean_past` is that past without it."""
        observed, random = batch.past.shape[1], _RandomNumbers(generator)
        # With the long axes last, as (3, points, windows, frames), this is several times faster.
        poses = torch.cat([batch.past, batch.future], dim=1).permute(3, 2, 0, 1).contiguous()
        count, frames = poses.shape[2:]
        chosen = random.some(count, self.in_place)
        poses[:, :, chosen] -= poses[:, :1, chosen] * torch.tensor([1.0, 1, 0]).view(3, 1, 1, 1)
        chosen = random.some(count, self.in_place / 3)
        poses[:, :, chosen] -= poses[:, :1, chosen]
        for bank, share in zip(_retimings(frames, observed), _RETIMED, strict=True):
            chosen = random.some(count, share * self.noise)
            poses[:, :, chosen] = _filtered(poses[:, :, chosen], bank, random)
        # Filters shorten bones that swing, which the new build undoes.
        chosen = random.some(count, self.build)
        poses[:, :, chosen] = _rebuilt(poses[:, :, chosen], random)
        past = poses[..., :observed].clone()
        chosen = random.some(count, self.noise)
        past[:, :, chosen] = _noisy(past[:, :, chosen], random)

        both = torch.cat([poses, past], dim=3).permute(2, 3, 1, 0).contiguous()
        clean, future, past = space.anchored(both, -1).split([observed, frames - observed, observed], dim=1)
        return replace(batch, past=past, future=future, clean_past=clean)


@dataclass(frozen=True)
class _RandomNumbers:
    generator: Generator

    def uniform(self, low: float, high: float, *shape: int) -> Tensor:
        return low + (high - low) * torch.rand(shape, generator=self.generator)

    def normal(self, *shape: int) -> Tensor:
        return torch.randn(shape, generator=self.generator)

    def some(self, count: int, share: float) -> Tensor:
        return (self.uniform(0, 1, count) < share).nonzero()[:, 0]


def _mixed(matrix: Tensor, poses: Tensor) -> Tensor:
    return (matrix @ poses.flatten(2)).view_as(poses)


def _unit(vectors: Tensor) -> Tensor:
    return vectors * (vectors.square().sum(0) + 1e-6).rsqrt()


def _rebuilt(poses: Tensor, random: _RandomNumbers) -> Tensor:
    """Return the same motion on bones of other lengths, in a rig that has another idea of standing straight."""
    count, bones = poses.shape[2], _mixed(TO_BONES, poses)
    lengths, leans = bones[..., :1].square().sum(0).sqrt(), torch.zeros(18, count, 1)
    for points, shortest, longest in _LENGTHS:
        lengths[points] = random.uniform(shortest, longest, count, 1)
    lengths[s.FEET] = 1000 * s.LEG_LENGTH - lengths[s.SHINS]
    for points, spread in _LEANS:
        leans[points] = spread * random.normal(count, 1)
    aims = _unit(bones)
    aims += leans * torch.linalg.cross(aims[:, s.THIGHS[0]], aims[:, WAIST], dim=0)[:, None]
    aims[:, TOES] += (0.1 + _FOOT_PITCH * random.normal(count, 1)) * aims[:, s.FEET]
    bones[:, 1:] = (_unit(aims) * lengths)[:, 1:]
    return _mixed(TO_POINTS, bones)


def _gaussians(frames: int, widths: tuple[float, ...]) -> Tensor:
    apart = torch.arange(frames)[:, None] - torch.arange(frames)
    return (-0.5 * (apart / torch.tensor(widths)[:, None, None]).square()).clamp_min(-30).exp()


def interpolation(times: Tensor, knots: int) -> Tensor:
    """Return the matrix that takes values at so many whole frames to those at `times`, linearly."""
    return (1 - (times.clamp(0, knots - 1)[:, None] - torch.arange(knots).to(times)).abs()).clamp_min(0)


@lru_cache(8)
def _retimings(frames: int, observed: int) -> tuple[Tensor, Tensor, Tensor]:
    """Return banks of matrices over time: smoothing filters, slower cameras, and motion slowed almost to rest."""
    time, now = torch.arange(frames).float(), observed - 1
    smoothing = _gaussians(frames, _SMOOTHING_FRAMES)
    cameras = []
    for stride in _STRIDES:
        for phase in (0, 0.25, 0.5, 0.75):
            shots = (torch.arange(math.ceil(frames / stride) + 1) - phase) * stride
            cameras.append(interpolation(time / stride + phase, len(shots)) @ interpolation(shots, frames))
    slowed = [interpolation(now + pace * (time - now), frames) for pace in _PACES]
    return smoothing / smoothing.sum(2, keepdim=True), torch.stack(cameras), torch.stack(slowed)


def _filtered(poses: Tensor, bank: Tensor, random: _RandomNumbers) -> Tensor:
    matrices = bank[torch.randint(len(bank), poses.shape[2:3], generator=random.generator)]
    return torch.einsum("cpwt,wut->cpwu", poses, matrices)


def _noisy(poses: Tensor, random: _RandomNumbers) -> Tensor:
    """Return the poses as video and depth cameras leave them: with joints that tremble unevenly, and with spikes.

    Bones keep their lengths, as they do on a rig. Otherwise a model would know noise by its stretching them.
    """
    count, frames = poses.shape[2:]
    bank = _gaussians(frames, _NOISE_FRAMES)
    spikes = (random.uniform(0, 0.7, count, 1) * random.normal(18, count, frames)).exp()
    noise = _filtered(random.normal(3, 18, count, frames) * spikes, bank / bank.norm(dim=2, keepdim=True), random)
    level = random.uniform(math.log(_LEAST_NOISE), math.log(_MOST_NOISE), count, 1).exp()
    noise *= level * (0.4 * random.normal(18, count, 1)).exp()
    # A joint's turn carries all that hangs from it, unless a tracker placed each joint by itself.
    turns = noise.lerp(_mixed(TO_POINTS, noise), random.uniform(-0.5, 2, count, 1).clamp(0, 1))
    bones = _mixed(TO_BONES, poses)
    shaken = _unit(bones + torch.linalg.cross(turns, bones, dim=0)) * bones.square().sum(0).sqrt()
    shaking = random.uniform(0, _ROOT_NOISE, 3, count, 1) * (random.uniform(0, 1, count, 1) < 0.6)
    # The root's own noise is in use as its turn, so it shakes by a toe's.
    shaken[:, s.PELVIS] = bones[:, s.PELVIS] + shaking * noise[:, TOES[0]]
    return _mixed(TO_POINTS, shaken)
