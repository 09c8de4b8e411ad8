"""Li et al., "Dynamic multiscale graph neural networks for 3D skeleton-based human motion prediction" (CVPR 2020)."""

from typing import Any

from torch import Tensor, nn

from zoo.data import Task
from zoo.errors import require_positive
from zoo.models.base.forecaster import Cues, Forecaster
from zoo.models.components.multiscale_graph.network import MultiscaleDesign, MultiscaleGraphNetwork
from zoo.models.components.multiscale_graph.scales import body_scales


class DMGNN(Forecaster):
    """Graph convolutions over joints, parts and limbs, fused by attention, with a graph GRU as the decoder.

    Args:
        widths: The channels of each block. The last is also the decoder's.
        frames_per_step: How many frames the encoder reads, and the decoder writes, at a time. The paper has 1; more
            is as many times faster.
        derivatives: Encode velocity and acceleration as well as the poses.
        dropout: In every block, and in the decoder's read-out.
        estimate_start: Start the decoder from an estimate of the present pose, not from the last frame as the paper
            does. It matters when that frame may be noise.
    """

    default_observed = 8

    def __init__(
        self,
        *,
        widths: tuple[int, int, int, int] = (16, 16, 32, 64),
        frames_per_step: int = 2,
        derivatives: bool = True,
        dropout: float = 0.1,
        estimate_start: bool = True,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require_positive(widths=min(widths), frames_per_step=frames_per_step)
        self.design = MultiscaleDesign(
            widths, 3 if derivatives else 1, frames_per_step, dropout, estimate_start, self.use_mask
        )

    def build_network(self, task: Task) -> nn.Module:
        return MultiscaleGraphNetwork(body_scales(task.space), task.observed, self.design)

    def advance(self, past: Tensor, frames: int, cues: Cues) -> Tensor:
        return self.network(past, min(frames, self.task.horizon), cues.gaps)
