"""DMGNN with a latent for each joint, and a discriminator from the same G-GRU."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from zoo.models.components.layers import PoseDerivatives
from zoo.models.components.multiscale_graph.decoder import GraphGRU
from zoo.models.components.multiscale_graph.encoder import TemporalConvolution, bundle
from zoo.models.components.multiscale_graph.network import MultiscaleDesign, MultiscaleGraphNetwork
from zoo.models.components.multiscale_graph.scales import Scale


class VariationalGraphNetwork(MultiscaleGraphNetwork):
    def __init__(self, scales: Sequence[Scale], observed: int, design: MultiscaleDesign) -> None:
        super().__init__(scales, observed, design)
        width = design.widths[-1]
        self.condense = TemporalConvolution(width, stride=2)
        self.to_latent = nn.Linear(width, 2 * width)

    def latent(self, past: Tensor, gaps: Tensor | None) -> tuple[Tensor, Tensor]:
        """Return the mean and the standard deviation, each (windows, joints, width)."""
        features = self.encode(past, gaps)
        mean, log_std = self.to_latent((features[:, ::2] + self.condense(features.relu())).mean(1)).chunk(2, dim=2)
        return mean, (log_std - 1).clamp(-8, 2).exp()

    def forward(self, past: Tensor, frames: int, gaps: Tensor | None, sample: bool = False) -> Tensor:
        mean, std = self.latent(past, gaps)
        return self.decoder(past, mean + std * torch.randn_like(std) if sample else mean, frames)


class GraphDiscriminator(nn.Module):
    """A G-GRU over the whole sequence, from a state of zeros, and fully connected layers on its last state."""

    def __init__(self, adjacency: Tensor, width: int, bundled: int) -> None:
        super().__init__()
        self.width, self.bundled = width, bundled
        self.kinetics = PoseDerivatives()
        self.cell = GraphGRU(adjacency, 9 * bundled, width)
        self.verdict = nn.Sequential(nn.Linear(len(adjacency) * width, width), nn.LeakyReLU(0.2), nn.Linear(width, 1))

    def forward(self, poses: Tensor) -> Tensor:
        state = poses.new_zeros(len(poses), poses.shape[2], self.width)
        for frame in bundle(torch.cat(self.kinetics(poses, orders=3), dim=3), self.bundled).unbind(1):
            state = self.cell(frame, state)
        return self.verdict(state.flatten(1))[:, 0]
