"""Streams of position, velocity and acceleration into one state for each joint, and from there to poses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor, nn

from zoo.models.components.gaps import GAP_FEATURES
from zoo.models.components.layers import PoseDerivatives, zeroed
from zoo.models.components.multiscale_graph.decoder import Decoder
from zoo.models.components.multiscale_graph.encoder import MultiscaleEncoder, bundle
from zoo.models.components.multiscale_graph.scales import Scale


@dataclass(frozen=True)
class MultiscaleDesign:
    """The network's sizes and parts, as the settings of `DMGNN` describe them."""

    widths: Sequence[int]
    streams: int
    frames_per_step: int
    dropout: float
    estimate_start: bool
    use_mask: bool


class MultiscaleGraphNetwork(nn.Module):
    """DMGNN's network: an encoder for each stream, and one decoder of future poses."""

    def __init__(self, scales: Sequence[Scale], observed: int, design: MultiscaleDesign) -> None:
        super().__init__()
        width = design.widths[-1]
        self.bundled = design.frames_per_step
        steps = math.ceil(observed / self.bundled)
        self.kinetics = PoseDerivatives()
        self.streams = nn.ModuleList(
            MultiscaleEncoder(scales, steps, 3 * self.bundled, design.widths, design.dropout)
            for _ in range(design.streams)
        )
        self.merge = nn.Linear(design.streams * width, width)
        self.from_gaps = zeroed(nn.Linear(3 * GAP_FEATURES, width)) if design.use_mask else None
        self.decoder = Decoder(
            scales[0].adjacency, observed, width, self.bundled, design.dropout, design.estimate_start
        )

    def encode(self, past: Tensor, gaps: Tensor | None) -> Tensor:
        """Return the features of past poses, (windows, frames, joints, width), with the present first."""
        # Strides keep the first frame and may skip the last, so time runs backwards here.
        inputs = (bundle(x.flip(1), self.bundled) for x in self.kinetics(past, len(self.streams)))
        features = self.merge(torch.cat([stream(x) for stream, x in zip(self.streams, inputs, strict=True)], dim=3))
        if self.from_gaps is not None and gaps is not None:
            features = features + self.from_gaps(gaps.flatten(2))[:, None]
        return features

    def forward(self, past: Tensor, frames: int, gaps: Tensor | None) -> Tensor:
        return self.decoder(past, self.encode(past, gaps).mean(1), frames)
