"""The learning rate's schedule, and the optimisers that build on AdamW."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor
from torch.optim import Optimizer
from torch.optim.lr_scheduler import LRScheduler

# The share of a "linear" run over which the rate rises.
WARM_UP = 0.03

_SGD_MOMENTUM = 0.9
_MUON_MOMENTUM = 0.95
# Muon leaves narrower matrices to AdamW.
_NARROWEST = 32
# Five rounds of this odd polynomial bring all but the tiniest singular values near to 1.
_NEWTON_SCHULZ = 3.4445, -4.775, 2.0315


class RunSchedule(LRScheduler):
    """Sets the rate that a model's `rate_in` gives for the Trainer's position in the run.

    It has no state of its own, so a new rate or length holds when a run is resumed, and an extra step does no harm.
    """

    def __init__(self, optimizer: Optimizer, rate_in: Callable[[int | None], tuple[float, bool]]) -> None:
        self.rate_in = rate_in
        super().__init__(optimizer)

    def step(self, epoch: int | None = None) -> None:
        """Set the rate of the coming step, which lies in `epoch`; by default in that of the next batch."""
        rate, switched = self.rate_in(epoch)
        for group in self.optimizer.param_groups:
            group.update(lr=rate * group.get("lr_share", 1.0), switched=switched)
        self._last_lr = [group["lr"] for group in self.optimizer.param_groups]

    def state_dict(self) -> dict[str, Any]:
        return {}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        pass


class AdamThenSGD(torch.optim.AdamW):
    """AdamW until its groups are marked `switched`, then SGD with momentum (Keskar and Socher, 2017)."""

    def step(self, closure: Any = None) -> Any:
        if not self.param_groups[0].get("switched"):
            return super().step(closure)
        loss = None if closure is None else closure()
        with torch.no_grad():
            for group in self.param_groups:
                for parameter in (each for each in group["params"] if each.grad is not None):
                    state = self.state[parameter]
                    state.setdefault("step", torch.zeros(()))  # AdamW expects one when it loads its state
                    velocity = state.setdefault("velocity", torch.zeros_like(parameter))
                    parameter.sub_(velocity.mul_(_SGD_MOMENTUM).add_(parameter.grad), alpha=group["lr"])
        return loss


class Muon(torch.optim.AdamW):
    """Steps each weight matrix along its orthogonalised momentum (Jordan et al., 2024), and the rest by AdamW.

    PyTorch's own takes matrices alone, and a second optimiser would cost the model Lightning's automatic optimisation.
    """

    def step(self, closure: Any = None) -> Any:
        loss = None if closure is None else closure()
        gradients = {}
        with torch.no_grad():
            for group in self.param_groups:
                alike = defaultdict(list)
                for each in group["params"]:
                    if each.grad is not None and each.dim() == 2 and min(each.shape) >= _NARROWEST:
                        alike[each.shape].append(each)
                        gradients[each], each.grad = each.grad, None  # so that AdamW passes it over
                for shape, matrices in alike.items():
                    directions = _orthogonalised(torch.stack([self._ahead(each, gradients[each]) for each in matrices]))
                    # The size of a typical step of AdamW, so that one rate suits both.
                    rate = 0.2 * group["lr"] * max(shape) ** 0.5
                    for matrix, direction in zip(matrices, directions, strict=True):
                        matrix.mul_(1 - group["lr"] * group["weight_decay"]).sub_(direction, alpha=rate)
        super().step()
        for matrix, gradient in gradients.items():
            matrix.grad = gradient
        return loss

    def _ahead(self, matrix: Tensor, gradient: Tensor) -> Tensor:
        """Update a matrix's momentum, and return Nesterov's look ahead."""
        state = self.state[matrix]
        if not state:
            state.update(step=torch.zeros(()), momentum=torch.zeros_like(matrix))  # AdamW expects a step on loading
        return gradient.lerp(state["momentum"].lerp_(gradient, 1 - _MUON_MOMENTUM), _MUON_MOMENTUM)


def _orthogonalised(matrices: Tensor) -> Tensor:
    if matrices.shape[1] > matrices.shape[2]:
        return _orthogonalised(matrices.mT).mT
    linear, cubic, quintic = _NEWTON_SCHULZ
    x = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-7)
    for _ in range(5):
        gram = x @ x.mT
        x = torch.baddbmm(x, torch.baddbmm(gram, gram, gram, beta=cubic, alpha=quintic), x, beta=linear)
    return x
