"""Distillation: a trained `MotionMLP` whose forecasts another one learns."""

from dataclasses import replace

import torch
from torch import nn

from zoo.data import Batch, Task
from zoo.errors import InputError
from zoo.models.components.steered_mlp import Ensemble
from zoo.models.inference.checkpoint import Checkpoint
from zoo.models.inference.plain_loading import load_plain


class Teacher:
    """The model in a released checkpoint or a file, which must have been built for the same windows as `task`."""

    def __init__(self, name: str, task: Task) -> None:
        checkpoint = Checkpoint.open(name)
        if checkpoint.model_name != "MotionMLP":
            raise InputError(f"is a {checkpoint.model_name}, and a teacher must be a MotionMLP. Name another.", name)
        self.model = load_plain(checkpoint)
        if _shape(self.model.task) != _shape(task):
            raise InputError("was trained on other poses or windows. Use its data, observed frames and horizon.", name)

    def lend_weights(self, student: nn.Module) -> None:
        """Start `student` as the teacher's first network, if it is of the same size."""
        network = self.model.network
        weights = (network.members[0] if isinstance(network, Ensemble) else network).state_dict()
        weights = {f"network.{name}": value for name, value in weights.items()}
        weights |= {"mean": self.model.mean, "std": self.model.std}
        own = student.state_dict()
        if own.keys() == weights.keys() and all(own[name].shape == weights[name].shape for name in own):
            student.load_state_dict(weights)

    @torch.no_grad()
    def relabel(self, batch: Batch) -> Batch:
        """Return the batch with the teacher's forecasts in place of the true futures."""
        if self.model.mean.device != batch.past.device:
            self.model.to(batch.past.device)
        past, cues = self.model.observe(batch.past, batch.hidden, batch.noise)
        return replace(batch, future=self.model.roll_out(past, batch.future.shape[1], cues))


def _shape(task: Task) -> tuple[object, ...]:
    return task.space.representation, task.space.names, task.space.fps, task.observed, task.horizon
