"""Where feet, hips and hands must go on a body of other proportions.

Points are in metres on a body with legs of `LEG_LENGTH`, with Z up and the floor at zero. Frames come first, then the
left and the right side.
"""

import numpy as np

from zoo.motion.curves import fit_curve, smoothed, smoothstep, widened
from zoo.motion.vectors import length

# A point of a sole is planted under the first height and speed, and free over the second.
_HEIGHTS, _SPEEDS = (0.04, 0.1), (0.3, 0.9)
# The time over which a foot's shift comes and goes, and that for which a planted foot keeps it.
_EASE_SECONDS, _HOLD_SECONDS = 0.08, 2.0
# Shifts are smoothed this much, or a long foot would jolt the leg as it rolls from heel to ball.
_SOFT_SECONDS = 0.035
# A planted foot that moves slower than this, in m/s, is meant to be still.
_CREEP = 0.02
# A sole that is no deeper under the floor than this is lifted onto it. A deeper one is on a lower step.
_DEEPEST = 0.04
# Palms meet under the first distance, and have nothing to do with each other over the second.
_PALM_DISTANCES = 0.14, 0.32
# Likewise for a palm and the floor.
_PALM_HEIGHTS = 0.08, 0.3


def foot_shifts(given: np.ndarray, feet: np.ndarray, fps: float) -> np.ndarray:
    """Return the shifts (frames, 2, 3) that make `feet` stand as still and as high as the `given` ones do.

    Both are (frames, 2, 4, 3), the points of `CalibratedRig.feet`. In the air a foot is left where it is.
    """
    shifts = np.zeros((len(feet), 2, 3))
    heights = given[..., :2, 2].min(axis=2)
    wanted = np.maximum(heights, np.minimum(heights + _DEEPEST, 0))
    gap = wanted - feet[..., :2, 2].min(axis=2)
    shifts[..., 2] = smoothed(gap * smoothstep(np.minimum(heights, heights - gap), 0.3, 0.05), _SOFT_SECONDS * fps)
    if len(feet) < 2:
        return shifts
    speeds = fps * length(np.diff(given[:, :, 2:], axis=0))
    # On stairs a foot is planted at any height, so only a moving one needs to be low.
    low = np.maximum(smoothstep(given[1:, :, :2, 2], *_HEIGHTS[::-1]), smoothstep(speeds, _SPEEDS[0], 0))
    planted = low * smoothstep(speeds, *_SPEEDS[::-1])
    # A foot may roll or pivot, so its stillest planted point counts the most.
    shares = planted / (1e-4 + speeds**2)
    shares /= shares.sum(axis=2, keepdims=True) + 1e-12
    ours, theirs = ((shares[..., None] * np.diff(each[:, :, 2:, :2], axis=0)).sum(axis=2) for each in (feet, given))
    slips = ours - theirs * np.maximum(1 - _CREEP / (fps * length(theirs) + 1e-12), 0)[..., None]
    for side, hold in enumerate(planted.max(axis=2).T):
        grip, ease = (_HOLD_SECONDS * fps) ** 2 * hold**4, (_EASE_SECONDS * fps) ** 2
        steps = -slips[:, side] * (grip / (grip + ease))[:, None]
        shifts[:, side, :2] = fit_curve(shifts[:, side, :2], 1.0, steps, grip + ease, ease**2)
    return shifts


def hip_shift(legs: np.ndarray, shifts: np.ndarray, heights: np.ndarray, fps: float) -> np.ndarray:
    """Return the shift of the hips (frames, 3) with which the legs that bear them stay as bent as they are.

    Args:
        legs: (frames, 2, 3, 3): hip, knee and ankle.
        shifts: (frames, 2, 3): how the ankles are to move.
        heights: (frames, 2): how far the soles are over the floor.
        fps: The frame rate.
    """
    spans = legs[:, :, 0] - legs[:, :, 2]
    slack = length(np.diff(legs, axis=2)).sum(axis=2) - length(spans)
    bearing = smoothstep(heights, *_HEIGHTS[::-1]) * smoothstep(spans[..., 2], 0.2, 0.5)
    rises = (length(spans) - length(spans - shifts)) * length(spans) / np.maximum(spans[..., 2], 0.3)
    # The straighter a knee is, the more a small change of the leg's span bends it.
    weights = bearing / (slack + 0.003)
    rise = smoothed((weights * rises).sum(axis=1) / (weights.sum(axis=1) + 1.0), 0.04 * fps)
    too_high = (bearing * np.maximum(rise[:, None] - rises - 0.8 * slack, 0)).max(axis=1)
    return np.outer(rise - widened(too_high, 0.06 * fps), [0, 0, 1])


def hand_shifts(given: np.ndarray, palms: np.ndarray, size: float, fps: float) -> np.ndarray:
    """Return the shifts (frames, 2, 3) that make `palms` meet each other and the floor as the `given` ones do.

    Both are (frames, 2, 3). `size` is that of the new hands over that of the given ones.
    """
    apart = given[:, 0] - given[:, 1]
    missing = size * apart - (palms[:, 0] - palms[:, 1])
    half = missing * smoothstep(length(apart), *_PALM_DISTANCES[::-1])[:, None] / 2
    shifts = np.stack([half, -half], axis=1)
    heights, ours = given[..., 2], (palms + shifts)[..., 2]
    wanted = ours + (heights - ours) * smoothstep(heights, *_PALM_HEIGHTS[::-1])
    shifts[..., 2] += np.maximum(wanted, np.minimum(heights, size * _PALM_HEIGHTS[0])) - ours
    return smoothed(shifts, _SOFT_SECONDS * fps)
