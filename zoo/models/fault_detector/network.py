"""Two temporal convolutional networks: one marks parts of the body that pop, and one estimates wobble."""

import torch
from torch import Tensor, nn

from zoo.data.spaces.world import STANDARD
from zoo.models.components.layers import zeroed
from zoo.models.fault_detector.features import (
    BLURS,
    BODY_FEATURES,
    PART_FEATURES,
    body_features,
    headings,
    part_features,
)

_DILATIONS = (1, 2, 4, 8, 1, 3, 9)
REACH = sum(_DILATIONS) + round(3 * BLURS[-1])  # frames on either side that an output depends on
WOBBLE_SCALE = 0.03  # m


class _DilatedBlock(nn.Module):
    """A residual convolution over three frames, on values (clips, frames, ..., width)."""

    def __init__(self, width: int, dilation: int) -> None:
        super().__init__()
        self.dilation = dilation
        self.mix, self.out = nn.Linear(3 * width, width), zeroed(nn.Linear(width, width))

    def forward(self, values: Tensor) -> Tensor:
        margin = values.new_zeros(len(values), self.dilation, *values.shape[2:])
        padded = torch.cat([margin, values, margin], dim=1)
        around = torch.cat([padded[:, : values.shape[1]], values, padded[:, 2 * self.dilation :]], dim=-1)
        return values + self.out(nn.functional.silu(self.mix(around)))


def _temporal_network(inputs: int, width: int, outputs: int) -> nn.Sequential:
    blocks = (_DilatedBlock(width, dilation) for dilation in _DILATIONS)
    return nn.Sequential(nn.Linear(inputs, width), *blocks, zeroed(nn.Linear(width, outputs)))


class DetectorNetwork(nn.Module):
    """Judges world poses (clips, frames, 18, 3), in metres, that are about a thirtieth of a second apart."""

    def __init__(self, pop_width: int, wobble_width: int) -> None:
        super().__init__()
        self.for_parts = _temporal_network(PART_FEATURES, pop_width, 1)
        self.for_body = _temporal_network(BODY_FEATURES, wobble_width, (3 + len(BLURS) - 1) * len(STANDARD) + 1)

    def pops(self, poses: Tensor) -> Tensor:
        """Return the log odds (clips, frames, parts) that each of `PARTS` is out of place."""
        with torch.autocast(poses.device.type, enabled=False):  # differences of places need every bit
            features = part_features(poses)
        return self.for_parts(features)[..., 0].to(poses) - 3

    def wobble(self, poses: Tensor) -> tuple[Tensor, Tensor]:
        """Return how far each point has wobbled off, in the shape of `poses`, and the log odds that the clip wobbles.

        The first is a share of each band of the point's motion, as in a filter, and a further offset.
        """
        with torch.autocast(poses.device.type, enabled=False):
            (features, bands), axes = body_features(poses), headings(poses)
        odds, offsets, shares = self.for_body(features).to(poses).tensor_split([1, 1 + 3 * len(STANDARD)], dim=-1)
        # A band that is far larger than any wobble is motion.
        filtered = (shares.view(*bands.shape[:-1], 1) * WOBBLE_SCALE * (bands / WOBBLE_SCALE).tanh()).sum(dim=2)
        with torch.autocast(poses.device.type, enabled=False):
            return (WOBBLE_SCALE / 2 * offsets.view_as(filtered) + filtered) @ axes.mT, odds[..., 0]
