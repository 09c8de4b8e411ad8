"""Closed-form inverse kinematics for arms and legs, in all frames at once."""

from collections.abc import Sequence

import numpy as np

from zoo.motion.body import segments as s
from zoo.motion.body.segments import Segments
from zoo.motion.motion import Motion
from zoo.motion.rotations import IDENTITY, multiply
from zoo.motion.vectors import between, cross, length, rotate, unit

# The landmarks of each leg: hip, knee, ankle and toe.
LEGS = np.array([s.THIGHS, s.SHINS, s.FEET, s.TOES]).T
# The share of a limb's length by which it may miss a target near full stretch.
SOFTNESS = 0.006
# Under about this bend, in radians, a limb's own plane says too little of which way it bends.
_NEARLY_STRAIGHT = 0.25


def two_bone(chains: np.ndarray, targets: np.ndarray, forward: np.ndarray, softness: float = SOFTNESS) -> np.ndarray:
    """Return limbs (..., 3, 3), such as hip, knee and ankle, with their last joints brought to `targets` (..., 3).

    The first joint stays, the bones keep their lengths, and a target that is where the limb ends changes nothing. Near
    full stretch the limb gives way by `softness` of its length, so that the middle joint never pops. `forward` (..., 3)
    points to the side on which the middle joint comes out when a straight limb bends.
    """
    base, upper, lower = chains[..., 0, :], *np.moveaxis(np.diff(chains, axis=-2), -2, 0)
    first, second, old, new = length(upper), length(lower), upper + lower, targets - chains[..., 0, :]
    full, axis = first + second, unit(old)
    wanted = full - _soft_slack(np.maximum(full - length(old), 0), length(old) - length(new), softness * full + 1e-12)

    def angle_at(span: np.ndarray) -> np.ndarray:
        return np.arccos(np.clip((span**2 - first**2 - second**2) / (2 * first * second + 1e-24), -1, 1))

    def across(vectors: np.ndarray) -> np.ndarray:
        return unit(vectors - axis * np.vecdot(vectors, axis)[..., None])

    # As a vector, the bend passes smoothly through straight when a knee starts out bent backward.
    before, after = angle_at(length(old)), angle_at(wanted)
    bend = across(upper) * before[..., None]
    toward = unit(bend + across(forward) * (_NEARLY_STRAIGHT * np.exp(-((before / _NEARLY_STRAIGHT) ** 4)))[..., None])
    along = np.abs(np.vecdot(bend, toward))
    added = np.sqrt(along**2 + np.maximum(after**2 - before**2, 0)) - along
    bend = bend * np.minimum(after / (before + 1e-12), 1)[..., None] + added[..., None] * toward

    angle = length(bend)
    out, back = second * np.sin(angle), first + second * np.cos(angle)
    span = np.hypot(out, back)[..., None] + 1e-12
    middle = first[..., None] * (back[..., None] * axis + out[..., None] * unit(bend)) / span
    swing = between(old, new)
    return np.stack([base, base + rotate(swing, middle), base + rotate(swing, span * axis)], axis=-2)


def _soft_slack(slack: np.ndarray, change: np.ndarray, width: np.ndarray) -> np.ndarray:
    """Return how far a limb stays short of full stretch after `change` is asked to be added to its `slack`.

    The middle joint moves with the square root of the slack. So the change is made on a scale on which a small slack is
    a square, and on which zero is neared but never reached.
    """
    start = np.where(slack < width, 2 * np.sqrt(slack * width), slack + width)
    end, brake = start + change, np.minimum(start, 2 * width) + 1e-15
    end = np.where(end < brake, brake * np.exp(np.minimum(end / brake - 1, 0)), end)
    return np.where(end < 2 * width, end**2 / (4 * width), end - width)


def bone_turns(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Return the world turns (..., 2, 4) that take the two bones of limbs (..., 3, 3) from `old` to `new`."""
    swing = between(old[..., 2, :] - old[..., 0, :], new[..., 2, :] - new[..., 0, :])[..., None, :]
    return multiply(between(rotate(swing, np.diff(old, axis=-2)), np.diff(new, axis=-2)), swing)


def knee_directions(legs: np.ndarray) -> np.ndarray:
    """Return where the knees point (..., 2, 3), from both legs' hip, knee, ankle and toe (..., 2, 4, 3).

    That is toward the toes, and on a rig without toes to the front of the hips.
    """
    left = unit(legs[..., :1, 0, :] - legs[..., 1:, 0, :])
    return cross(left, unit(legs[..., 0, :] - legs[..., 2, :])) + unit(legs[..., 3, :] - legs[..., 2, :])


def move_ankles(legs: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Return legs (..., 2, 4, 3) with their ankles at `targets` (..., 2, 3). The feet keep their orientation."""
    solved = two_bone(legs[..., :3, :], targets, knee_directions(legs))
    return np.concatenate([solved, legs[..., 3:, :] + solved[..., 2:, :] - legs[..., 2:3, :]], axis=-2)


def place_limbs(
    motion: Motion, segments: Segments, ends: Sequence[int], targets: np.ndarray, pelvis: np.ndarray | None = None
) -> Motion:
    """Return the clip with the segments `ends`, hands or feet, at `targets` (frames, ends, 3) in the common world.

    Hands and feet keep their orientation in the world. With `pelvis` (frames, 3), the body is first moved there.
    """
    points = segments.landmarks(motion)
    if pelvis is not None:
        points += (pelvis - points[:, s.PELVIS])[:, None]
    forward = np.zeros_like(points)
    forward[:, s.FEET] = knee_directions(points[:, LEGS])
    shoulders = points[:, s.UPPER_ARMS]
    forward[:, s.HANDS] = cross(shoulders[:, :1] - shoulders[:, 1:], points[:, s.HANDS] - shoulders)
    limbs = np.add.outer(ends, [-2, -1, 0])
    turns = np.tile(IDENTITY, (len(motion), len(s.NAMES), 1))
    turns[:, limbs[:, :2]] = bone_turns(points[:, limbs], two_bone(points[:, limbs], targets, forward[:, ends]))
    return segments.move(motion, turns, points[:, s.PELVIS])
