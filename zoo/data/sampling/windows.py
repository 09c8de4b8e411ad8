"""Windows over series of poses, and batches of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import torch
from torch import Tensor

from zoo.data.sources.takes import PoseSeries
from zoo.data.spaces.pose import PoseSpace

# The fewest frames from which a model that is told what is hidden learns to forecast.
SHORTEST_PAST = 8


@dataclass
class Batch:
    """Windows of poses, each (windows, frames, joints, 3).

    Attributes:
        action: (windows,) indices into the DataModule's `action_names`.
        labels: (windows, observed + future frames), if the data has labels.
        hidden: Which values of `past` a model must not see.
        noise: Standard normal values, shaped like `past`, from which a blind model's stand-ins are made.
        recorded: (windows, observed + future frames), if windows may overhang their takes: False for a frame that does,
            which only repeats the nearest recorded one.
        clean_past: `past` without the noise that training added to it, if it may have.
        number: Its place among a split's batches, the same however many processes share them.
        first: How many windows the split's earlier batches hold.
        counted: False for a batch that only keeps this process in step with the others.
    """

    past: Tensor
    future: Tensor
    action: Tensor
    labels: Tensor | None = None
    hidden: Tensor | None = None
    noise: Tensor | None = None
    number: int = 0
    counted: bool = True
    recorded: Tensor | None = None
    clean_past: Tensor | None = None
    first: int = 0

    def indices(self, count: int) -> Tensor:
        """Return which of a validation or test split's `count` windows these are. Each mask seed repeats them all."""
        return (self.first + torch.arange(len(self.past))) % count

    def repeated(self, times: int) -> "Batch":
        """Return a batch that holds all these windows, and then all of them again, so many times."""
        tensors: dict[str, Any] = {
            name: torch.cat([value] * times) for name, value in vars(self).items() if isinstance(value, Tensor)
        }
        return replace(self, **tensors)

    def cut_short(self, frames: int) -> "Batch":
        """Return the windows with only the first `frames` of their futures."""
        recorded = None if self.recorded is None else self.recorded[:, : self.past.shape[1] + frames]
        return replace(self, future=self.future[:, :frames], recorded=recorded)

    def unrecorded_past(self) -> Tensor:
        """Return a mask, shaped like `past`, of the frames that lie before the take. It needs `recorded`."""
        assert self.recorded is not None
        return ~self.recorded[:, : self.past.shape[1], None, None].expand_as(self.past)


