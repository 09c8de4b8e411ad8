"""Mao, Liu, Salzmann and Li, "Learning trajectory dependencies for human motion prediction" (ICCV 2019)."""

from typing import Any, ClassVar

from torch import Tensor, nn

from zoo.data import Task
from zoo.errors import require_positive
from zoo.models.base.forecaster import Cues, Forecaster
from zoo.models.components.dct_graph import DCTGraphNetwork


class TrajectoryGCN(Forecaster):
    """A residual graph network with a node for each coordinate, over the DCT of the past padded with its last frame.

    Args:
        width: Features at each node.
        blocks: Residual blocks of two layers.
        coefficients: How many DCT coefficients to keep; by default all.
        dropout: After every layer.
        precondition: Whiten the input, scale the output and start each adjacency near the identity. The paper
            does none of this; it changes how fast the network learns, not what it can express.
        loss_on_past: Train on the reconstruction of the observed frames too, as the paper does.
    """

    default_observed: ClassVar[int | None] = 10

    def __init__(
        self,
        *,
        width: int = 64,
        blocks: int = 3,
        coefficients: int | None = None,
        dropout: float = 0.1,
        precondition: bool = True,
        loss_on_past: bool = False,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require_positive(width=width, blocks=blocks, coefficients=coefficients)
        self.width, self.blocks, self.coefficients, self.dropout = width, blocks, coefficients, dropout
        self.precondition, self.loss_on_past = precondition, loss_on_past

    def build_network(self, task: Task) -> nn.Module:
        return self.build_graph_network(task, task.observed)

    def build_graph_network(self, task: Task, observed: int, with_context: bool = False) -> DCTGraphNetwork:
        """Return the network for `observed` frames. `with_context`, each node takes a second set of coefficients."""
        frames = observed + task.horizon
        coefficients = min(self.coefficients or frames, frames)
        return DCTGraphNetwork(
            3 * task.joints,
            observed,
            task.horizon,
            coefficients,
            self.width,
            self.blocks,
            self.dropout,
            self.precondition,
            self.use_mask,
            coefficients * with_context,
        )

    def advance(self, past: Tensor, frames: int, cues: Cues) -> Tensor:
        sequence = self.network(past, cues.gaps)
        return sequence if self.training and self.loss_on_past else sequence[:, -self.task.horizon :]
