"""Convolutions over the image of frames by coordinates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor, nn

from zoo import moved
from zoo.models.components.gaps import GapReader
from zoo.models.components.layers import Dropout, lengthened, zeroed
from zoo.models.components.stepping import Stepper

moved.forward(__name__)

_KERNEL = (2, 7)
_SLOPE = 0.2


@dataclass(frozen=True)
class ConvDesign:
    """The sizes and switches that `ConvSeq2Seq` describes."""

    channels: Sequence[int]
    width: int
    recent: int
    frames_per_step: int
    dropout: float
    code_dropout: float
    precondition: bool


class ConvEncoder(nn.Sequential):
    """Convolutions of stride 2 and a linear layer, from (windows, planes, frames, coordinates) to (windows, width)."""

    def __init__(self, planes: int, frames: int, coordinates: int, design: ConvDesign) -> None:
        layers: list[nn.Module] = []
        for number, channels in enumerate(design.channels, 1):
            if frames % 2:
                layers.append(nn.ZeroPad2d((0, 0, 1, 0)))
            convolution = nn.Conv2d(planes, channels, _KERNEL, stride=2, padding=(0, _KERNEL[1] // 2), bias=False)
            nn.init.kaiming_uniform_(convolution.weight, _SLOPE)
            rate = design.code_dropout if number == len(design.channels) else design.dropout
            layers += [convolution, nn.LeakyReLU(_SLOPE), Dropout(rate)]
            planes, frames, coordinates = channels, math.ceil(frames / 2), math.ceil(coordinates / 2)
        super().__init__(*layers, nn.Flatten(), nn.Linear(planes * frames * coordinates, design.width))


class ConvForecaster(nn.Module):
    """The long-term encoder reads the whole past once, and the short-term one the latest frames at every step."""

    def __init__(self, coordinates: int, observed: int, design: ConvDesign, use_mask: bool) -> None:
        super().__init__()
        self.recent, self.frames_per_step = design.recent, design.frames_per_step
        self.stepper = Stepper(coordinates, 1 + design.precondition, design.precondition)
        self.long_term = ConvEncoder(self.stepper.orders, observed, coordinates, design)
        self.short_term = ConvEncoder(self.stepper.orders, design.recent, coordinates, design)
        self.gaps = GapReader(coordinates, design.width, use_mask)
        self.decoder = nn.Sequential(
            nn.Linear(2 * design.width, design.width),
            nn.LeakyReLU(_SLOPE),
            Dropout(design.code_dropout),
            zeroed(nn.Linear(design.width, design.frames_per_step * coordinates)),
        )

    def calibrate(self, windows: Tensor, origin: Tensor) -> None:
        self.stepper.measure(windows.flatten(2))

    def _image(self, poses: Tensor) -> Tensor:
        return self.stepper(poses).unflatten(2, (self.stepper.orders, -1)).transpose(1, 2)

    def forward(
        self, past: Tensor, frames: int, gaps: Tensor | None, truth: Tensor | None = None, truth_share: float = 0.0
    ) -> Tensor:
        """Return `frames` future poses. Training may mix a share of the `truth` into those that are fed back."""
        poses = past.flatten(2)
        code, recent = self.gaps(self.long_term(self._image(poses)), gaps), lengthened(poses, self.recent)
        future = []
        for start in range(0, frames, self.frames_per_step):
            changes = self.decoder(torch.cat([code, self.short_term(self._image(recent))], dim=1))
            changes = changes.unflatten(1, (self.frames_per_step, -1))[:, : frames - start]
            future.append(fed := recent[:, -1:] + self.stepper.step * changes.cumsum(1))
            if truth is not None:
                fed = fed + truth_share * (truth[:, start : start + fed.shape[1]].flatten(2) - fed)
            recent = torch.cat([recent, fed], dim=1)[:, -self.recent :]
        return torch.cat(future, dim=1).unflatten(2, past.shape[2:])


class ConvDiscriminator(nn.Module):
    """One more encoder and two linear layers, from whole windows of poses to one logit each."""

    def __init__(self, frames: int, coordinates: int, design: ConvDesign) -> None:
        super().__init__()
        hidden = design.channels[-1]
        self.encoder = ConvEncoder(1, frames, coordinates, design)
        self.judge = nn.Sequential(nn.ReLU(), nn.Linear(design.width, hidden), nn.ReLU(), nn.Linear(hidden, 1))

    def forward(self, poses: Tensor) -> Tensor:
        return self.judge(self.encoder(poses.flatten(2)[:, None]))[:, 0]
