"""Small parts that several networks use."""

import math

import torch
from torch import Tensor, nn

from zoo import moved

moved.forward(__name__)


class Dropout(nn.Module):
    """Dropout from random bytes. On a CPU, torch's own spends longer drawing numbers than the layers take."""

    def __init__(self, rate: float) -> None:
        super().__init__()
        self.threshold = min(255, round(256 * rate))

    def forward(self, x: Tensor) -> Tensor:
        if not self.training or not self.threshold:
            return x
        words = torch.empty(math.ceil(x.numel() / 8), dtype=torch.int64, device=x.device).random_(-(2**63), None)
        keep = words.view(torch.uint8)[: x.numel()].view(x.shape).ge_(self.threshold)
        return x * keep.to(x.dtype).mul_(256 / (256 - self.threshold))


def mlp_blocks(width: int, count: int, dropout: Dropout) -> nn.ModuleList:
    """Return the blocks of a residual MLP, each of whose outputs is to be added to its input."""
    return nn.ModuleList(
        nn.Sequential(nn.LayerNorm(width), nn.Linear(width, width), nn.GELU(), dropout, nn.Linear(width, width))
        for _ in range(count)
    )


def zeroed(layer: nn.Linear) -> nn.Linear:
    """Return the layer with its weights set to zero, so that a new network forecasts the last pose."""
    for parameter in layer.parameters():
        nn.init.zeros_(parameter)
    return layer


def squash(x: Tensor) -> Tensor:
    """Return `x` compressed: linearly near zero and by a square root far out, as velocities have heavy tails."""
    return x * (1 + x * x).sqrt().rsqrt()


def typical_step(poses: Tensor) -> Tensor:
    """Return the mean change of a coordinate from one frame to the next, for windows (windows, frames, ...)."""
    return poses.diff(dim=1).abs().mean().clamp_min(1e-4)


def whitening(coefficients: Tensor, step: Tensor) -> Tensor:
    """Return the matrix that makes samples (samples, n) of a trajectory's coefficients uncorrelated and of unit size.

    The coefficients are nearly collinear, and velocity is a small difference between large ones. What is much smaller
    than a typical `step` is noise, and stays small.
    """
    variances, axes = torch.linalg.eigh((coefficients.T @ coefficients).cpu().double() / len(coefficients))
    return (axes * (variances.clamp_min(0) + (0.3 * step.item()) ** 2).rsqrt()).to(coefficients)


def trajectories(poses: Tensor) -> Tensor:
    """Return poses (windows, frames, joints, 3) as each coordinate's trajectory, (windows, coordinates, frames)."""
    return poses.flatten(2).transpose(1, 2)


def lengthened(past: Tensor, frames: int) -> Tensor:
    """Return the last `frames` of `past` (windows, frames, ...), with its first frame repeated if it has too few."""
    missing = max(0, frames - past.shape[1])
    return torch.cat([past[:, :1]] * missing + [past], dim=1) if missing else past[:, -frames:]


class PoseDerivatives(nn.Module):
    """Turns poses into inputs of a like size, with their velocities and accelerations."""

    step: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("step", torch.ones(()))

    def calibrate(self, windows: Tensor, origin: Tensor) -> None:
        """Measure the typical step on a sample of normalised windows."""
        self.step.copy_(typical_step(windows))

    def scaled(self, change: Tensor) -> Tensor:
        """Return changes of pose in typical steps, with the large ones compressed."""
        return (change / self.step).asinh()

    def forward(self, poses: Tensor, orders: int) -> list[Tensor]:
        """Return the poses and their differences over time, `orders` tensors in all. Each starts at rest."""
        series = [poses]
        for _ in range(orders - 1):
            series.append(series[-1].diff(dim=1, prepend=series[-1][:, :1]))
        return [poses, *map(self.scaled, series[1:])]
