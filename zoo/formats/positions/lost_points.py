"""The ways in which trackers mark a point that they lost: a low visibility beside it, or zeros in its place."""

import numpy as np

from zoo.formats.positions.layouts import Layout
from zoo.motion.curves import spans
from zoo.motion.vectors import length, typical

# MediaPipe's visibility is a probability. Other trackers' scores are often lower for points that they found.
_MEDIAPIPE_JOINTS, _VISIBLE, _SCORED = 33, 0.5, 0.1
# A joint that truly is at the origin comes from within this share of the body's size; the root from further.
_NEAR, _NEAR_FOR_ROOT = 0.03, 0.2


def has_visibility(values: np.ndarray) -> bool:
    """Return whether an array (frames, joints, 4) holds positions and their visibility, and not quaternions."""
    if values.ndim != 3 or values.shape[2] != 4 or values.dtype.kind != "f":
        return False
    some = np.nan_to_num(values[:: 1 + len(values) // 100].astype(float)).clip(-2, 2)
    return bool((some[..., 3] >= 0).all() and not np.allclose(length(some), 1, atol=1e-3))


def is_faint(visibility: np.ndarray) -> np.ndarray:
    """Return which points (..., joints) have too low a visibility to be trusted."""
    return visibility < (_VISIBLE if visibility.shape[-1] == _MEDIAPIPE_JOINTS else _SCORED)


def visibility_of(points: np.ndarray, given: np.ndarray) -> np.ndarray:
    """Return the visibility to write beside a result's points (frames, joints, 3): 1 where a gap was filled."""
    return np.where(~(is_faint(given) | np.isnan(given)) | np.isnan(points).any(axis=2), given, 1)


def without_zeros(values: np.ndarray) -> np.ndarray:
    """Return the positions in `values` (frames, joints, 3 or 4), with NaN for every point that is all zeros."""
    return np.where(values[..., :3].any(axis=2, keepdims=True), values[..., :3], np.nan)


def lost_points(values: np.ndarray, layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """Return which points (frames, joints) are lost by being zeros, and which by their visibility.

    `values` (frames, joints, 3 or 4) are in the layout's order.
    """
    zeros = np.logical_and.reduce(values[..., :3] == 0, axis=2)
    if zeros.any():
        zeros &= ~_truly_at_origin(without_zeros(values), zeros, layout)
    faint = is_faint(values[..., 3]) & ~zeros if values.shape[2] == 4 else np.zeros_like(zeros)
    if faint.any() and layout.tree.roles:
        # All else hangs from the trunk, and the tracker's guess at it is better than none.
        tops = [layout.joints.index(limb[0]) for limb in layout.tree.roles.limbs if limb[0] in layout.joints]
        faint[:, tops] &= (~faint[:, tops]).sum(axis=1, keepdims=True) < 2
    return zeros, faint


def _truly_at_origin(points: np.ndarray, zeros: np.ndarray, layout: Layout) -> np.ndarray:
    """Return which of the zeros are places: those of a root that is the origin, or of a joint that passes it."""
    shown, true = ~np.isnan(points).all(axis=(1, 2)), np.zeros_like(zeros)
    if not shown.any():
        return true
    size = typical(length(np.fmax.reduce(points[shown], axis=1) - np.fmin.reduce(points[shown], axis=1)))
    limbs = {joint for limb in layout.tree.roles.limbs for joint in limb} if layout.tree.roles else set()
    always = {joint for joint, each in zip(layout.joints, zeros[shown].T, strict=True) if each.all()} - limbs
    distances = length(points)
    for column in np.flatnonzero(zeros.any(axis=0)):
        joint = layout.joints[column]
        if joint in always:
            true[:, column] = always.issuperset(layout.tree.path_to(joint))
            continue
        for start, stop in spans(zeros[:, column]):
            beside = distances[max(0, start - 1) : stop + 1, column]
            true[start:stop, column] = np.fmax.reduce(beside) < size * (_NEAR if joint else _NEAR_FOR_ROOT)
    return true & shown[:, None]
