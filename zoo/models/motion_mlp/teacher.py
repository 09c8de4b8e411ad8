"""Distillation: a trained `MotionMLP` whose forecasts another one learns."""

from dataclasses import replace

import torch
from torch import nn

from zoo.data import Batch, Task
from zoo.errors import InputError
from zoo.models.components.layers import zeroed
from zoo.models.components.steered_mlp import Ensemble
from zoo.models.inference.checkpoint import Checkpoint
from zoo.models.inference.plain_loading import load_plain
from zoo.models.motion_mlp.gated import GatedLayer

_MOST_BLENDED = 0.5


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
        """Start `student` as the teacher's first network, if it is as wide. Further gated layers start idle."""
        network = self.model.network
        weights = (network.members[0] if isinstance(network, Ensemble) else network).state_dict()
        weights = {f"network.{name}": value for name, value in weights.items()}
        weights |= {"mean": self.model.mean, "std": self.model.std}
        own = student.state_dict()
        if all(name in own and own[name].shape == value.shape for name, value in weights.items()):
            for layer in student.modules():
                if isinstance(layer, GatedLayer):
                    zeroed(layer.out)
            student.load_state_dict(own | weights)

    @torch.no_grad()
    def relabel(self, batch: Batch) -> Batch:
        """Return windows between the batch's own, with the teacher's forecasts as their futures.

        A teacher can label any motion, so blends show the student more than the training set holds.
        """
        if self.model.mean.device != batch.past.device:
            self.model.to(batch.past.device)
        shares = _MOST_BLENDED * torch.rand_like(batch.past[:, :1, :1, :1])
        batch = replace(batch, past=batch.past.lerp(batch.past.roll(1, 0), shares))
        past, cues = self.model.observe(batch.past, batch.hidden, batch.noise)
        return replace(batch, future=self.model.roll_out(past, batch.future.shape[1], cues))


def _shape(task: Task) -> tuple[object, ...]:
    return task.space.representation, task.space.names, task.space.fps, task.observed, task.horizon
