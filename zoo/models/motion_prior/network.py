"""The prior's four networks."""

import torch
from torch import Tensor, nn

from zoo.data.spaces.world import STANDARD
from zoo.models.components.steered_mlp import SteeredMLP
from zoo.models.motion_prior.controller.labels import LABELS
from zoo.models.motion_prior.controller.manner import MANNER_SIZE
from zoo.models.motion_prior.controller.network import Controller
from zoo.models.motion_prior.filler import Filler
from zoo.models.motion_prior.refiner import Refiner

BLOCKS = 2
_JOINT_WIDTH, _JOINT_LAYERS = 64, 2
_DROPOUT = 0.04


def mean_forecaster(observed: int, stride: int, width: int, masked: bool) -> SteeredMLP:
    """Return the network that forecasts the mean of the next `stride` poses."""
    sizes = width, BLOCKS, _JOINT_WIDTH, _JOINT_LAYERS
    return SteeredMLP(list(STANDARD.parents), observed, stride, *sizes, _DROPOUT, masked, paced=True)


class PriorNetwork(nn.Module):
    """Forecasts the mean of the next `stride` poses, draws motion as it is told, and fills gaps.

    Attributes:
        spread: What the samples' departures from the mean of the first stride are multiplied by, and what the noise of
            the next two is. Both are set on validation data.
        usual_manners: (labels, 2, MANNER_SIZE): the training data's, on the spot and going forward, or zero.
    """

    spread: Tensor
    usual_manners: Tensor

    def __init__(
        self,
        observed: int,
        stride: int,
        width: int,
        controller_width: int,
        fill_width: int,
        refiner_width: int,
        masked: bool,
    ) -> None:
        super().__init__()
        self.stride = stride
        self.mover = mean_forecaster(observed, stride, width, masked)
        self.filler = Filler(fill_width, BLOCKS)
        self.refiner = Refiner(refiner_width)
        self.controller = Controller(controller_width)
        self.register_buffer("spread", torch.ones(2))
        self.register_buffer("usual_manners", torch.zeros(len(LABELS), 2, MANNER_SIZE))
