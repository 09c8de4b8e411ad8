"""What a model is built for, and how it is scored."""

from dataclasses import dataclass
from typing import Any, Literal

import torch

from zoo.data.sampling.labels import Labels
from zoo.data.spaces.centred import CentredSpace
from zoo.data.spaces.pose import PoseSpace
from zoo.data.spaces.world import WorldSpace


@dataclass(frozen=True)
class Protocol:
    """A way to test.

    Attributes:
        windows: How many are drawn for each action; None for every window.
        shown: The future frames, counted from 1, that the literature tabulates.
        labelled_ms: What the literature calls one frame, where that is not its true duration.
        samples: How many futures a model draws for each window; 0 where it gives one forecast.
        stride: The frames from one test window to the next, where they are evenly spaced and not drawn.
        spacing: In every split, a window starts only at multiples of this many frames.
        moving_only: The mean over joints leaves out those that never move.
    """

    name: str
    metric: Literal["mpjpe", "mae", "npss", "ade"]
    observed: int
    future: int
    windows: int | None
    shown: tuple[int, ...]
    labelled_ms: float | None = None
    samples: int = 0
    stride: int = 0
    spacing: int = 1
    moving_only: bool = False


@dataclass(frozen=True)
class Task:
    """All that a forecaster knows of its data: `horizon` poses are to follow from `observed` ones.

    Attributes:
        masked: The model is told which values are hidden. This is a setting of the model, and is not stored here.
    """

    space: PoseSpace
    observed: int
    horizon: int
    actions: tuple[str, ...] = ()
    labels: Labels | None = None
    masked: bool = False

    @property
    def joints(self) -> int:
        """The number of rows in a pose."""
        return len(self.space.joints)

    def same_as(self, other: "Task") -> bool:
        """Return whether a checkpoint would store the same for both tasks."""
        return _equal(self.to_dict(), other.to_dict())

    def to_dict(self) -> dict[str, Any]:
        """Return the task as plain values and tensors, for a checkpoint."""
        return {
            "space": self.space.to_dict(),
            "observed": self.observed,
            "horizon": self.horizon,
            "actions": list(self.actions),
            "labels": None if self.labels is None else self.labels.to_dict(),
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Task":
        """Return the task that `to_dict` stored."""
        labels = None if stored["labels"] is None else Labels.from_dict(stored["labels"])
        kind = CentredSpace if "kept" in stored["space"] else PoseSpace
        space = (WorldSpace if stored["space"]["representation"] == "world" else kind).from_dict(stored["space"])
        return cls(space, stored["observed"], stored["horizon"], tuple(stored["actions"]), labels)


def _equal(a: Any, b: Any) -> bool:
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_equal(a[key], b[key]) for key in a)
    return torch.equal(a, b) if isinstance(a, torch.Tensor) else a == b
