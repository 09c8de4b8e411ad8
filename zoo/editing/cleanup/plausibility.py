"""How far a clip is from what a body can do, measured without a simulator."""

import numpy as np
from scipy.ndimage import binary_dilation

from zoo.editing.cleanup.segment_poses import SegmentPoses
from zoo.motion import Motion
from zoo.motion.body import segments as s
from zoo.motion.body.figure import OWNERS, SOLES, Figure
from zoo.motion.vectors import length

MEASURES = ("penetration_mm", "floating_mm", "skating_mm_s", "self_penetration_mm", "jitter_m_s3")
RATE = 30.0
GRAVITY = 9.81
CONTACT = 0.01  # m above the floor

_LEFT_LEG, _RIGHT_LEG = ([thigh, thigh + 1, thigh + 2] for thigh in s.THIGHS)
_LOWER_ARMS = [*s.FOREARMS, *s.HANDS]
# The segments that must not pass through each other.
COLLIDING = (
    *((left, right) for left in _LEFT_LEG for right in _RIGHT_LEG),
    *((other, arm) for arm in _LOWER_ARMS for other in (s.PELVIS, s.ABDOMEN, s.CHEST, s.HEAD, *s.THIGHS)),
    *((trunk, leg) for leg in (*s.THIGHS, *s.SHINS) for trunk in (s.CHEST, s.HEAD)),
    (s.FOREARMS[0], s.FOREARMS[1]),
)
# The same as pairs of capsules, (2, pairs).
PAIRS = np.array(
    [(a, b) for one, other in COLLIDING for a in np.flatnonzero(one == OWNERS) for b in np.flatnonzero(other == OWNERS)]
).T
_CHUNK = 512  # frames


def measure(figure: Figure, motion: Motion) -> dict[str, float]:
    """Return `MEASURES`, each a mean over the clip at `RATE`."""
    poses = SegmentPoses.of(
        motion,
        figure.segments,
        np.arange(int((len(motion) - 1) * RATE / motion.fps + 1e-3) + 1) * motion.fps / RATE,
        RATE,
    )
    solids, centre = poses.solids(figure)
    heights = figure.heights(solids)
    lowest = heights.min(axis=1)
    values = (
        1000 * np.maximum(-lowest, 0),
        1000 * np.maximum(lowest, 0) * ~_in_flight(centre[:, 2]),
        1000 * _slides(solids[:, SOLES, 0, :2], heights[:, SOLES]),
        1000 * overlaps(figure, solids, PAIRS),
        RATE**3 * np.linalg.norm(np.diff(poses.points[:, :16], 3, axis=0), axis=2),
    )
    return {name: float(each.mean()) if each.size else 0.0 for name, each in zip(MEASURES, values, strict=True)}


def overlaps(figure: Figure, solids: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Return, for each frame of `solids`, the deepest overlap in metres of these `pairs` (2, pairs) of capsules."""
    deepest, reach = np.zeros(len(solids)), figure.radii[pairs].sum(axis=0)
    halves = length(solids[0, :, 1] - solids[0, :, 0]) / 2
    for start in range(0, len(solids), _CHUNK):
        some = solids[start : start + _CHUNK]
        middles = (some[:, :, 0] + some[:, :, 1]) / 2
        frame, pair = np.nonzero(
            length(middles[:, pairs[0]] - middles[:, pairs[1]]) < reach + halves[pairs].sum(axis=0)
        )
        np.maximum.at(deepest, start + frame, reach[pair] - _distance(*(some[frame, each[pair]] for each in pairs)))
    return deepest


def _in_flight(height: np.ndarray) -> np.ndarray:
    """The frames at and beside which the centre of mass falls at half of gravity or more."""
    falling = np.zeros(len(height), dtype=bool)
    falling[1:-1] = np.diff(height, 2) * RATE**2 < -GRAVITY / 2
    return binary_dilation(falling)


def _slides(places: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """For each step in which the body stands, the speed of its stillest point on the floor: a foot may pivot."""
    touching = np.maximum(heights[1:], heights[:-1]) < CONTACT
    speeds = np.where(touching, RATE * np.linalg.norm(np.diff(places, axis=0), axis=-1), np.inf).min(axis=(1, 2))
    return speeds[np.isfinite(speeds)]


def _distance(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Between line segments (..., 2, 3)."""
    u, v, w = a[..., 1, :] - a[..., 0, :], b[..., 1, :] - b[..., 0, :], a[..., 0, :] - b[..., 0, :]
    uu, uv, vv, uw, vw = (np.vecdot(x, y) for x, y in ((u, u), (u, v), (v, v), (u, w), (v, w)))
    on_a = np.clip((uv * vw - vv * uw) / (uu * vv - uv**2 + 1e-12), 0, 1)
    on_b = np.clip((uv * on_a + vw) / (vv + 1e-12), 0, 1)
    on_a = np.clip((uv * on_b - uw) / (uu + 1e-12), 0, 1)
    return np.linalg.norm(w + on_a[..., None] * u - on_b[..., None] * v, axis=-1)
