"""A generative model of motion on any human rig."""

from dataclasses import replace
from typing import Any

import torch
from torch import Tensor, nn

from zoo.attributes import kept_in
from zoo.data import Batch, Task
from zoo.errors import require_positive
from zoo.models.base.forecaster import Forecaster
from zoo.models.base.model import seeded
from zoo.models.components.losses import lengths
from zoo.models.evaluation.scoring import Scorer
from zoo.models.motion_prior.activity import activity_of, blurred
from zoo.models.motion_prior.network import PriorNetwork
from zoo.models.motion_prior.predictor import PriorPredictor
from zoo.models.motion_prior.training_gaps import cut_gaps
from zoo.motion import Motion

_TOLD_SHARE = 0.55
# How strongly the flow's losses shape the features that the mean forecast shares.
_SHARED = 0.15


class MotionPrior(Forecaster):
    """Draws motion that goes on as the clip did, and fills gaps, on any human rig.

    Args:
        width: The size of the network that forecasts the mean of the next 0.4 s.
        flow_width: The size of the one that draws departures from that mean.
        fill_width: The size of the one that fills gaps.
        samples: The N of the best-of-N error that testing reports; 1 for none.
    """

    needs_representation = "world"
    stochastic = PriorPredictor.stochastic
    world_observation = PriorPredictor.world_observation

    network: PriorNetwork
    _predictor: PriorPredictor

    (sizes,) = kept_in("_predictor", "sizes")

    def __init__(
        self,
        *,
        width: int = PriorPredictor.width,
        flow_width: int = PriorPredictor.flow_width,
        fill_width: int = PriorPredictor.fill_width,
        use_mask: bool = True,
        samples: int = 10,
        early_weight: float = 0.5,
        **kwargs: Any,
    ) -> None:
        super().__init__(use_mask=use_mask, early_weight=early_weight, **kwargs)
        require_positive(samples=samples)
        self._predictor = PriorPredictor(self, width, flow_width, fill_width)
        self.samples = samples

    def build_network(self, task: Task) -> nn.Module:
        return self._predictor.build_network(task)

    @property
    def longest_gap(self) -> int:
        """The most frames, at the model's rate, that it has learned to fill at once."""
        return self._predictor.longest_gap

    def fill(self, motion: Motion) -> Motion:
        """Return the clip with every NaN replaced by likely motion, and all else exactly as it was."""
        return self._predictor.fill(motion)

    def training_step(self, batch: Batch, batch_idx: int) -> Tensor:
        losses = self._forecast_losses(batch) | {"fill": self._fill_loss(batch)}
        loss = losses["mean"] + 0.5 * losses["flow"] + 0.1 * losses["size"] + losses["fill"]
        self.log_training(loss=loss, **losses)
        return loss

    def _forecast_losses(self, batch: Batch) -> dict[str, Tensor]:
        past, cues = self.observe_batch(batch)
        observed, stride = batch.past.shape[1], self.network.stride
        whole = torch.cat([batch.past if batch.clean_past is None else batch.clean_past, batch.future], dim=1)
        told = torch.rand_like(past[:, 0, 0, :1]) < _TOLD_SHARE
        mean, features = self.network(past, cues.gaps, blurred(activity_of(whole, batch.recorded)), told)

        recorded = None if batch.recorded is None else batch.recorded[:, : observed + stride]
        near = Batch(batch.past, batch.future[:, :stride], batch.action, recorded=recorded)
        departures = (self.normalise(near.future) - mean.detach()).flatten(1) / self.network.mover.step
        shape, size = self.network.flow.losses(departures, features.detach().lerp(features, _SHARED))
        complete = 1.0 if recorded is None else recorded[:, -1]
        return {"mean": self.pose_losses(mean, near).mean(), "flow": (shape * complete).mean(), "size": size.mean()}

    def _fill_loss(self, batch: Batch) -> Tensor:
        gaps, truth = cut_gaps(batch, self.longest_gap)
        # The frames beside a seam, and short gaps, have small errors that the eye sees at once.
        weights = torch.minimum(gaps.frames, gaps.length[:, None] + 1 - gaps.frames) ** -0.5
        weights = weights * gaps.hidden.to(truth).mean(1, keepdim=True) ** -0.5
        return (lengths((self.network.filler(gaps) - truth) / self.scale.mean()).mean(2) * weights).mean() * 3

    def score(self, batch: Batch, scorer: Scorer) -> None:
        super().score(batch, scorer)
        with seeded(batch.number):
            gaps, truth = cut_gaps(batch, self.longest_gap)
            scorer.add("fill_mm", (self.network.filler(gaps) - truth).norm(dim=3).mean((1, 2)), batch)
            if self.trainer.state.fn != "fit" and self.samples > 1:
                past, cues = self.observe_batch(batch)
                drawn = replace(cues, sample=True)
                scorer.add_samples(
                    torch.stack([self.roll_out(past, batch.future.shape[1], drawn) for _ in range(self.samples)]), batch
                )
