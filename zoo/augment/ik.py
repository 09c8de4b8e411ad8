"""Moving a hand or a foot to targets, in all frames at once."""

import numpy as np

from zoo.editing.ik import bone_turns, two_bone
from zoo.motion import Motion
from zoo.motion.body import segments as s
from zoo.motion.body.figure import Figure
from zoo.motion.rotations import IDENTITY, slerp
from zoo.motion.vectors import length, rotate, unit

_TOLERANCE = 2e-4  # m
_MOST_ITERATIONS = 300
# A limb folds no further than to this share of its length.
_FOLDED = 0.3
# Below this height in metres a foot keeps its orientation in the world; above, it turns with the shin.
_NEAR_FLOOR = 0.3


def fabrik(joints: np.ndarray, bones: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Return chains (frames, joints, 3) with bones of these lengths (frames, joints - 1), their ends at `targets`.

    The first joint stays. A chain that starts in one plane with its target stays in it (Aristidou and Lasenby 2011).
    """
    joints, base = joints.copy(), joints[:, 0]
    far = length(targets - base) >= bones.sum(axis=1) - _TOLERANCE
    joints[far, 1:] = base[far, None] + bones[far].cumsum(axis=1)[..., None] * unit(targets - base)[far, None]
    chains, goals, lengths = joints[~far], targets[~far], bones[~far, :, None]
    for _ in range(_MOST_ITERATIONS):
        chains[:, -1] = goals
        for i in reversed(range(1, bones.shape[1])):
            chains[:, i] = chains[:, i + 1] + lengths[:, i] * unit(chains[:, i] - chains[:, i + 1])
        for i in range(bones.shape[1]):
            chains[:, i + 1] = chains[:, i] + lengths[:, i] * unit(chains[:, i + 1] - chains[:, i])
        if (length(chains[:, -1] - goals) < _TOLERANCE).all():
            break
    joints[~far] = chains
    return joints


def reach(motion: Motion, figure: Figure, end: int, targets: np.ndarray) -> Motion:
    """Bring the segment `end`, a hand or a foot, to `targets` (frames, 3) in the figure's world."""
    world, pivots = figure.pose(motion)
    chain = pivots[:, end - 2 : end + 1]
    base, full = chain[:, 0], length(np.diff(chain, axis=1)).sum(axis=1)
    distance = np.maximum(length(targets - base), np.minimum(_FOLDED * full, length(chain[:, 2] - base)))
    hinge = rotate(world[:, end - 2], np.array([1.0 if end in s.FEET else -1.0, 0.0, 0.0]))
    # FABRIK keeps a limb in its plane, so with two bones it converges to the closed form without softness.
    solved = two_bone(chain, base + distance[:, None] * unit(targets - base), hinge, softness=0)

    turns = np.tile(IDENTITY, (len(motion), len(s.NAMES), 1))
    turns[:, end - 2 : end] = bone_turns(chain, solved)
    free = np.clip(2 * chain[:, 2, 2:] / _NEAR_FLOOR - 1, 0, 1) if end in s.FEET else np.ones(1)
    turns[:, end] = slerp(turns[:, end], turns[:, end - 1], free)
    return figure.move(motion, turns, pivots[:, s.PELVIS])
