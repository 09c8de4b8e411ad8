"""Li, Zhang, Lee and Lee, "Convolutional sequence to sequence model for human dynamics" (CVPR 2018)."""

from dataclasses import replace
from typing import Any

from torch import Tensor, nn

from zoo.data import Batch, Task
from zoo.errors import require_positive, require_share
from zoo.models.base.adversarial import AdversarialForecaster
from zoo.models.base.forecaster import Cues
from zoo.models.conv_seq2seq.network import ConvDesign, ConvDiscriminator, ConvForecaster


class ConvSeq2Seq(AdversarialForecaster):
    """A long-term and a short-term convolutional encoder, whose codes give the next change of pose.

    Args:
        channels: Those of each encoder's three convolutions.
        width: The size of each code, and of the decoder's hidden layer.
        recent: The frames that the short-term encoder reads.
        frames_per_step: The frames that the decoder writes at a time. The paper has 1.
        dropout: After the first two convolutions.
        code_dropout: After the last convolution, and in the decoder.
        truth_share: The share of the true pose in what training feeds back to the short-term encoder.
        precondition: Give velocities as a second plane of the image, and write changes in units of a typical one.
            The paper does neither.
    """

    default_adversarial_weight = 0.01

    def __init__(
        self,
        *,
        channels: tuple[int, int, int] = (16, 32, 32),
        width: int = 192,
        recent: int = 8,
        frames_per_step: int = 5,
        dropout: float = 0.0,
        code_dropout: float = 0.0,
        truth_share: float = 0.0,
        precondition: bool = True,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require_positive(channels=min(channels), width=width, recent=recent, frames_per_step=frames_per_step)
        require_share(dropout=dropout, code_dropout=code_dropout, truth_share=truth_share)
        self.design = ConvDesign(channels, width, recent, frames_per_step, dropout, code_dropout, precondition)
        self.truth_share = truth_share

    def build_network(self, task: Task) -> nn.Module:
        return ConvForecaster(3 * task.joints, task.observed, self.design, self.use_mask)

    def build_discriminator(self, task: Task) -> nn.Module:
        unit = self.discriminator_width
        design = replace(self.design, channels=(4 * unit, 8 * unit, 8 * unit), width=16 * unit)
        return ConvDiscriminator(task.observed + task.horizon, 3 * task.joints, design)

    def advance(self, past: Tensor, frames: int, cues: Cues) -> Tensor:
        return self.network(past, frames, cues.gaps)

    def generator_losses(self, batch: Batch) -> tuple[Tensor, dict[str, Tensor]]:
        past, cues = self.observe_batch(batch)
        truth = self.normalise(batch.future) if self.truth_share else None
        future = self.network(past, self.task.horizon, cues.gaps, truth, self.truth_share)
        return future, {"loss": self.pose_losses(future, batch).mean()}
