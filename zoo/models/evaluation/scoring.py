"""Scoring forecasts by a data set's protocol."""

import math
from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from zoo.data import Batch, MotionData
from zoo.metrics import (
    ADE,
    APD,
    FDE,
    MPJPE,
    NPSS,
    ActionMean,
    AngleError,
    BestOfN,
    BoneError,
    FootSlide,
    FrameError,
    GeodesicError,
    LimbSpeed,
)
from zoo.metrics.coverage import coverage
from zoo.motion.body.segments import FEET, PELVIS

NPSS_SPANS = {"short": slice(0, 25), "medium": slice(25, 50), "long": slice(50, 100)}

Scores = dict[str, dict[str, Any]]


class Scorer:
    """Gathers a protocol's metrics, and any further ones that a model adds, over batches and processes.

    Args:
        groups: The names of what `Batch.action` counts, if that is not the data's actions.
    """

    def __init__(self, data: MotionData, device: torch.device, groups: Sequence[str] = ()) -> None:
        self.space, self.actions, self.device = data.task.space, groups or data.action_names, device
        self.protocol = data.protocol
        self._flat: set[str] = set()
        self._choose_metrics(data)
        for metric in self.metrics.values():
            metric.to(device)

    def _choose_metrics(self, data: MotionData) -> None:
        frames, actions = self.protocol.future, len(self.actions)
        self.main: FrameError
        if self.protocol.metric == "mae":
            inverse, joints = data.angle_convention()
            self.main_name = "mae"
            self.main = AngleError(frames, actions, inverse, [self.space.joints.index(joint) for joint in joints])
        else:
            self.main_name = "mpjpe"
            weights = torch.tensor(self.space.point_weights, dtype=torch.float32)
            self.main = MPJPE(frames, actions, weights / weights.sum() if self.protocol.moving_only else weights)
        self.metrics: dict[str, ActionMean] = {self.main_name: self.main}
        if self.protocol.metric == "mae":
            self.metrics["geodesic"] = GeodesicError(frames, actions)
        if self.protocol.metric == "npss":
            self.metrics["npss"] = NPSS(list(NPSS_SPANS.values()), actions)
        self._compared = dict(self.metrics)
        self._moving: dict[str, ActionMean] = {}
        if self.protocol.metric == "npss":
            self._moving["speed_ratio"] = LimbSpeed(frames, actions)
        elif self.space.representation == "world" and self.main_name == "mpjpe":
            self._moving["limb_speed"] = LimbSpeed(frames, actions, PELVIS)
            self._moving["foot_slide"] = FootSlide(frames, actions, ankles=FEET)
        elif self.main_name == "mpjpe":
            self._moving["limb_speed"] = LimbSpeed(frames, actions)
        self.metrics |= self._moving

    def _scored_form(self, poses: Tensor) -> Tensor:
        if self.main_name == "mae" or self.space.representation == "positions":
            return poses.float()
        return torch.from_numpy(self.space.to_positions(poses.float().cpu().numpy())).to(self.device)

    def errors(self, predicted: Tensor, target: Tensor) -> Tensor:
        """Return the protocol's main error, (windows, frames)."""
        return self.main.errors(self._scored_form(predicted), self._scored_form(target))

    def update(self, predicted: Tensor, batch: Batch) -> None:
        predicted, target = self._scored_form(predicted), self._scored_form(batch.future)
        for metric in self._compared.values():
            metric.update(predicted, target, _actions(batch))
        last = self._scored_form(batch.past[:, -1:])
        for metric in self._moving.values():
            metric.update(torch.cat([last, predicted], dim=1), torch.cat([last, target], dim=1), _actions(batch))

    def add_samples(self, futures: Tensor, batch: Batch) -> None:
        """Add the best-of-N error, diversity and coverage of sampled futures (samples, windows, frames, joints, 3)."""
        name = f"{self.main_name}_best_of_{len(futures)}"
        if name not in self.metrics:
            self.metrics[name] = BestOfN(futures.shape[2], len(self.actions)).to(self.device)
        self.metrics[name].update(torch.stack([self.errors(each, batch.future) for each in futures]), _actions(batch))
        self.add("diversity", spread(futures).mean(2), batch)
        self.add("coverage", coverage(futures, batch.future), batch)

    def add(self, name: str, values: Tensor, batch: Batch, weights: Tensor | None = None) -> None:
        """Add to a further metric: `values` is (windows, frames), or (windows,) for one that has no horizon."""
        if values.dim() == 1:
            self._flat.add(name)
            values, weights = values[:, None], None if weights is None else weights[:, None]
        if name not in self.metrics:
            self.metrics[name] = ActionMean(values.shape[1], len(self.actions)).to(self.device)
        self.metrics[name].update(values, _actions(batch), weights)

    def scores(self) -> Scores:
        """Return the scores by metric, action and frame. `average` is the mean over the actions with windows."""
        scores: Scores = {}
        with (main := self.metrics[self.main_name]).sync_context():
            tested = (main.weight[:, 0] > 0).tolist()
        for name, metric in self.metrics.items():
            table = metric.compute().reshape(len(self.actions), -1)
            rows = {action: row for action, row, used in zip(self.actions, table.tolist(), tested, strict=True) if used}
            if name not in self._compared:  # a further metric may have nothing to say of an action
                rows = {action: row for action, row in rows.items() if not math.isnan(row[0])}
            if not rows:
                continue
            rows["average"] = [sum(column) / len(column) for column in zip(*rows.values(), strict=True)]
            keys = list(NPSS_SPANS) if name == "npss" else [str(frame + 1) for frame in range(table.shape[1])]
            flat = name in self._flat
            scores[name] = {key: row[0] if flat else dict(zip(keys, row, strict=True)) for key, row in rows.items()}
        return scores


