"""Means over windows, kept apart by action."""

import torch
from torch import Tensor
from torchmetrics import Metric


class ActionMean(Metric):
    """A weighted mean over windows, (actions, columns). It is NaN for an action that had none."""

    higher_is_better: bool | None = False
    full_state_update = False
    total: Tensor
    weight: Tensor

    def __init__(self, columns: int = 1, actions: int = 1) -> None:
        super().__init__()
        self.add_state("total", torch.zeros(actions, columns, dtype=torch.float32), dist_reduce_fx="sum")
        self.add_state("weight", torch.zeros(actions, columns, dtype=torch.float32), dist_reduce_fx="sum")

    def update(self, values: Tensor, action: Tensor | None = None, weights: Tensor | None = None) -> None:
        """Add `values` (windows, columns); `action` (windows,) is all 0 by default, and `weights` all 1."""
        weights = torch.ones_like(values) if weights is None else weights
        if action is None:
            action = torch.zeros(len(values), dtype=torch.long, device=values.device)
        # A product, not index_add_, whose order of summing varies from run to run on a GPU.
        members = (action == torch.arange(len(self.total), device=action.device)[:, None]).to(self.total)
        self.total += members @ (values * weights).to(self.total)
        self.weight += members @ weights.to(self.total)

    def compute(self) -> Tensor:
        return self.total / self.weight


class FrameError(ActionMean):
    """The mean error at each future frame, (actions, frames)."""

    def __init__(self, frames: int, actions: int = 1) -> None:
        super().__init__(frames, actions)

    def errors(self, predicted: Tensor, target: Tensor) -> Tensor:
        """Return each window's error at each frame."""
        raise NotImplementedError

    def update(self, predicted: Tensor, target: Tensor, action: Tensor | None = None) -> None:  # type: ignore[override]
        super().update(self.errors(predicted, target), action)
