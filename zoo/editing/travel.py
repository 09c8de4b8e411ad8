"""Where the root goes under a forecast that gives only the pose."""

from dataclasses import replace

import numpy as np

from zoo.motion.body import Body
from zoo.motion.motion import Motion
from zoo.motion.rotations import quat_to_matrix

# Seconds over which the root's last velocity gives way to what the feet imply.
_MOMENTUM = 0.15
# Height, in leg lengths, above the lowest foot at which a foot stops bearing weight.
_CONTACT = 0.02


def follow_feet(motion: Motion, velocity: np.ndarray, body: Body | None) -> Motion:
    """Move the root after frame 0 so that the lowest foot stays planted; it sets off at `velocity` per second.

    Without a body there are no feet, and the root coasts to a halt.
    """
    steps = np.zeros((len(motion) - 1, 3))
    if body is not None:
        feet = motion.positions()[:, [joint for leg in body.legs for joint in (leg.end, leg.chain[-1])]]
        height = feet @ body.upward
        lowest = height.min(axis=1, keepdims=True)
        weight = np.exp((lowest - height) / (_CONTACT * body.leg_length))
        weight = weight[1:] + weight[:-1]
        steps = -(np.diff(feet, axis=0) * weight[..., None]).sum(1) / weight.sum(1, keepdims=True)
        steps[:, body.up] = -body.up_sign * np.diff(lowest[:, 0])
    coasting = np.exp(-(np.arange(len(steps)) + 0.5) / (motion.fps * _MOMENTUM))[:, None]
    path = np.cumsum(coasting * velocity / motion.fps + (1 - coasting) * steps, axis=0)

    # The pelvis travels; a static root above it stays.
    pelvis = 0 if body is None else body.pelvis
    for joint in motion.skeleton.path_to(pelvis)[:-1]:
        path = path @ quat_to_matrix(motion.rotations[0, joint])
    translations = motion.translations.copy()
    translations[1:, pelvis] += path
    return replace(motion, translations=translations)
