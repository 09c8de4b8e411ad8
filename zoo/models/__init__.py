"""The models. Each folder holds a plain torch network and its Lightning module."""

from zoo.models.base import ZooModel
from zoo.models.dmgnn.module import DMGNN
from zoo.models.forecaster import Forecaster
from zoo.models.motion_mlp.module import MotionMLP
from zoo.models.residual_rnn.module import ResidualRNN
from zoo.models.symbolic_forecaster.module import SymbolicForecaster
from zoo.models.trajectory_gcn.module import TrajectoryGCN
from zoo.models.vdmgnn_gan.module import VDMGNNGAN
from zoo.models.zero_velocity.module import ZeroVelocity

__all__ = [
    "DMGNN",
    "VDMGNNGAN",
    "Forecaster",
    "MotionMLP",
    "ResidualRNN",
    "SymbolicForecaster",
    "TrajectoryGCN",
    "ZeroVelocity",
    "ZooModel",
]
