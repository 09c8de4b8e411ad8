"""Which bone carries a clip's travel over the floor: the pelvis, a root bone under the body, or none."""

import re

from zoo.motion.body import Body, names
from zoo.motion.motion import Motion
from zoo.motion.repair import close_gaps
from zoo.motion.vectors import length

_ROOT_NAME = re.compile(r"root|reference|armature|^rig$|world|master|origin|trajectory")
# In leg lengths: a joint that stays this near the hips is part of the pelvis.
_NEAR_THE_HIPS = 0.45
_POSES = 24


def hips_joint(motion: Motion, body: Body) -> int:
    """Return the highest joint in the tree that stays with the hips. Any joints above it are root bones."""
    skeleton = motion.skeleton
    path = skeleton.path_to(body.pelvis)
    if len(path) == 1:
        return body.pelvis
    positions = close_gaps(motion[:: 1 + len(motion) // _POSES]).positions()
    centre = positions[:, [leg.upper for leg in body.legs]].mean(axis=1, keepdims=True)
    near = length(positions[:, path] - centre).max(axis=0) < _NEAR_THE_HIPS * body.leg_length
    # In a rest pose a root bone may lie at the hips, and then only its name tells.
    named = [len(motion) == 1 and _ROOT_NAME.search(names.stem(skeleton.names[joint])) for joint in path]
    place = len(path) - 1
    while place and near[place - 1] and not named[place - 1]:
        place -= 1
    return path[place]
