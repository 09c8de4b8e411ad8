"""Attention over a motion's own history, ahead of the trajectory GCN."""

import torch
from torch import Tensor, nn

from zoo.models.components.dct_graph import DCTGraphNetwork
from zoo.models.components.layers import lengthened, trajectories


def _describer(coordinates: int, width: int, frames: int) -> nn.Module:
    """Return two convolutions over time that together see `frames` frames, and give no negative value."""
    first = frames // 2 + 1
    return nn.Sequential(
        nn.Conv1d(coordinates, width, first, bias=False),
        nn.ReLU(),
        nn.Conv1d(width, width, frames + 1 - first, bias=False),
        nn.ReLU(),
    )


class MotionAttention(nn.Module):
    """Finds the stretches of the past that began as the last frames do, and tells `graph` how they went on."""

    def __init__(self, graph: DCTGraphNetwork, coordinates: int, observed: int, horizon: int, width: int) -> None:
        super().__init__()
        self.graph, self.horizon, self.recent = graph, horizon, graph.observed
        self.history = max(observed, self.recent + horizon)
        self.query, self.key = (_describer(coordinates, width, self.recent) for _ in range(2))

    def attend(self, series: Tensor) -> Tensor:
        """Return the weight (windows, stretches) of each stretch of trajectories (windows, coordinates, history)."""
        scores = (self.query(series[..., -self.recent :]) * self.key(series[..., : -self.horizon])).sum(1) + 1e-6
        return scores / scores.sum(1, keepdim=True)

    def forward(self, past: Tensor, gaps: Tensor | None) -> Tensor:
        """Return the last `recent` frames and the future, (windows, recent + horizon, joints, 3)."""
        series = trajectories(lengthened(past, self.history))
        weights, dct = self.attend(series), self.graph.decode
        # Weighting each stretch's DCT matrix first is much cheaper than transforming every stretch.
        spare = weights.shape[1] - 1
        shifted = torch.stack([nn.functional.pad(dct, (start, spare - start)).T for start in range(spare + 1)])
        if self.graph.precondition:
            series = series - series[..., -1:]
        recalled = series @ (weights @ shifted.flatten(1)).unflatten(1, shifted.shape[1:])
        return self.graph(past[:, -self.recent :], gaps, recalled)
