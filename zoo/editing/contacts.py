"""When feet are planted, and keeping them there. Points are in metres with Z up, and frames come first."""

import numpy as np

from zoo.motion.curves import fit_curve
from zoo.motion.vectors import length

CONTACT_HEIGHT, CONTACT_SPEED = 0.03, 0.4  # m and m/s
# The time over which a foot's offset comes and goes, and that after which a planted foot follows a steady slide.
_EASE_SECONDS, _HOLD_SECONDS = 0.08, 3.0
_FARTHEST = 0.25  # m by which a foot is moved
_FIRM = 1e9


def rest_heights(feet: np.ndarray) -> np.ndarray:
    """Return the height at which each point of `feet` (frames, ..., 3) rests: one that it is seldom under."""
    return np.quantile(feet[..., 2], 0.1, axis=0)


def find_contacts(
    feet: np.ndarray,
    fps: float,
    floor: np.ndarray | None = None,
    height: float = CONTACT_HEIGHT,
    speed: float = CONTACT_SPEED,
) -> np.ndarray:
    """Return whether each point of `feet` (frames, ..., 3) is planted: within `height` of its rest, and under `speed`.

    `floor` (...) has the height at which each point rests, by default its `rest_heights`. A point is slow enough if it
    is so in the step before the frame or in the one after it.
    """
    low = feet[..., 2] < (rest_heights(feet) if floor is None else floor) + height
    if len(feet) < 2:
        return low
    slow = fps * length(np.diff(feet, axis=0)) < speed
    return low & (np.concatenate([slow[:1], slow]) | np.concatenate([slow, slow[-1:]]))


def foot_offsets(
    feet: np.ndarray,
    contacts: np.ndarray,
    fps: float,
    floor: np.ndarray | None = None,
    keep_first: int = 0,
    keep_last: int = 0,
) -> np.ndarray:
    """Return the shift of each foot (frames, 2, 3) that holds it still while it is planted, and eases out in the air.

    Args:
        feet: (frames, 2, points, 3), such as the ankle and the toe of each.
        contacts: (frames, 2, points): whether each point is planted, or the share of its slide to remove.
        fps: The frame rate.
        floor: (2, points): the height at which each point rests. If it is given, a planted foot is put on the floor and
            no foot stays under it; if not, heights are left alone.
        keep_first: This many frames at the start are not shifted; True is one.
        keep_last: The same at the end.
    """
    contacts, offsets = contacts.astype(float), np.zeros((len(feet), 2, 3))
    kept = np.zeros(len(feet), dtype=bool)
    kept[:keep_first] = kept[len(feet) - min(keep_last, len(feet)) :] = True
    stiffness, firm = (_EASE_SECONDS * fps) ** 4, 1 + _FIRM * kept
    held = np.minimum(contacts[1:], contacts[:-1])
    steps = np.diff(feet[..., :2], axis=0)
    # A foot may roll or pivot, so its stillest planted point counts the most.
    shares = held / (1e-4 + (fps * length(steps)) ** 2)
    slips = (shares[..., None] * steps).sum(axis=2) / (shares.sum(axis=2)[..., None] + 1e-12)
    for side, hold in enumerate(held.max(axis=2).T):
        undone, grip = -slips[:, side] * hold[:, None], (_HOLD_SECONDS * fps) ** 2 * hold**4
        offsets[:, side, :2] = fit_curve(offsets[:, side, :2], firm, undone, grip, stiffness)
        if floor is not None:
            gap = (feet[:, side, :, 2] - floor[side]).min(axis=1)
            pull = 100 * np.maximum(contacts[:, side].max(axis=1), gap < 0)
            offsets[:, side, 2:] = fit_curve((-gap * pull / (firm + pull))[:, None], firm + pull, stiffness=stiffness)
    offsets[kept] = 0
    return offsets / ((1 + (length(offsets) / _FARTHEST) ** 4) ** 0.25)[..., None]
