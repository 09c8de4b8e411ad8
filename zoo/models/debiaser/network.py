"""MotionAug's frame-wise network."""

from torch import nn

from zoo.models.components.layers import Dropout, zeroed
from zoo.models.debiaser.features import FEATURES, OUTPUTS


def framewise_network(width: int, layers: int, dropout: float) -> nn.Sequential:
    """Return an MLP from a frame's features to turns of its segments, which are zero before training."""
    hidden = [(nn.Linear(width if n else FEATURES, width), nn.ReLU(), Dropout(dropout)) for n in range(layers)]
    return nn.Sequential(*(part for layer in hidden for part in layer), zeroed(nn.Linear(width, OUTPUTS)))
