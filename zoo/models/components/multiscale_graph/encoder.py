"""DMGNN's encoder. Features have the shape (windows, frames, nodes, channels)."""

import math
from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn.functional import pad, relu

from zoo.models.components.layers import Dropout
from zoo.models.components.multiscale_graph.scales import Scale

_KERNEL = 5
_FUSED_BLOCKS = 2
_FUSION_WEIGHT = 0.3
_COARSE_WEIGHT = 0.6  # the paper's lambda


def bundle(series: Tensor, size: int) -> Tensor:
    """Return every `size` frames as the channels of one. Zeros fill up the last bundle."""
    padded = pad(series, (0, 0, 0, 0, 0, -series.shape[1] % size))
    return padded.unflatten(1, (-1, size)).transpose(2, 3).flatten(3)


class Graph(nn.Module):
    """A trainable adjacency, applied over the second-last axis."""

    def __init__(self, adjacency: Tensor) -> None:
        super().__init__()
        self.adjacency = nn.Parameter(adjacency.clone())

    def forward(self, x: Tensor) -> Tensor:
        flat = x.flatten(0, -3)
        return torch.bmm(self.adjacency.expand(len(flat), -1, -1), flat).view(x.shape)


class TemporalConvolution(nn.Module):
    """A convolution over time, the same at every node."""

    def __init__(self, width: int, stride: int) -> None:
        super().__init__()
        self.convolution = nn.Conv2d(width, width, (_KERNEL, 1), (stride, 1), (_KERNEL // 2, 0))

    def forward(self, x: Tensor) -> Tensor:
        return self.convolution(x.permute(0, 3, 1, 2)).permute(0, 2, 3, 1)


class GraphBlock(nn.Module):
    """A single-scale block: a graph convolution, then a temporal one."""

    def __init__(self, adjacency: Tensor, inputs: int, outputs: int, stride: int, dropout: float) -> None:
        super().__init__()
        self.stride = stride
        self.graph = Graph(adjacency)
        self.mix = nn.Linear(2 * inputs, outputs)
        self.identity = nn.Parameter(torch.zeros(len(adjacency), outputs))
        self.temporal = TemporalConvolution(outputs, stride)
        self.dropout = Dropout(dropout)
        self.skip = nn.Linear(inputs, outputs, bias=False)

    def forward(self, x: Tensor) -> Tensor:
        y = relu(self.mix(torch.cat([self.graph(x), x], dim=3)) + self.identity)
        return self.dropout(self.temporal(y)) + self.skip(x[:, :: self.stride])


class CrossScaleFusion(nn.Module):
    """Attention between the nodes of two scales, inferred from each window's own motion."""

    def __init__(self, frames: int, width: int, embedding: int) -> None:
        super().__init__()
        self.embed = nn.ModuleList(
            nn.Sequential(nn.Linear(frames * width, embedding), nn.ReLU(), nn.Linear(embedding, embedding))
            for _ in range(2)
        )
        self.carry = nn.ModuleList(nn.Linear(width, width, bias=False) for _ in range(2))

    def forward(self, fine: Tensor, coarse: Tensor) -> tuple[Tensor, Tensor]:
        """Return what the fine scale gets from the coarse one, and the reverse, each in its own shape."""
        a, b = (x.transpose(1, 2).flatten(2) for x in (fine, coarse))
        keys_a, keys_b = self.embed[0](a), self.embed[1](b)
        affinity = keys_a @ keys_b.transpose(1, 2) / math.sqrt(keys_a.shape[2])
        to_fine = (affinity.softmax(2) @ b).unflatten(2, (fine.shape[1], -1))
        to_coarse = (affinity.transpose(1, 2).softmax(2) @ a).unflatten(2, (fine.shape[1], -1))
        return self.carry[0](to_fine).transpose(1, 2), self.carry[1](to_coarse).transpose(1, 2)


class MultiscaleEncoder(nn.Module):
    """One stream: graph blocks at each scale, fused after the first two, and summed at the joints."""

    members: Tensor

    def __init__(
        self, scales: Sequence[Scale], frames: int, channels: int, widths: Sequence[int], dropout: float
    ) -> None:
        super().__init__()
        self.sizes = [len(scale.members) for scale in scales[1:]]
        self.register_buffer("members", torch.cat([scale.members for scale in scales[1:]]))
        self.blocks, self.fusions = nn.ModuleList(), nn.ModuleList()
        for depth, (inputs, outputs) in enumerate(pairwise([channels, *widths])):
            stride = 2 if depth else 1
            frames = math.ceil(frames / stride)
            self.blocks.append(nn.ModuleList(GraphBlock(s.adjacency, inputs, outputs, stride, dropout) for s in scales))
            if depth < _FUSED_BLOCKS:
                self.fusions.append(nn.ModuleList(CrossScaleFusion(frames, outputs, widths[-1]) for _ in scales[1:]))

    def forward(self, joints: Tensor) -> Tensor:
        means = self.members / self.members.sum(1, keepdim=True)
        features = [joints, *(means @ joints).split(self.sizes, dim=2)]
        for depth, blocks in enumerate(self.blocks):
            features = [block(x) for block, x in zip(blocks, features, strict=True)]  # type: ignore[call-overload]
            if depth < len(self.fusions):
                fused = list(features)
                for fine, fusion in enumerate(self.fusions[depth]):  # type: ignore[arg-type, var-annotated]
                    for scale, gain in enumerate(fusion(features[fine], features[fine + 1]), fine):
                        fused[scale] = fused[scale] + _FUSION_WEIGHT * gain
                features = fused
        return features[0] + _COARSE_WEIGHT * self.members.T @ torch.cat(features[1:], dim=2)
