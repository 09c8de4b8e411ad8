"""Training a small forecaster until it stops improving, in a plain loop that spends its time on the network alone."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import torch
from torch import Tensor

from zoo.data import Batch, MotionData
from zoo.data.base import Split
from zoo.models.base.forecaster import Forecaster
from zoo.models.base.model import silent_trainer
from zoo.models.components.modes import evaluating

_STEPS_BETWEEN_VALIDATIONS = 25
_LEAST_GAIN = 0.01  # as a share of the error
_AVERAGED_STEPS = 50
# Neighbouring windows are nearly the same, so an even sample of them is enough to follow the training.
_MOST_VALIDATED_WINDOWS = 256


@dataclass
class Plateau:
    """Finds the best step. Training is over when half as many steps again, and `patience` or more, gain under 1%."""

    patience: int = 200
    error: float = math.inf
    step: int = 0
    error_at_last_gain: float = math.inf
    step_of_last_gain: int = 0

    def is_best(self, error: float, step: int) -> bool:
        if error < (1 - _LEAST_GAIN) * self.error_at_last_gain:
            self.error_at_last_gain, self.step_of_last_gain = error, step
        if better := error < self.error:
            self.error, self.step = error, step
        return better

    def is_over(self, step: int) -> bool:
        return step - self.step_of_last_gain >= max(self.patience, self.step_of_last_gain / 2)


def errors(model: Forecaster, data: MotionData, split: Split, most: int | None = None) -> list[float]:
    """Return the mean distance of the points at each future frame, over the split's windows or `most` of them."""
    windows = data.windows(split)
    chosen = torch.linspace(0, len(windows) - 1, min(most or len(windows), len(windows))).round().long()
    with evaluating(model):
        batches = (windows.gather(part) for part in chosen.split(64))
        distances = [(model.forecast_batch(batch) - batch.future).square().sum(3).sqrt().mean(2) for batch in batches]
    return torch.cat(distances).mean(0).tolist()


def prepare(model: Forecaster, data: MotionData) -> None:
    """Build and calibrate a new model, and have the data serve it, as the start of `fit` does."""
    model.trainer = silent_trainer()
    model.trainer.datamodule = data  # type: ignore[attr-defined]
    model.adapt_to_data("fit")


def train_to_convergence(model: Forecaster, data: MotionData, patience: int = Plateau.patience) -> int:
    """Leave the model with the running average of its weights that validates best, and return that one's step.

    The average takes out the noise of the last steps, as a falling learning rate would, and needs no planned length.
    """
    optimizer, plateau = model.configure_optimizers(), Plateau(patience)
    weights = [each for each in model.state_dict().values() if each.is_floating_point()]
    average, best = _copied(weights), _copied(weights)
    plateau.is_best(sum(errors(model.train(), data, "val", _MOST_VALIDATED_WINDOWS)), 0)
    for step, batch in enumerate(_batches(data), 1):
        optimizer.zero_grad()
        past, cues = model.observe_batch(batch)
        model.pose_losses(model.advance(past, model.task.horizon, cues), batch).mean().backward()
        model.on_before_optimizer_step(optimizer)
        optimizer.step()
        torch._foreach_lerp_(average, weights, 1 / min(1 + step / 4, _AVERAGED_STEPS))
        if step % _STEPS_BETWEEN_VALIDATIONS == 0:
            with _swapped(weights, average):
                if plateau.is_best(sum(errors(model, data, "val", _MOST_VALIDATED_WINDOWS)), step):
                    best = _copied(average)
            if plateau.is_over(step):
                break
    torch._foreach_copy_(weights, best)
    return plateau.step


def _batches(data: MotionData) -> Iterator[Batch]:
    windows, size = data.windows("train"), data.batching.batch_size
    while True:
        order = windows.shuffled(200 * size, 0.0, torch.default_generator, data.batching.augmented_share)
        yield from map(windows.gather, order.split(size))


def _copied(tensors: list[Tensor]) -> list[Tensor]:
    return [each.clone() for each in tensors]


@contextmanager
def _swapped(weights: list[Tensor], others: list[Tensor]) -> Iterator[None]:
    own = _copied(weights)
    torch._foreach_copy_(weights, others)
    yield
    torch._foreach_copy_(weights, own)
