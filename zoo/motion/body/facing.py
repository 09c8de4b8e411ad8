"""Which way a body faces, in the world of `Segments`: an angle about Z that is zero along X."""

from collections.abc import Callable
from typing import Any

import numpy as np

from zoo.motion.body import segments as s


def bearing(left: Any, atan2: Callable[[Any, Any], Any] = np.arctan2) -> Any:
    """Return the angle of a body whose left side is toward `left` (..., 3). Tensors need torch's `atan2`."""
    return atan2(-left[..., 0], left[..., 1])


def bearing_of(points: Any, atan2: Callable[[Any, Any], Any] = np.arctan2) -> Any:
    """Return the `bearing` of the hips, from landmarks (..., landmarks, 3)."""
    return bearing(points[..., s.THIGHS[0], :] - points[..., s.THIGHS[1], :], atan2)


def heading(frames: np.ndarray) -> np.ndarray:
    """Return the level axes (n, 3, 3) that face the same way as segments with these axes, whose Y is to the left."""
    angle = bearing(frames[:, :, 1])
    cos, sin, zero = np.cos(angle), np.sin(angle), np.zeros(len(angle))
    return np.stack([cos, -sin, zero, sin, cos, zero, zero, zero, zero + 1], axis=1).reshape(-1, 3, 3)
