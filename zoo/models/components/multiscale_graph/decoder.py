"""DMGNN's decoder. States have the shape (windows, joints, channels)."""

import torch
from torch import Tensor, nn

from zoo.models.components.layers import Dropout, PoseDerivatives, zeroed
from zoo.models.components.multiscale_graph.encoder import Graph

_RECENT = 6
_CONTEXT = 8


class GraphGRU(nn.Module):
    """A GRU cell at every joint, whose gates read the state through a trainable graph."""

    def __init__(self, adjacency: Tensor, inputs: int, width: int) -> None:
        super().__init__()
        self.graph = Graph(torch.eye(len(adjacency)) + 0.3 * adjacency)
        self.from_input = nn.Linear(inputs, 3 * width)
        self.from_state = nn.Linear(width, 3 * width, bias=False)
        self.identity = nn.Parameter(torch.zeros(len(adjacency), 3 * width))

    def forward(self, x: Tensor, state: Tensor) -> Tensor:
        sizes = [2 * state.shape[2], state.shape[2]]
        gates, news = (self.from_input(x) + self.identity).split(sizes, dim=2)
        state_gates, memory = self.from_state(self.graph(state)).split(sizes, dim=2)
        reset, keep = (gates + state_gates).sigmoid().chunk(2, dim=2)
        new = torch.addcmul(news, reset, memory).tanh()
        return new.lerp(state.to(new), keep)


class StartEstimate(nn.Module):
    """The present pose and velocity, when any of the last values may be noise.

    For each coordinate it weighs the recent values and fits a line through them. Where it trusts none, it takes
    its guess from the encoder's state.
    """

    def __init__(self, joints: int, frames: int, width: int) -> None:
        super().__init__()
        self.recent = min(frames, _RECENT)
        self.kinetics = PoseDerivatives()
        self.context = nn.Linear(width, 3 * (_CONTEXT + 1))
        self.identity = nn.Parameter(torch.zeros(joints * 3, 32))
        self.hidden = nn.Linear(3 * self.recent - 1 + _CONTEXT, 32)
        self.judge = nn.Sequential(nn.SiLU(), nn.Linear(32, 32), nn.SiLU(), zeroed(nn.Linear(32, self.recent + 1)))

    def forward(self, past: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
        values = past[:, -self.recent :].flatten(2).transpose(1, 2)
        guess, context = self.context(state).view(*values.shape[:2], -1).split([1, _CONTEXT], dim=2)
        median = values.sort(2).values[..., (self.recent - 1) // 2, None]  # ONNX can sort, and has no median
        odd = (values - median) / self.kinetics.step
        features = torch.cat([odd.asinh(), odd.abs().log1p(), odd.diff(dim=2).abs().log1p(), context], dim=2)
        logits, doubt = self.judge(self.hidden(features) + self.identity).split([self.recent, 1], dim=2)

        time = torch.arange(1 - self.recent, 1, device=past.device, dtype=past.dtype)
        weights = (4 * logits + time).softmax(2)
        centred = time - (weights * time).sum(2, keepdim=True)
        slope = (weights * centred * values).sum(2) / ((weights * centred.square()).sum(2) + 0.01)
        fitted = (weights * values).sum(2) + slope * centred[..., -1]
        doubt = (4 * doubt[..., 0] - 2).sigmoid().to(fitted)  # `lerp` ignores mixed precision
        return fitted.lerp(guess[..., 0].to(fitted), doubt).view_as(past[:, 0]), (slope * (1 - doubt)).view_as(
            past[:, 0]
        )


class Decoder(nn.Module):
    """A G-GRU, fed position, velocity and acceleration, whose read-out is added to the pose."""

    def __init__(
        self, adjacency: Tensor, frames: int, width: int, bundled: int, dropout: float, estimate_start: bool
    ) -> None:
        super().__init__()
        self.kinetics = PoseDerivatives()
        self.bundled = bundled
        self.start = StartEstimate(len(adjacency), frames, width) if estimate_start else None
        self.cell = GraphGRU(adjacency, 9, width)
        self.read_out = nn.Sequential(
            nn.Linear(width, width), nn.SiLU(), Dropout(dropout), zeroed(nn.Linear(width, 3 * bundled))
        )

    def forward(self, past: Tensor, state: Tensor, frames: int) -> Tensor:
        if self.start is None:
            recent = past[:, [max(-back, -past.shape[1]) for back in (3, 2, 1)]]
            pose, velocity, acceleration = recent[:, 2], recent.diff(dim=1)[:, 1], recent.diff(n=2, dim=1)[:, 0]
        else:
            pose, velocity = self.start(past, state)
            acceleration = torch.zeros_like(pose)
        future = []
        for _ in range(0, frames, self.bundled):
            state = self.cell(torch.cat([pose, self.kinetics.scaled(torch.cat([velocity, acceleration], 2))], 2), state)
            steps = (4 * self.kinetics.step * self.read_out(state)).unflatten(2, (-1, 3)).transpose(1, 2)
            future.append(pose[:, None] + steps.cumsum(1))
            pose, velocity, acceleration = future[-1][:, -1], steps[:, -1], (steps[:, -1] - velocity) / self.bundled
        return torch.cat(future, dim=1)[:, :frames]
