"""The zoo's own forecaster."""

from functools import cached_property
from typing import Any

from torch import Tensor, nn

from zoo.attributes import kept_in
from zoo.data import Batch, Task
from zoo.models.base.forecaster import Forecaster
from zoo.models.motion_mlp.predictor import MLPPredictor
from zoo.models.motion_mlp.teacher import Teacher


class MotionMLP(Forecaster):
    """A whole-body MLP and a small network shared by all joints, built for accuracy per minute of CPU.

    Args:
        width: The size of the body's MLP.
        blocks: Its residual blocks.
        joint_width: The size of the joints' network.
        joint_layers: Its layers, in each of which joints exchange features.
        dropout: In the body's MLP.
        symmetric: Forecast the mirror image too, and average. It suits a model trained with --data.mirror.
        paced: Measure velocities against the window's own pace, so that what is learned from fast motion serves slow.
        members: How many networks to average. They share out each training batch, so raise --data.batch_size with it.
        gated: Give the joints' network gated layers, and let it move each bone with all that hangs from it. This
            takes longer for a step and learns more from it.
        teacher: A trained MotionMLP, such as an ensemble, whose forecasts are learned in place of the true futures. A
            network as wide as the teacher's own starts with the weights of its first.
    """

    _predictor: MLPPredictor

    sizes, dropout, symmetric, paced, members, gated = kept_in(
        "_predictor", "sizes dropout symmetric paced members gated"
    )

    def __init__(
        self,
        *,
        width: int = MLPPredictor.width,
        blocks: int = MLPPredictor.blocks,
        joint_width: int = MLPPredictor.joint_width,
        joint_layers: int = MLPPredictor.joint_layers,
        dropout: float = MLPPredictor.dropout,
        symmetric: bool = MLPPredictor.symmetric,
        paced: bool = MLPPredictor.paced,
        members: int = MLPPredictor.members,
        gated: bool = MLPPredictor.gated,
        teacher: str | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.teacher_name = teacher
        self._predictor = MLPPredictor(
            self, width, blocks, joint_width, joint_layers, dropout, symmetric, paced, members, gated
        )

    def build_network(self, task: Task) -> nn.Module:
        return self._predictor.build_network(task)

    @cached_property
    def _teacher(self) -> Teacher | None:
        """It is loaded only for training, so a student's checkpoint opens without it."""
        return None if self.teacher_name is None else Teacher(self.teacher_name, self.task)

    def adapt_to_data(self, stage: str) -> None:
        new = self._predictor.built_for is None
        super().adapt_to_data(stage)
        if stage == "fit" and self._teacher is not None and new:
            self._teacher.lend_weights(self)

    def training_step(self, batch: Batch, batch_idx: int) -> Tensor | None:
        return super().training_step(batch if self._teacher is None else self._teacher.relabel(batch), batch_idx)
