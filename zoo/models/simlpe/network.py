"""Linear layers over time, each with a layer norm over the coordinates."""

import torch
from torch import Tensor, nn

from zoo.models.components.dct_graph import dct_matrix
from zoo.models.components.gaps import GAP_FEATURES
from zoo.models.components.layers import lengthened, trajectories, typical_step, whitening, zeroed


class TemporalBlock(nn.Module):
    """A residual block on (coefficients, windows, width). In this order, mixing over time is one matrix product."""

    def __init__(self, coefficients: int, width: int, precondition: bool) -> None:
        super().__init__()
        # A bias would be the same across the width, so the norm would take it away again.
        self.linear, self.norm = nn.Linear(coefficients, coefficients, bias=False), nn.LayerNorm(width)
        if precondition:
            nn.init.constant_(self.norm.weight, 0.2)
        else:
            zeroed(self.linear)

    def forward(self, x: Tensor) -> Tensor:
        return x + self.norm((self.linear.weight @ x.flatten(1)).view_as(x))


class TemporalMLP(nn.Module):
    """DCT, a linear layer over the coordinates, the blocks, another such layer, and the inverse DCT."""

    encode: Tensor
    decode: Tensor

    def __init__(
        self, coordinates: int, observed: int, horizon: int, width: int, blocks: int, precondition: bool, use_mask: bool
    ) -> None:
        super().__init__()
        self.precondition, self.frames = precondition, observed if precondition else max(observed, horizon)
        dct = dct_matrix(self.frames, self.frames)
        self.register_buffer("encode", dct)
        self.register_buffer("decode", torch.eye(horizon) if precondition else dct.T[:horizon].contiguous())
        self.mix = nn.Linear(self.frames, horizon, bias=False) if precondition else None
        self.from_gaps = zeroed(nn.Linear(GAP_FEATURES, self.frames, bias=False)) if use_mask else None
        self.first, self.last = nn.Linear(coordinates, width), zeroed(nn.Linear(width, coordinates))
        self.blocks = nn.Sequential(*(TemporalBlock(self.frames, width, precondition) for _ in range(blocks)))

    def calibrate(self, windows: Tensor, origin: Tensor) -> None:
        """Fit the whitening of the input and the scale of the output to a sample of normalised windows."""
        if not self.precondition:
            return
        past, future = trajectories(windows).flatten(0, 1).split([self.frames, len(self.decode)], dim=1)
        dct, step = dct_matrix(self.frames, self.frames).to(past), typical_step(windows)
        self.encode.copy_(whitening(past @ dct.T, step).T @ dct)
        self.decode.copy_(torch.linalg.inv(whitening(future - past[:, -1:], step).cpu().double()).T)

    def forward(self, past: Tensor, gaps: Tensor | None) -> Tensor:
        x = self.encode @ lengthened(past, self.frames).flatten(2)
        if self.from_gaps is not None and gaps is not None:
            x = x + self.from_gaps(gaps.flatten(1, 2)).mT
        x = self.last(self.blocks(self.first(x.transpose(0, 1))))
        decode = self.decode if self.mix is None else self.decode @ self.mix.weight
        return past[:, -1:] + (decode @ x.transpose(0, 1)).unflatten(2, past.shape[2:])
