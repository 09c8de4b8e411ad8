"""Turning a model's random numbers into an input, whatever the model."""

import math
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor
from torch.overrides import TorchFunctionMode

_NORMAL, _UNIFORM = (torch.randn, torch.randn_like), (torch.rand, torch.rand_like)


class RecordedNoise(TorchFunctionMode):
    """A context that notes the random numbers of a forecast.

    Attributes:
        draws: What each call drew.
        size: How many numbers were drawn, without those from a model's own generator, which are always the same.
    """

    def __init__(self) -> None:
        super().__init__()
        self.draws: list[Tensor] = []
        self.size = 0

    def __torch_function__(self, func: Callable, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        result = func(*args, **kwargs or {})
        if func in _NORMAL + _UNIFORM:
            self.draws.append(result.clone())
            self.size += 0 if _is_fixed(kwargs) else result.numel()
        return result


class SuppliedNoise(TorchFunctionMode):
    """A context in which the calls that made `draws` take theirs, in turn, from standard normal `noise`.

    That is (windows, size), where `size` is what `RecordedNoise` counts for each window.
    """

    def __init__(self, draws: list[Tensor], noise: Tensor | None) -> None:
        super().__init__()
        self._draws, self._noise, self._used = iter(draws), noise, 0

    def __torch_function__(self, func: Callable, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        if func not in _NORMAL + _UNIFORM:
            return func(*args, **kwargs or {})
        drawn = next(self._draws)
        if self._noise is None or _is_fixed(kwargs):
            return drawn
        start, self._used = self._used, self._used + drawn.numel() // len(self._noise)
        values = self._noise[:, start : self._used].reshape(drawn.shape)
        return values if func in _NORMAL else 0.5 + 0.5 * (values / math.sqrt(2)).erf()


def _is_fixed(kwargs: dict[str, Any] | None) -> bool:
    return (kwargs or {}).get("generator") is not None
