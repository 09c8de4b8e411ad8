"""More clips from a few: by mixing clips that are alike, or by MotionAug's synthesis, correction and debiasing.

`augment` is imported on first use, as it needs Lightning.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from zoo.augment.fan import Fan, Keyframe
from zoo.augment.ik import fabrik
from zoo.augment.settings import Settings
from zoo.augment.simple import add_noise, time_warp, vary_posture

if TYPE_CHECKING:
    from zoo.augment.pipeline import augment

__all__ = ["Fan", "Keyframe", "Settings", "add_noise", "augment", "fabrik", "time_warp", "vary_posture"]


def __getattr__(name: str) -> Any:
    if name != "augment":
        raise AttributeError(f"module 'zoo.augment' has no attribute {name!r}")
    return import_module("zoo.augment.pipeline").augment
