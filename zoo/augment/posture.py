"""Another way of carrying the body: how it leans, how it holds its arms, and how it stands."""

import numpy as np

from zoo.motion import Motion
from zoo.motion.body import segments as s
from zoo.motion.body.segments import Segments
from zoo.motion.curves import catmull_rom, smoothed
from zoo.motion.rotations import multiply, rotvec_to_quat
from zoo.motion.vectors import cross, rotate, unit

HINGES = np.array([*s.SHINS, *s.FOREARMS])
# The share of the largest offset that each segment gets. A leg's is small, or the feet would cross.
_SHARES = np.array([0.45, 0.6, 0.7, 0.8, *[1.0, 1.5, 0.7] * 2, *[0.35, 0.7, 1.0] * 2])
# A long take passes to another posture in about this time, so that each repetition of its action has its own.
_SECONDS_IN_ONE = 4.0
# An offset turns with its segment, but not with its trembling about its own length, which would then show.
_STEADYING_SECONDS = 0.07


def bones_at_hinges(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the directions (frames, 4, 3) of the bones above and below each of the `HINGES`, from landmarks."""
    return unit(points[:, HINGES] - points[:, HINGES - 1]), unit(points[:, HINGES + 1] - points[:, HINGES])


def with_another_posture(
    motion: Motion, segments: Segments, radians: float, freedom: np.ndarray, random: np.random.Generator
) -> Motion:
    """Return the clip with each segment turned by up to about `radians`, times each frame's `freedom`.

    The trunk's segments turn apart, so their offsets do not add up to a lean. Knees and elbows turn about their hinges,
    and feet about the vertical, so that the soles stay level. The feet are left to be planted again.
    """
    count = 1 + int(len(motion) / motion.fps / _SECONDS_IN_ONE)
    drawn = radians / 2 * _SHARES[:, None] * random.normal(size=(count, len(s.NAMES), 3)).clip(-2, 2)
    if count > 1:
        drawn = catmull_rom(drawn, np.linspace(0, count - 1, len(motion)))
    offsets, points = freedom[:, None, None] * drawn, segments.landmarks(motion)
    turns = rotvec_to_quat(smoothed(rotate(segments.orientations(motion), offsets), _STEADYING_SECONDS * motion.fps))

    # This axis shrinks to nothing as a limb straightens, so that none is bent backwards.
    bending = rotvec_to_quat(offsets[:, HINGES, :1] * cross(*bones_at_hinges(points)))
    turns[:, HINGES] = multiply(turns[:, HINGES - 1], bending)
    turns[:, s.HANDS] = multiply(turns[:, s.FOREARMS], turns[:, s.HANDS])
    turns[:, s.FEET] = rotvec_to_quat(offsets[:, s.FEET] * [0, 0, 1])
    return segments.move(motion, turns, points[:, s.PELVIS])
