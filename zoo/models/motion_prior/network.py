"""The prior's three networks."""

import torch
from torch import Tensor, nn

from zoo.data.spaces.world import STANDARD
from zoo.models.components.steered_mlp import SteeredMLP
from zoo.models.motion_prior.activity import FEATURES
from zoo.models.motion_prior.filler import Filler
from zoo.models.motion_prior.flow import Flow

_BLOCKS, _JOINT_WIDTH, _JOINT_LAYERS = 2, 64, 2
_DROPOUT = 0.04


class PriorNetwork(nn.Module):
    """Forecasts the mean of the next `stride` poses, draws departures from that mean, and fills gaps."""

    def __init__(self, observed: int, stride: int, width: int, flow_width: int, fill_width: int, masked: bool) -> None:
        super().__init__()
        self.observed, self.stride = observed, stride
        self.mover = SteeredMLP(
            list(STANDARD.parents),
            observed,
            stride,
            width,
            _BLOCKS,
            _JOINT_WIDTH,
            _JOINT_LAYERS,
            _DROPOUT,
            masked,
            paced=True,
        )
        self.hint = nn.Linear(FEATURES, width)
        self.flow = Flow(3 * len(STANDARD) * stride, width, flow_width, _BLOCKS)
        self.filler = Filler(fill_width, _BLOCKS)

    def calibrate(self, windows: Tensor, origin: Tensor) -> None:
        # Until the mover is trained, a velocity that dies away stands in for its forecast.
        last, future = windows[:, self.observed - 1 : self.observed], windows[:, self.observed :][:, : self.stride]
        reach = (0.9 ** torch.arange(1, self.stride + 1).to(windows)).cumsum(0)[:, None, None]
        departures = future - last - reach * (last - windows[:, self.observed - 2 : self.observed - 1])
        self.flow.learn_components(departures.flatten(1) / windows.diff(dim=1).abs().mean().clamp_min(1e-4))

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
