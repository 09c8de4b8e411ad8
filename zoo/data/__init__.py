"""A LightningDataModule for each data set, and the windows that they serve."""

from zoo.data.accad import ACCAD
from zoo.data.base import MotionData
from zoo.data.cmu import CMU
from zoo.data.folder import MotionFolder
from zoo.data.h36m import H36M
from zoo.data.hdm05 import HDM05
from zoo.data.mixture import Mixture
from zoo.data.space import PoseSpace
from zoo.data.task import Protocol, Task
from zoo.data.windows import Batch

__all__ = [
    "ACCAD",
    "CMU",
    "H36M",
    "HDM05",
    "Batch",
    "Mixture",
    "MotionData",
    "MotionFolder",
    "PoseSpace",
    "Protocol",
    "Task",
]