class SampleScorer(Scorer):
    """Scores several futures for each window, in metres. `all` is the mean over all windows, as papers give it."""

    def _choose_metrics(self, data: MotionData) -> None:
        actions, self.main_name = len(self.actions), "ade"
        self._compared = {"ade": ADE(actions), "fde": FDE(actions), "apd": APD(actions)}
        self._compared["bone_error"] = BoneError(actions, parents=self.space.parents)
        self.metrics = dict(self._compared)
        self._flat |= self.metrics.keys()

    def update(self, predicted: Tensor, batch: Batch) -> None:
        """Add futures (samples, windows, frames, joints, 3), or a single one without that first dimension."""
        futures, target = predicted.float().reshape(-1, *batch.future.shape) / 1000, batch.future.float() / 1000
        for metric in self._compared.values():
            metric.update(futures, target, _actions(batch))
        last = batch.past[:, -1:].float() / 1000
        true, *ours = (each.diff(dim=1, prepend=last).norm(dim=3).mean((1, 2)) for each in (target, *futures))
        self.add("limb_speed", torch.stack(ours).mean(0) / (true + 1e-9), batch, true + 1e-9)

    def scores(self) -> Scores:
        scores = super().scores()
        for name, rows in scores.items():
            with (metric := self.metrics[name]).sync_context():
                rows["all"] = float(metric.total.sum() / metric.weight.sum())
        return scores


def new_scorer(data: MotionData, device: torch.device, groups: Sequence[str] = ()) -> Scorer:
    """Return the kind of scorer that the data's protocol needs."""
    return (SampleScorer if data.protocol.samples else Scorer)(data, device, groups)


def headline(rows: dict[str, Any]) -> Any:
    """Return the one of a metric's rows that sums it up as the literature does."""
    return rows["all"] if list(rows)[-1] == "all" else rows["average"]


def spread(futures: Tensor) -> Tensor:
    """Return the root mean square distance between two samples of each joint, (windows, frames, joints)."""
    return (2 * futures.var(0).sum(3)).sqrt()


def _actions(batch: Batch) -> Tensor:
    return batch.action if batch.counted else torch.full_like(batch.action, -1)


def overall(average: float | dict[str, float]) -> float:
    """Return one number for a metric's `average`: its mean over frames."""
    return sum(average.values()) / len(average) if isinstance(average, dict) else average
