"""Bannadabhavi, Chen, Liu and Tong, "V-DMGNN-GAN: spatial inpainting for human motion prediction"."""

from dataclasses import replace
from typing import Any

import torch
from torch import Tensor, nn

from zoo.data import Batch, Task
from zoo.errors import require_positive
from zoo.models import DMGNN
from zoo.models.base.adversarial import AdversarialForecaster
from zoo.models.base.forecaster import Cues
from zoo.models.base.model import seeded
from zoo.models.components.multiscale_graph.scales import body_scales
from zoo.models.evaluation.scoring import Scorer, spread
from zoo.models.vdmgnn_gan.network import GraphDiscriminator, VariationalGraphNetwork


class VDMGNNGAN(DMGNN, AdversarialForecaster):
    """DMGNN as a variational generator, trained against a graph GRU. It forecasts from the latent's mean.

    Args:
        kl_weight: The weight of the KL term, which is a mean over joints and channels.
        variety: Draws for each training window, of which only the best counts. The paper has 1. With more, samples
            spread out where the future is uncertain, and the mean's forecast is trained as well.
        samples: The N of the best-of-N error and the diversity that testing reports; 1 for neither.
    """

    default_adversarial_weight = 0.07
    stochastic = True

    network: VariationalGraphNetwork

    def __init__(self, *, kl_weight: float = 0.1, variety: int = 1, samples: int = 10, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        require_positive(variety=variety, samples=samples)
        self.kl_weight, self.variety, self.samples = kl_weight, variety, samples

    def build_network(self, task: Task) -> nn.Module:
        return VariationalGraphNetwork(body_scales(task.space), task.observed, self.design)

    def build_discriminator(self, task: Task) -> nn.Module:
        return GraphDiscriminator(
            body_scales(task.space)[0].adjacency, self.discriminator_width, self.design.frames_per_step
        )

    def advance(self, past: Tensor, frames: int, cues: Cues) -> Tensor:
        return self.network(past, min(frames, self.task.horizon), cues.gaps, cues.sample)

    def generator_losses(self, batch: Batch) -> tuple[Tensor, dict[str, Tensor]]:
        past, cues = self.observe_batch(batch)
        mean, std = self.network.latent(past, cues.gaps)
        draws = mean + std * torch.randn(self.variety, *std.shape, device=self.device)
        if self.variety > 1:
            with torch.no_grad():  # only the best draw gets a gradient, so the others need no graph
                errors = torch.stack([self.pose_losses(self._decode(past, draw), batch) for draw in draws])
            draws = draws[errors.argmin(0), torch.arange(len(past), device=self.device)][None]
        future = self._decode(past, draws[0])
        pose = self.pose_losses(future, batch).mean()
        if self.variety > 1:
            pose = (pose + self.pose_losses(self._decode(past, mean), batch).mean()) / 2
        kl = (0.5 * (mean.square() + std.square() - 1) - std.log()).mean()
        return future, {"loss": pose + self.kl_weight * kl, "pose": pose, "kl": kl}

    def _decode(self, past: Tensor, latent: Tensor) -> Tensor:
        return self.network.decoder(past, latent, self.task.horizon)

    def score(self, batch: Batch, scorer: Scorer) -> None:
        super().score(batch, scorer)
        if self.trainer.state.fn == "fit" or self.samples == 1:
            return
        past, cues = self.observe_batch(batch)
        with seeded(batch.number):
            drawn = replace(cues, sample=True)
            futures = torch.stack([self.roll_out(past, batch.future.shape[1], drawn) for _ in range(self.samples)])
        scorer.add_samples(futures, batch)
        if batch.hidden is not None:
            hidden = batch.hidden[:, -1].any(2) & (self.std > 1e-5).any(1)
            visible = ~batch.hidden[:, -1].any(2) & (self.std > 1e-5).any(1)
            for name, joints in (("hidden", hidden), ("visible", visible)):
                count = joints.sum(1, keepdim=True).to(futures)
                mean = (spread(futures) * joints[:, None]).sum(2) / count.clamp_min(1)
                scorer.add(f"diversity_{name}", mean, batch, count.expand_as(mean))
