"""What sampling and filling need of a prior."""

from typing import Any, Protocol

from torch import Tensor

from zoo.data import Task
from zoo.motion import Motion


class Prior(Protocol):
    """The members that a `MotionPrior` and the `PlainModel` in its place both have."""

    network: Any
    task: Task
    mean: Tensor
    scale: Tensor
    longest_gap: int
    has_controller: bool

    def normalise(self, poses: Tensor) -> Tensor: ...

    def forecast(self, motion: Motion, seconds: float) -> Motion: ...
