"""Graph convolutions over the DCT of each coordinate's trajectory."""

import math
from typing import Any

import torch
from torch import Tensor, nn

from zoo.models.components.gaps import GAP_FEATURES
from zoo.models.components.layers import Dropout, trajectories, typical_step, whitening


def dct_matrix(frames: int, coefficients: int) -> Tensor:
    """Return the first rows of the orthonormal DCT-II, (coefficients, frames)."""
    matrix = torch.cos(math.pi / frames * torch.arange(coefficients)[:, None] * (torch.arange(frames) + 0.5))
    return matrix / matrix.norm(dim=1, keepdim=True)


class Tanh(torch.autograd.Function):
    """tanh by way of the sigmoid, which a CPU computes several times faster."""

    @staticmethod
    def forward(ctx: Any, x: Tensor) -> Tensor:
        y = x.mul(2).sigmoid_().mul_(2).sub_(1)
        ctx.save_for_backward(y)
        return y

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> Tensor:
        return torch.ops.aten.tanh_backward(gradient, *ctx.saved_tensors)


class GraphConvolution(nn.Module):
    """A learned full adjacency and a weight matrix, on (windows, nodes, features). `to_nodes` resizes the graph."""

    def __init__(
        self, nodes: int, inputs: int, outputs: int, bias: bool, local: bool, to_nodes: int | None = None
    ) -> None:
        super().__init__()
        if to_nodes in (None, nodes):
            bound = outputs**-0.5
            adjacency = torch.empty(nodes, nodes).uniform_(-bound, bound)
            self.adjacency = nn.Parameter(torch.eye(nodes) + 0.1 * adjacency if local else adjacency)
        else:
            self.adjacency = nn.Parameter(torch.randn(to_nodes or nodes, nodes) * nodes**-0.5)
        self.linear = nn.Linear(inputs, outputs, bias)

    def forward(self, x: Tensor) -> Tensor:
        # An explicit bmm: matmul would transpose and copy x to fold the batch into one product.
        return self.linear(torch.bmm(self.adjacency.expand(len(x), -1, -1), x))


class GraphLayer(nn.Module):
    """A graph convolution with batch normalisation, tanh and dropout."""

    def __init__(self, nodes: int, inputs: int, outputs: int, dropout: float, local: bool) -> None:
        super().__init__()
        self.convolution = GraphConvolution(nodes, inputs, outputs, bias=False, local=local)
        self.norm = nn.BatchNorm1d(nodes * outputs)
        self.dropout = Dropout(dropout)
        if local:
            nn.init.constant_(self.norm.weight, 0.5)

    def forward(self, x: Tensor) -> Tensor:
        x = self.convolution(x)
        return self.dropout(Tanh.apply(self.norm(x.flatten(1))).view_as(x))


class DCTGraphNetwork(nn.Module):
    """With `precondition`, fixed linear maps at both ends and an adjacency that starts near the identity make the
    same network learn much faster. `context` is the number of further inputs at each node."""

    encode: Tensor
    features: Tensor
    decode: Tensor
    output_scale: Tensor

    def __init__(
        self,
        nodes: int,
        observed: int,
        horizon: int,
        coefficients: int,
        width: int,
        blocks: int,
        dropout: float,
        precondition: bool,
        use_mask: bool,
        context: int = 0,
    ) -> None:
        super().__init__()
        self.observed, self.precondition = observed, precondition
        dct = dct_matrix(observed + horizon, coefficients)
        pad = torch.eye(observed)[torch.arange(observed + horizon).clamp_max(observed - 1)]
        self.register_buffer("encode", (dct @ pad).T.contiguous())
        self.register_buffer("features", self.encode.clone())
        self.register_buffer("decode", dct)
        self.register_buffer("output_scale", torch.ones(coefficients))
        self.first = GraphLayer(nodes, coefficients + GAP_FEATURES * use_mask + context, width, dropout, precondition)
        self.blocks = nn.ModuleList(
            nn.Sequential(*(GraphLayer(nodes, width, width, dropout, precondition) for _ in range(2)))
            for _ in range(blocks)
        )
        self.last = GraphConvolution(nodes, width, coefficients, bias=True, local=precondition)
        if precondition:
            for parameter in self.last.linear.parameters():
                nn.init.zeros_(parameter)

    def calibrate(self, windows: Tensor, origin: Tensor) -> None:
        """Fit the whitening of the input and the scale of the output to a sample of normalised windows."""
        if not self.precondition:
            return
        series = trajectories(windows[:, -self.decode.shape[1] :]).flatten(0, 1)
        given = series[:, : self.observed] @ self.encode
        self.features.copy_(self.encode @ whitening(given, typical_step(windows)))
        self.output_scale.copy_((series @ self.decode.T - given).abs().mean(0).clamp_min(1e-5))

    def forward(self, past: Tensor, gaps: Tensor | None, context: Tensor | None = None) -> Tensor:
        """Return the whole sequence, (windows, observed + horizon, joints, 3)."""
        series = trajectories(past)
        x = series @ self.features
        x = x if context is None else torch.cat([x, context], dim=2)
        x = self.first(x if gaps is None else torch.cat([x, gaps.flatten(1, 2)], dim=2))
        for block in self.blocks:
            x = x + block(x)
        coefficients = self.last(x) * self.output_scale + series @ self.encode
        return (coefficients @ self.decode).transpose(1, 2).unflatten(2, past.shape[2:])
