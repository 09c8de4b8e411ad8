"""What a DataModule feeds its model: windows of poses, or batches that the model makes of whole clips."""

import math
import typing
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass, field, replace
from typing import Any

import numpy as np
from lightning.pytorch import Trainer

from zoo.data.sampling.labels import UNLABELLED, Labels
from zoo.data.sampling.loaders import MASK_SEEDS, EvaluationLoader, TrainingLoader
from zoo.data.sampling.occlusion import Occlusion
from zoo.data.sampling.settings import Batching, ClipVariants, WindowChanges
from zoo.data.sampling.task import Protocol, Task
from zoo.data.sampling.windows import Windows, overhanging_windows, whole_windows
from zoo.data.sources.splits import Split
from zoo.data.sources.takes import PoseSeries, Take, load_series
from zoo.errors import InputError

ClipLoaders = Callable[[Split], Iterable[Any]]

# The seed with which the literature draws its test windows, anew for each action.
_DRAW_SEED = 1234567890
_VALIDATION_WINDOWS = 256


class TakeSource(typing.Protocol):
    """What a feed needs of its `MotionData`."""

    protocol: Protocol
    occlusion: str
    variants: ClipVariants
    batching: Batching
    changes: WindowChanges
    trainer: Trainer | None
    human_labels: typing.ClassVar[tuple[str, ...]]

    @property
    def action_names(self) -> tuple[str, ...]: ...
    def takes(self, split: Split) -> list[Take]: ...
    def used_takes(self, split: Split) -> list[Take]: ...
    def no_windows(self, split: Split) -> InputError: ...
    def shortest_past(self, task: Task) -> int | None: ...
    def attach_human_labels(self, clips: list[PoseSeries]) -> list[PoseSeries]: ...
    def draw_test_starts(self, lengths: list[int], random: np.random.RandomState) -> list[np.ndarray]: ...


@dataclass
class Feed(ABC):
    """Turns the takes of `data` into the batches of one kind of model."""

    data: TakeSource

    @abstractmethod
    def has(self, split: Split) -> bool:
        """Return whether the split gives any batch."""

    @abstractmethod
    def loader(self, split: Split) -> Iterable[Any]:
        """Return the split's batches, or raise an InputError that says why there are none."""


@dataclass
class ClipFeed(Feed):
    """Batches that a model makes of whole clips, by its own `loaders`."""

    loaders: ClipLoaders

    def has(self, split: Split) -> bool:
        return bool(self.data.takes(split))

    def loader(self, split: Split) -> Iterable[Any]:
        if not self.has(split):
            raise self.data.no_windows(split)
        return self.loaders(split)


@dataclass
class WindowFeed(Feed):
    """Windows of poses for a forecaster's `task`. Each split is cut when it is first needed."""

    task: Task
    _windows: dict[Split, Windows | None] = field(default_factory=dict, repr=False)

    def has(self, split: Split) -> bool:
        if split not in self._windows:
            self._windows[split] = self._cut(split)
        return self._windows[split] is not None

    def windows(self, split: Split) -> Windows:
        """Return the split's windows, or raise an InputError that says why there are none."""
        if not self.has(split):
            raise self.data.no_windows(split)
        windows = self._windows[split]
        assert windows is not None
        return windows

    def loader(self, split: Split) -> Iterable[Any]:
        data = self.data
        source = self.windows(split), Occlusion(data.occlusion, self.task.space), data.trainer
        if split != "train":
            return EvaluationLoader(*source, mask_seeds=MASK_SEEDS if split == "test" else 1)
        return TrainingLoader(*source, data.batching, data.changes)

    def shape(self, split: Split) -> tuple[int, int]:
        """Return the numbers of observed and future frames in the split's windows."""
        if split == "train":
            return self.task.observed, self.task.horizon
        return self.data.protocol.observed, self.data.protocol.future

    def fewest_frames(self, split: Split) -> int:
        """Return how many frames without a gap a window of the split needs."""
        observed, future = self.shape(split)
        return (self.data.shortest_past(self.task) or observed) + future

    def series(self, split: Split) -> list[PoseSeries]:
        """Return the split's poses, with the variants that training asks for and with the task's labels."""
        data, training = self.data, split == "train"
        variants = astuple(data.variants) if training else ()
        series: list[PoseSeries] = []
        for take in data.used_takes(split):
            own = load_series(take, self.task.space, *variants)
            series += own if self.task.labels is None else self._labelled(own, self.task.labels, training)
        return series

    def _labelled(self, series: list[PoseSeries], labels: Labels, training: bool) -> list[PoseSeries]:
        if labels.centres is not None:
            return [replace(each, labels=labels.assign(each.poses)) for each in series]
        if self.data.human_labels and not series[0].take.synthetic:
            series = self.data.attach_human_labels(series)
        if series[0].labels is not None:
            return series
        # A take without labels can still be forecast and scored, but not trained on.
        return [] if training else [replace(each, labels=np.full(len(each.poses), UNLABELLED)) for each in series]

    def _cut(self, split: Split) -> Windows | None:
        series, (observed, future) = self.series(split), self.shape(split)
        overhang = self.data.batching.overhang and split == "train"
        fewest = self.fewest_frames(split)
        spared = observed + future - fewest
        starts = [
            overhanging_windows(each.poses, observed, future)
            if overhang
            else whole_windows(each.poses, fewest) - spared
            for each in series
        ]
        starts = [each[each % self.data.protocol.spacing == 0] for each in starts]
        if split != "train":
            starts = self._scored(split, series, starts)
        if not any(map(len, starts)):
            return None
        return Windows(
            series, starts, self.data.action_names, observed, future, self.task.space, overhang or spared > 0
        )

    def _scored(self, split: Split, series: list[PoseSeries], possible: list[np.ndarray]) -> list[np.ndarray]:
        """Return the starts that are scored: evenly spread for validation, and the protocol's for testing."""
        starts, protocol = list(possible), self.data.protocol
        for action in self.data.action_names:
            own = [index for index, each in enumerate(series) if each.take.action == action]
            if split == "val":
                stride = math.ceil(sum(len(possible[index]) for index in own) / _VALIDATION_WINDOWS) or 1
                stride = max(stride, protocol.future) if protocol.samples else stride  # a window costs many forecasts
                chosen = [possible[index][::stride] for index in own]
            elif protocol.stride:
                ends = [len(series[index].poses) - protocol.observed - protocol.future for index in own]
                chosen = [np.arange(0, end, protocol.stride) for end in ends]
            elif own and protocol.windows:
                lengths = [len(series[index].poses) for index in own]
                chosen = self.data.draw_test_starts(lengths, np.random.RandomState(_DRAW_SEED))
            else:
                continue
            for index, each in zip(own, chosen, strict=True):
                starts[index] = each[np.isin(each, possible[index])]
        return starts
