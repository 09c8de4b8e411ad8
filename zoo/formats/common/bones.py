"""Reconciling a file's rest offsets with the bones that its motion has."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from zoo.errors import listing, warn
from zoo.motion import Motion
from zoo.motion.vectors import length, typical

# Fewer joints than this, such as hips under a static root, may be anywhere without the offsets being wrong.
_FEWEST = 4
# Offsets are wrong if most bones are longer or shorter than they say by this factor.
_MISFIT = 1.25
_FRAMES = 200


def with_true_bones(motion: Motion, sliding: list[int], path: Path) -> Motion:
    """Return the clip with offsets and translations that agree, for the `sliding` joints, which have both.

    Translations that are all zero stand for no change from the offsets. Else the translations are the truth.
    """
    skeleton, bones = motion.skeleton, typical(motion.translations)
    joints = np.array([j for j in sliding if j and (bones[j].any() or skeleton.offsets[j].any())], dtype=int)
    if len(joints) < 2:
        return motion
    stated, seen = length(skeleton.offsets[joints]), length(bones[joints])
    if (seen < 1e-4 * stated).mean() > 0.5:
        empty = joints[seen < 0.25 * stated]
        names = listing((skeleton.names[joint] for joint in empty), 3)
        warn(f"{path}: the position channels of {names} are zero, which would collapse the body. The offsets are used.")
        for joint in empty:
            motion.translations[:, joint] += skeleton.offsets[joint]
        return motion
    wrong = (seen > _MISFIT * stated) | (stated > _MISFIT * seen)
    rigid = length(typical(np.abs(motion.translations[:: 1 + len(motion) // _FRAMES] - bones))[joints]) < 0.1 * seen
    if len(joints) < _FEWEST or (wrong & rigid).mean() <= 0.5:
        return motion
    offsets = skeleton.offsets.copy()
    offsets[joints] = bones[joints]
    # Where the offsets were in another unit, so were the tips.
    ratios = seen[stated > 0] / stated[stated > 0]
    factor = np.median(ratios) if len(ratios) else 1.0
    in_another_unit = (np.abs(ratios - factor) < 0.05 * factor).sum() > len(joints) / 2
    tips = skeleton.tips * (factor if in_another_unit else 1.0)
    return replace(motion, skeleton=replace(skeleton, offsets=offsets, tips=tips))
