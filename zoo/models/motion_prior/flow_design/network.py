"""The networks of a prior that draws by flow matching, and their losses."""

from typing import Any

import torch
from torch import Tensor, nn

from zoo.data import Batch
from zoo.data.spaces.world import STANDARD
from zoo.models.motion_prior.filler import Filler
from zoo.models.motion_prior.flow_design.activity import FEATURES, activity_of, blurred
from zoo.models.motion_prior.flow_design.flow import Flow
from zoo.models.motion_prior.network import BLOCKS, mean_forecaster

_TOLD_SHARE = 0.55
# How strongly the flow's losses shape the features that the mean forecast shares.
_SHARED = 0.15


class FlowNetwork(nn.Module):
    """Forecasts the mean of the next `stride` poses, draws departures from that mean, and fills gaps."""

    def __init__(self, observed: int, stride: int, width: int, flow_width: int, fill_width: int, masked: bool) -> None:
        super().__init__()
        self.stride = stride
        self.mover = mean_forecaster(observed, stride, width, masked)
        self.hint = nn.Linear(FEATURES, width)
        self.flow = Flow(3 * len(STANDARD) * stride, width, flow_width, BLOCKS)
        self.filler = Filler(fill_width, BLOCKS)

    def forward(
        self, past: Tensor, gaps: Tensor | None, activity: Tensor | None = None, told: Tensor | float = 1.0
    ) -> tuple[Tensor, Tensor]:
        """Return the mean future of normalised poses, and the features from which departures are drawn.

        `told` (windows, 1) is 0 for a window whose `activity` is to be ignored.
        """
        return self.mover.steer(past, gaps, None if activity is None else told * self.hint(activity))

    def draw(self, mean: Tensor, features: Tensor, noise: Tensor) -> Tensor:
        """Return the future that `noise` (windows, components) stands for."""
        return mean + self.mover.step * self.flow.draw(noise, features).view_as(mean)


def flow_losses(model: Any, batch: Batch) -> dict[str, Tensor]:
    """Return the weighted losses of the mean forecast and of the flow, for a `MotionPrior` with a `FlowNetwork`."""
    network, (past, cues) = model.network, model.observe_batch(batch)
    whole = torch.cat([batch.past if batch.clean_past is None else batch.clean_past, batch.future], dim=1)
    told = torch.rand_like(past[:, 0, 0, :1]) < _TOLD_SHARE
    mean, features = network(past, cues.gaps, blurred(activity_of(whole, batch.recorded)), told)

    near = batch.cut_short(network.stride)
    departures = (model.normalise(near.future) - mean.detach()).flatten(1) / network.mover.step
    shape, size = network.flow.losses(departures, features.detach().lerp(features, _SHARED))
    complete = 1.0 if near.recorded is None else near.recorded[:, -1]
    return {
        "mean": model.pose_losses(mean, near).mean(),
        "flow": 0.5 * (shape * complete).mean(),
        "size": 0.1 * size.mean(),
    }