class Windows:
    """Windows as views into one tensor that holds the frames of every series.

    Args:
        starts: For each series, the first frames of its windows.
        space: That of the poses, if it anchors its windows.
        overhang: Whether windows may reach past their takes' ends and into gaps.
    """

    def __init__(
        self,
        series: Sequence[PoseSeries],
        starts: Sequence[np.ndarray],
        actions: Sequence[str],
        observed: int,
        future: int,
        space: PoseSpace | None = None,
        overhang: bool = False,
    ) -> None:
        self.observed, self.length, self.space = observed, observed + future, space
        self.frames = torch.from_numpy(np.concatenate([each.poses for each in series]))
        labels = [each.labels for each in series if each.labels is not None]
        self.labels = torch.from_numpy(np.concatenate(labels)).long() if labels else None
        origins = np.cumsum([0, *(len(each.poses) for each in series[:-1])])
        self.starts = torch.from_numpy(np.concatenate([a + b for a, b in zip(origins, starts, strict=True)])).long()
        counts = torch.tensor([len(each) for each in starts])
        self.actions = torch.tensor([actions.index(each.take.action) for each in series]).repeat_interleave(counts)
        self.synthetic = torch.tensor([each.take.synthetic for each in series]).repeat_interleave(counts)
        self.takes, self.lengths = [each.take for each in series], [len(each.poses) for each in series]
        # For each window, the index of its take and its first frame there.
        self.places = np.stack([np.arange(len(series)).repeat(counts.numpy()), np.concatenate(starts)], axis=1)
        self._spans = None
        if overhang:
            spans = np.concatenate([origin + _spans(each.poses) for origin, each in zip(origins, series, strict=True)])
            self._spans = torch.from_numpy(spans)[self.starts + observed - 1]

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, index: int) -> Tensor:
        return self.frames[self.starts[index] :][: self.length]

    @cached_property
    def _speeds(self) -> Tensor:
        """Each window's mean change of a coordinate over the frames around its last observed one."""
        steps = torch.cat([part.diff(dim=0, append=part[-1:]).abs().mean((1, 2)) for part in self.frames.split(4096)])
        around = (self.starts[:, None] + self.observed + torch.tensor([-6, -3, 0, 3, 5])).clamp(0, len(steps) - 1)
        speeds = steps[around].nanmedian(1).values.nan_to_num().double()
        return speeds + 0.2 * speeds.mean() + 1e-9

    def shuffled(
        self, count: int, balance: float, generator: torch.Generator, synthetic_share: float = 0.5, lively: float = 0.0
    ) -> Tensor:
        """Return `count` indices: whole passes in random order, or draws that favour some kinds of window."""
        if balance or lively or self.synthetic.any():
            weights = self.actions.bincount()[self.actions].double() ** -balance
            if lively:
                weights *= self._speeds**lively
            if self.synthetic.any():
                for part, share in ((self.synthetic, synthetic_share), (~self.synthetic, 1 - synthetic_share)):
                    weights[part] *= share / weights[part].sum()
            return torch.multinomial(weights, count, replacement=True, generator=generator)
        return torch.cat([torch.randperm(len(self), generator=generator) for _ in range(0, count, len(self))])[:count]

    def gather(self, indices: Tensor, backwards: int = 0, turns: Tensor | None = None) -> Batch:
        """Return the chosen windows as a batch, of which the first `backwards` run backwards in time.

        They are divided evenly among the rotation vectors in `turns`, and turned by them.
        """
        rows = self.starts[indices, None] + torch.arange(self.length)
        rows[:backwards] = rows[:backwards].flip(1)
        recorded = None
        if self._spans is not None:
            inside = rows.clamp(*self._spans[indices].split(1, dim=1))
            rows, recorded = inside, inside == rows
        poses = self.frames.index_select(0, rows.flatten()).unflatten(0, rows.shape)
        if self.space is not None:
            poses = self.space.anchored(poses, self.observed - 1)
        if turns is not None:
            import roma  # it imports PyTorch's compiler, for which a forecast must not wait

            # One block-diagonal product for each turn is much faster than many with 3 by 3 matrices.
            blocks = poses.new_zeros(len(turns), *poses.shape[2:], *poses.shape[2:])
            blocks.diagonal(dim1=1, dim2=3).copy_(roma.rotvec_to_rotmat(turns)[..., None])
            poses = (poses.view(len(turns), -1, poses[0, 0].numel()) @ blocks.flatten(3).flatten(1, 2)).view_as(poses)
        labels = None if self.labels is None else self.labels[rows]
        past, future = poses[:, : self.observed], poses[:, self.observed :]
        return Batch(past, future, self.actions[indices], labels, recorded=recorded)


def _spans(poses: np.ndarray) -> np.ndarray:
    """Return the first and the last frame, (frames, 2), of the stretch without gaps in which each frame lies."""
    frames, gap = np.arange(len(poses)), np.isnan(poses.sum(axis=(1, 2)))
    first = np.maximum.accumulate(np.where(gap, frames + 1, 0))
    last = np.minimum.accumulate(np.where(gap, frames - 1, len(poses) - 1)[::-1])[::-1]
    return np.stack([first, last], axis=1)


def overhanging_windows(poses: np.ndarray, observed: int, future: int) -> np.ndarray:
    """Return the first frame, which may be negative, of every window that has no gap shortly before or after now."""
    before, after = min(observed, SHORTEST_PAST), min(future, SHORTEST_PAST)
    return whole_windows(poses, before + after) + before - observed


def whole_windows(poses: np.ndarray, length: int) -> np.ndarray:
    """Return the first frame of every window of `length` frames that has no gap in it."""
    gaps = np.concatenate([[0], np.cumsum(np.isnan(poses.sum(axis=(1, 2))))])
    return np.flatnonzero(gaps[length:] == gaps[: max(0, len(gaps) - length)])
