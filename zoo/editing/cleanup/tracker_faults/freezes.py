"""Frames that repeat one pose while the performer moves on."""

import numpy as np
from scipy.ndimage import median_filter

from zoo.motion.vectors import length

_STILL, _LEAST_JUMP = 1e-5, 0.001  # m that the points move in a step, on average
_CATCHING_UP = 1.6  # how much larger the step out of a freeze is than the one after it
_SMEAR_SECONDS = 0.05  # over which resampling may have spread that step


def find_freezes(points: np.ndarray, fps: float) -> list[tuple[int, int]]:
    """Return the start and the stop of each run of frames that repeats the pose before it, and ends with a jump.

    A held pose is left without a jump, and an animation that holds each pose for a few frames does so throughout.
    """
    others = range(1, points.shape[1])  # one at a time, as a long clip's points are large
    steps = np.mean([length(np.diff(points[:, each] - points[:, 0], axis=0)) for each in others], axis=0)
    moving = np.flatnonzero(steps > _STILL)
    sizes, holds = steps[moving], np.diff(moving)
    usual, smear, freezes = median_filter(holds, 9, mode="mirror"), 1 + round(_SMEAR_SECONDS * fps), []
    for index in np.flatnonzero(holds >= 2 * usual + (usual > 1)):
        before, after = sizes[max(index - smear, 0) : index + 1], sizes[index + 1 : index + smear + 2]
        jumps = np.maximum.accumulate(after)[:-1]
        landed = (jumps > _CATCHING_UP * after[1:]) & (jumps > max(_LEAST_JUMP, _CATCHING_UP * np.median(before)))
        # An animator eases into a hold, where a tracker stops dead.
        if landed.any() and before[-2:].max() > 0.3 * before.max():
            freezes.append((int(moving[index]) + 2, int(moving[index + 1 + landed.argmax()]) + 1))
    return freezes
