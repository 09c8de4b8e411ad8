"""Drawing how a future departs from the mean forecast, by flow matching (Lipman et al. 2023)."""

import math

import torch
from torch import Tensor, nn

from zoo.models.components.layers import zeroed
from zoo.models.motion_prior.blocks import ResidualMLP

_COMPONENTS = 128
_TIME_WAVES = 8
_STEPS = 6


class Flow(nn.Module):
    """A departure is a size, which is forecast, times a shape, which is drawn in half-whitened principal components."""

    basis: Tensor
    spread: Tensor

    def __init__(self, values: int, features: int, width: int, blocks: int) -> None:
        super().__init__()
        self.components = min(_COMPONENTS, values)
        self.register_buffer("basis", torch.eye(values)[:, : self.components].contiguous())
        self.register_buffer("spread", torch.ones(self.components))
        self.log_size = zeroed(nn.Linear(features, 1))
        self.context = nn.Linear(features, width)
        self.shape_in = nn.Linear(self.components + _TIME_WAVES, width)
        self.body = ResidualMLP(width, blocks)
        self.out = zeroed(nn.Linear(width, self.components))
        self.pull = zeroed(nn.Linear(_TIME_WAVES, self.components))

    def losses(self, departures: Tensor, features: Tensor) -> tuple[Tensor, Tensor]:
        """Return each window's loss for the shape and for the size."""
        log_size = self.log_size(features)
        size_loss = (log_size - _size(departures).log()).square()[:, 0]
        # A departure that nothing foretold must not swamp the batch.
        size = log_size.detach().exp().maximum(_size(departures) / 3)
        shape = departures @ self.basis / (size * self.spread)
        noise, time = torch.randn_like(shape), torch.rand_like(size)
        velocity = self._velocity(noise.lerp(shape, time.to(shape)), time, self.context(features))
        return (velocity - shape + noise).square().mean(1), size_loss

    def draw(self, noise: Tensor, features: Tensor) -> Tensor:
        """Return the departures (windows, values) to which standard normal `noise` (windows, components) flows."""
        shape, context = noise, self.context(features)
        for step in range(_STEPS):
            shape = shape + self._velocity(shape, torch.full_like(shape[:, :1], step / _STEPS), context) / _STEPS
        return self.log_size(features).exp() * (shape * self.spread) @ self.basis.T

    def _velocity(self, shape: Tensor, time: Tensor, context: Tensor) -> Tensor:
        waves = (math.pi * torch.arange(_TIME_WAVES, device=time.device).to(time) * time).cos()
        hidden = self.body(self.shape_in(torch.cat([shape, waves], dim=1)) + context)
        return self.out(hidden) + shape * (self.pull(waves) - waves[:, 1:2])


def _size(departures: Tensor) -> Tensor:
    return departures.square().mean(1, keepdim=True).sqrt() + 0.1
