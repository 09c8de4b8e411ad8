"""The zoo's own forecaster of a whole set of futures."""

import math
from dataclasses import replace
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn.functional import cross_entropy

from zoo.data import Batch, Task
from zoo.errors import require_positive
from zoo.models.base.forecaster import Forecaster
from zoo.models.components.cues import Cues
from zoo.models.components.losses import LossName
from zoo.models.components.modes import seeded
from zoo.models.motion_fan.network import FanNetwork, PastFeatures

# Futures are smooth, so training looks at only so many of their frames.
_JUDGED_FRAMES, _TRAINED_FRAMES = 5, 20
_JUDGED_AT_ONCE = 32  # windows, whose futures then fit a CPU's cache
_SOFT_SHARE = 0.7  # of the run, after which the best head always wins
_CHANCE_WEIGHT = 0.01
_MOST_BLEND = 0.3
_FUTURES_AT_ONCE = 200


class MotionFan(Forecaster):
    """Writes a fan of different futures in one pass, each from its own learned head, and knows how likely each is.

    Args:
        heads: How many futures the fan has.
        width: The size of the MLP that reads the past.
        blocks: Its residual blocks.
        head_width: The size of the MLP that the heads share.
        curves: How many smooth curves make up a coordinate's future.
        dropout: In the MLP that reads the past.
        keep_bones: A bone whose length is constant in the training data keeps that of the last observed pose. It does
            not suit occlusion, which falsifies that length.
        softness: The noise on the logarithm of each head's error when a window's winner is chosen, so that every head
            gets to learn. It falls to zero during the run.
        final_weight: The weight of the last frame's loss, for the head that ends nearest.
        single_weight: The weight of the single forecast's loss.
        loss: As for any forecaster, but by default the distance of the whole pose.
    """

    stochastic = True

    network: FanNetwork

    def __init__(
        self,
        *,
        heads: int = 50,
        width: int = 320,
        blocks: int = 2,
        head_width: int = 128,
        curves: int = 10,
        dropout: float = 0.1,
        keep_bones: bool = False,
        softness: float = 0.1,
        final_weight: float = 0.3,
        single_weight: float = 0.3,
        loss: LossName = "pose",
        **kwargs: Any,
    ) -> None:
        super().__init__(loss=loss, **kwargs)
        require_positive(heads=heads, width=width, head_width=head_width, curves=curves)
        self.sizes = heads, width, blocks, head_width, curves
        self.heads, self.dropout, self.keep_bones = heads, dropout, keep_bones
        self.softness, self.final_weight, self.single_weight = softness, final_weight, single_weight

    def build_network(self, task: Task) -> nn.Module:
        shape = task.space.parents, task.observed, task.horizon
        return FanNetwork(*shape, *self.sizes, self.dropout, self.keep_bones, self.use_mask)

    # Drawing

    def advance(self, past: Tensor, frames: int, cues: Cues) -> Tensor:
        if not cues.sample:
            return self.network(past, cues.gaps)
        windows = len(past) // cues.copies
        features = self.network.read(past[:windows], None if cues.gaps is None else cues.gaps[:windows])
        return self.network.write(features, self._draw(features, cues.copies)).transpose(0, 1).flatten(0, 1)

    def _draw(self, features: PastFeatures, count: int) -> Tensor:
        """Return `count` plans for each window: of heads drawn by their chances, none again until all have been."""
        chances = self.network.chances(features.body)[:, None]
        uniform = torch.rand(len(chances), math.ceil(count / self.heads), self.heads, device=chances.device)
        gumbel = -(-uniform.clamp(1e-6, 1 - 1e-6).log()).log()
        heads = (chances + gumbel).topk(min(count, self.heads)).indices
        plans = self.network.plans(features, heads.flatten(1)).unflatten(1, heads.shape[1:])
        if count > self.heads:
            # A head that comes again leans toward another, so that no two futures are the same.
            again = plans[:, 1:]
            leaning = again.lerp(again.roll(1, 2), _MOST_BLEND * torch.rand_like(again[..., :1]))
            plans = torch.cat([plans[:, :1], leaning], dim=1)
        return plans.flatten(1, 2)[:, :count]

    def sample_batch(self, batch: Batch, count: int) -> Tensor:
        past, cues = self.observe_batch(batch)
        futures = batch.future.new_empty(count, *batch.future.shape)
        with seeded(batch.number):
            for rows in torch.arange(len(past), device=past.device).split(max(1, _FUTURES_AT_ONCE // count)):
                copied = rows.repeat(count)
                own = Cues(None if cues.gaps is None else cues.gaps[copied], sample=True, copies=count)
                futures[:, rows] = (
                    self.roll_out(past[copied], futures.shape[2], own).unflatten(0, (count, -1)).to(futures)
                )
        return futures

    # Training

    def training_step(self, batch: Batch, batch_idx: int) -> Tensor:
        past, cues = self.observe_batch(batch)
        features = self.network.read(past, cues.gaps)
        winners = self._winners(features, batch)
        heads = torch.cat([winners, torch.full_like(winners[:, :1], self.heads)], dim=1)
        frames, truth = _thinned(batch, _TRAINED_FRAMES)
        nearest, ending, single = self.network.write(features, self.network.plans(features, heads), frames).unbind(1)
        losses = {
            "nearest": self.pose_losses(nearest, truth).mean(),
            "final": self.pose_losses(ending[:, -1:], _thinned(batch, 1)[1]).mean(),
            "single": self.pose_losses(single, truth).mean(),
            "chance": cross_entropy(self.network.chances(features.body), winners[:, 0]),
        }
        weights = 1, self.final_weight, self.single_weight, _CHANCE_WEIGHT
        loss = torch.stack([weight * each for weight, each in zip(weights, losses.values(), strict=True)]).sum()
        self.log_training(loss=loss, **losses)
        return loss

    @torch.no_grad()
    def _winners(self, features: PastFeatures, batch: Batch) -> Tensor:
        """Return the heads, (windows, 2), that are nearest to the truth throughout and in the last frame."""
        frames, truth = _thinned(batch, _JUDGED_FRAMES)
        heads, parts = torch.arange(self.heads, device=self.device)[None], []
        targets = self.normalise(truth.future).mT.contiguous()  # as the futures lie in memory
        for target, *own in zip(*(each.split(_JUDGED_AT_ONCE) for each in (targets, *features)), strict=True):
            part = PastFeatures(*own)
            futures = self.network.write(part, self.network.plans(part, heads), frames)
            parts.append((futures.mT - target[:, None]).flatten(3).norm(dim=3))
        errors = torch.cat(parts)
        if truth.recorded is not None:
            errors = errors * truth.recorded[:, None]
        errors = torch.stack([errors.mean(2), errors[..., -1]], dim=2)
        return (errors * (self.softness * (1 - self.ramp(_SOFT_SHARE)) * torch.randn_like(errors)).exp()).argmin(1)


def _thinned(batch: Batch, most: int) -> tuple[slice, Batch]:
    """Return at `most` so many evenly spaced future frames, which end with the last, and the batch with only those."""
    horizon = batch.future.shape[1]
    stride = math.ceil(horizon / most)
    frames = slice((horizon - 1) % stride, None, stride)
    recorded = None if batch.recorded is None else batch.recorded[:, -horizon:][:, frames]
    return frames, replace(batch, future=batch.future[:, frames], recorded=recorded)
