"""Bourached et al., "Hierarchical graph-convolutional variational autoencoding" (arXiv 2111.12602, 2021)."""

from typing import Any

from torch import Tensor, nn

from zoo.data import Batch, Task
from zoo.errors import InputError, require_positive, require_share
from zoo.models.base.forecaster import Cues, Forecaster
from zoo.models.hgvae.imputation import impute
from zoo.models.hgvae.network import HierarchicalGraphVAE


class HGVAE(Forecaster):
    """A hierarchical graph VAE of the past, which imputes hidden values, and from whose decoder the future is read.

    Imputing needs `use_mask`, which is on by default. The model then trains with nothing hidden, as in the paper.
    The head that forecasts is the zoo's own: the paper's model does not forecast.

    Args:
        width: Features at each node of the encoder.
        latent: The latents at each node.
        decoder_width: Features at each node of the decoder.
        elbo_weight: The weight of the VAE's own loss, taken for each observed value, beside the forecast's.
        kl_ramp: The share of the run over which the KL term rises to its full weight.
        ascent_steps: Steps of gradient ascent on the hidden values; 0 leaves them interpolated.
        ascent_rate: The size of the first such step. It falls linearly.
        precondition: Whiten the past's coefficients, and write the future as its principal curves. The paper has
            the plain DCT.
    """

    default_observed = 10

    network: HierarchicalGraphVAE

    def __init__(
        self,
        *,
        width: int = 32,
        latent: int = 8,
        decoder_width: int = 32,
        elbo_weight: float = 0.1,
        kl_ramp: float = 0.4,
        ascent_steps: int = 20,
        ascent_rate: float = 1.0,
        precondition: bool = True,
        use_mask: bool = True,
        **kwargs: Any,
    ) -> None:
        super().__init__(use_mask=use_mask, **kwargs)
        require_positive(width=width, latent=latent, decoder_width=decoder_width)
        require_positive(elbo_weight=elbo_weight, ascent_rate=ascent_rate)
        require_share(kl_ramp=kl_ramp)
        if ascent_steps < 0:
            raise InputError(f"ascent_steps must be 0 or more, not {ascent_steps}.")
        self.design = width, latent, decoder_width, precondition
        self.elbo_weight, self.kl_ramp = elbo_weight, kl_ramp
        self.ascent_steps, self.ascent_rate = ascent_steps, ascent_rate

    def build_network(self, task: Task) -> nn.Module:
        return HierarchicalGraphVAE(3 * task.joints, task.observed, task.horizon, *self.design)

    def observe(self, past: Tensor, hidden: Tensor | None = None, noise: Tensor | None = None) -> tuple[Tensor, Cues]:
        seen, cues = super().observe(past, hidden, noise)
        if hidden is None or not self.use_mask or not self.ascent_steps:
            return seen, cues
        hidden = hidden[:, -self.task.observed :]
        if hidden.is_cpu and not hidden.any():
            return seen, cues
        return impute(self.network, seen, hidden, self.ascent_steps, self.ascent_rate), cues

    def training_step(self, batch: Batch, batch_idx: int) -> Tensor:
        past = self.normalise(batch.past) if self.use_mask else self.observe_batch(batch)[0]
        inference, values = self.network.infer(past), past[0].numel()
        pose = self.pose_losses(self.network.continued(past, inference.state), batch).mean()
        reconstruction, kl = -inference.likelihood.mean() / values, inference.kl.mean() / values
        loss = pose + self.elbo_weight * (reconstruction + self.ramp(self.kl_ramp) * kl)
        self.log_training(loss=loss, pose=pose, reconstruction=reconstruction, kl=kl)
        return loss
