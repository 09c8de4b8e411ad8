"""A ladder VAE of graph convolutions, whose latents lie on ever smaller graphs."""

from dataclasses import dataclass
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn.functional import gelu

from zoo import moved
from zoo.models.components.dct_graph import GraphConvolution, dct_matrix
from zoo.models.components.layers import trajectories, typical_step, whitening, zeroed

moved.forward(__name__)

# The nodes of the graphs above the one that has a node for each coordinate.
_COARSE_NODES = (24, 8, 1)
# Without the lower limit, a coordinate that never moves would be certain, and would swamp every gradient.
_LOG_VARIANCES = (-7.0, 3.0)


def _convolution(nodes: int, inputs: int, outputs: int, to_nodes: int | None = None) -> GraphConvolution:
    return GraphConvolution(nodes, inputs, outputs, bias=True, local=True, to_nodes=to_nodes)


def _gaussian(x: Tensor) -> tuple[Tensor, Tensor]:
    mean, log_variance = x.chunk(2, dim=2)
    return mean, log_variance.clamp(*_LOG_VARIANCES)


def _log_density(x: Tensor, mean: Tensor, log_variance: Tensor) -> Tensor:
    """Return each window's log density, (windows,), up to a constant."""
    return -0.5 * ((x - mean).square() * (-log_variance).exp() + log_variance).sum((1, 2))


class ResidualGraphBlock(nn.Module):
    """Two graph convolutions with GELU, added to their input with a learned gain."""

    def __init__(self, nodes: int, width: int) -> None:
        super().__init__()
        self.first, self.second = _convolution(nodes, width, width), _convolution(nodes, width, width)
        self.gain = nn.Parameter(torch.ones(1))

    def forward(self, x: Tensor) -> Tensor:
        return x + self.gain * gelu(self.second(gelu(self.first(x))))


class LatentLayer(nn.Module):
    """One latent: its prior from the decoder's state, its posterior from that and the encoder's, and its effect."""

    def __init__(self, coordinates: int, nodes: int, width: int, latent: int, decoder_width: int) -> None:
        super().__init__()
        self.top_down = _convolution(coordinates, decoder_width, 2 * latent + width, nodes)
        self.posterior = nn.Sequential(ResidualGraphBlock(nodes, width), _convolution(nodes, width, 2 * latent))
        self.effect = _convolution(nodes, latent, decoder_width, coordinates)
        self.block, self.sizes = ResidualGraphBlock(coordinates, decoder_width), [2 * latent, width]

    def forward(self, state: Tensor, evidence: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Return the decoder's next state, and each window's KL term and log prior of the posterior's mean."""
        prior, expected = self.top_down(state).split(self.sizes, dim=2)
        (centre, log_spread), (mean, log_variance) = _gaussian(prior), _gaussian(self.posterior(evidence + expected))
        log_prior = _log_density(mean, centre, log_spread)
        kl = 0.5 * ((log_variance - log_spread).exp() - 1 - log_variance).sum((1, 2)) - log_prior
        latent = mean + torch.randn_like(mean) * (log_variance / 2).exp() if self.training else mean
        return self.block(state + self.effect(latent)), kl, log_prior


@dataclass
class EncodedPast:
    """What the VAE makes of a past: the decoder's last state, and three log terms of shape (windows,)."""

    state: Tensor
    likelihood: Tensor
    kl: Tensor
    log_prior: Tensor


class HierarchicalGraphVAE(nn.Module):
    """Models the DCT of the past, and reads the future off its decoder's last state."""

    encode: Tensor
    restore: Tensor
    curves: Tensor
    step: Tensor

    def __init__(
        self,
        coordinates: int,
        observed: int,
        horizon: int,
        width: int,
        latent: int,
        decoder_width: int,
        precondition: bool,
    ) -> None:
        super().__init__()
        self.precondition, nodes = precondition, (coordinates, *_COARSE_NODES)
        self.register_buffer("encode", dct_matrix(observed, observed).T.contiguous())
        self.register_buffer("restore", dct_matrix(observed, observed))
        self.register_buffer("curves", dct_matrix(horizon, horizon))
        self.register_buffer("step", torch.ones(()))
        reductions = [_convolution(coordinates, observed, width)]
        reductions += [_convolution(fine, width, width, coarse) for fine, coarse in pairwise(nodes)]
        self.encoder = nn.ModuleList(
            nn.Sequential(reduction, ResidualGraphBlock(count, width))
            for reduction, count in zip(reductions, nodes, strict=True)
        )
        self.start = nn.Parameter(0.1 * torch.randn(coordinates, decoder_width))
        self.rungs = nn.ModuleList(
            LatentLayer(coordinates, count, width, latent, decoder_width) for count in nodes[::-1]
        )
        self.output = _convolution(coordinates, decoder_width, 2 * observed)
        self.head = nn.Sequential(
            ResidualGraphBlock(coordinates, decoder_width), zeroed(nn.Linear(decoder_width, horizon))
        )

    def calibrate(self, windows: Tensor, origin: Tensor) -> None:
        """Measure the typical step on a sample of normalised windows, and fit the maps at both ends to it."""
        self.step.copy_(typical_step(windows))
        if self.precondition:
            past, future = trajectories(windows).flatten(0, 1).split([len(self.encode), len(self.curves)], dim=1)
            self.encode.copy_(whitening(past, self.step))
            self.restore.copy_(torch.linalg.inv(self.encode.cpu().double()))
            self.curves.copy_(torch.linalg.inv(whitening(future - past[:, -1:], self.step).cpu().double()))

    def infer(self, past: Tensor) -> EncodedPast:
        """Return what the VAE makes of normalised poses. Outside training each latent is its posterior's mean."""
        evidence = [trajectories(past) @ self.encode]
        for level in self.encoder:
            evidence.append(level(evidence[-1]))
        state, kls, log_priors = self.start.expand(past.shape[0], -1, -1), [], []
        for rung, each in zip(self.rungs, evidence[:0:-1], strict=True):
            state, kl, log_prior = rung(state, each)
            kls.append(kl)
            log_priors.append(log_prior)
        likelihood = _log_density(evidence[0], *_gaussian(self.output(state)))
        return EncodedPast(state, likelihood, torch.stack(kls).sum(0), torch.stack(log_priors).sum(0))

    def continued(self, past: Tensor, state: Tensor) -> Tensor:
        """Return the future poses that follow from the decoder's last state."""
        return past[:, -1:] + (self.head(state) @ self.curves).mT.unflatten(2, past.shape[2:])

    def forward(self, past: Tensor, gaps: Tensor | None) -> Tensor:
        return self.continued(past, self.infer(past).state)
