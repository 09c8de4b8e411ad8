"""Telling an action that is over, such as standing up or a throw, from one that the person keeps doing."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from zoo.models.motion_prior.controller.labels import RATE
from zoo.models.motion_prior.matching.library import distances, features_of, liveliness
from zoo.motion.body import segments as s
from zoo.motion.curves import bridged, grown, spans

# The mean speed of the points, in millimetres a second: under the first is rest, and an action reaches the second.
_CALM, _ACTIVE = 160.0, 380.0
# After a vigorous action, this share of its speed is rest already.
_SETTLING = 0.3
_LONGEST_ACTION, _PAUSE = 4 * RATE, RATE // 2
# The change in the pelvis's height, in millimetres, by which getting up or down is known.
_NEW_HEIGHT = 220.0


def finished_actions(poses: np.ndarray) -> np.ndarray | None:
    """Return which of a person's poses belong to actions that are over, or None if the person is still at it.

    They are over if the person has come to rest, or is getting up or down, and has not done the like before.
    """
    speeds, heights = liveliness(poses), gaussian_filter1d(poses[:, s.PELVIS, 2], 3, mode="nearest")
    calm = max(_CALM, _SETTLING * speeds[-_LONGEST_ACTION:].max())
    active = bridged(grown(speeds > _ACTIVE, speeds > calm), RATE / 4)
    actions = spans(active)
    if not actions:
        return None
    start, stop = actions[-1]
    rested, change = len(poses) - stop, abs(heights[-1] - heights[max(start - 4, 0)])
    if change > _NEW_HEIGHT and np.abs(np.diff(heights[-2 * _LONGEST_ACTION :])).sum() < 2.5 * change:
        return active
    if not rested or len(actions) > 2 or (stop - start > _LONGEST_ACTION and rested < RATE):
        return None
    # A clip that starts in mid-action and ends in a moment's calm shows the turn between two moves.
    if not actions[0][0] and rested < _PAUSE:
        return None
    if len(actions) == 2:
        features = features_of(poses)
        from_rest = distances(features[start:stop], features[-1:])[:, 0]
        peak = features[start + from_rest.argmax(), None]
        if distances(peak, features[slice(*actions[0])]).min() < 0.5 * from_rest.max():
            return None
    return active
