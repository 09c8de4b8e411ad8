"""The zoo's own forecaster."""

from typing import Any

from torch import nn

from zoo.attributes import kept_in
from zoo.data import Task
from zoo.models.base.forecaster import Forecaster
from zoo.models.motion_mlp.predictor import MLPPredictor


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
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self._predictor = MLPPredictor(
            self, width, blocks, joint_width, joint_layers, dropout, symmetric, paced, members, gated
        )

    def build_network(self, task: Task) -> nn.Module:
        return self._predictor.build_network(task)
