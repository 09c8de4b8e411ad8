"""Telling a cut from fast motion and from a tracker's noise, and smoothing that noise away.

Points are (frames, points, 3), in millimetres of a body with legs of 0.85 m, and NaN where they were not seen.
"""

import math
from collections import defaultdict

import numpy as np

from zoo.motion.curves import fit_curve
from zoo.motion.vectors import length

_RATE = 30.0  # Hz, at which the sizes of jumps are stated
# At a cut the points, on average, step aside by at least this much in a frame, and by this many times more than the
# clip's usual acceleration. At the clip's end, where only the start of a step shows, more is asked for.
_JUMP, _STANDS_OUT, _SUDDEN, _SURE_JUMP = 130.0, 2.2, 3.0, 450.0
# The mean length of a second difference in standard normal noise, in three dimensions.
_NOISE_ACCELERATION = math.sqrt(6 * 8 / math.pi)
# Less noise than this, as a standard deviation, does a forecast no harm.
_LEAST_NOISE = 3.0
# Noise is as strong in fourth differences as in third ones. Motion has less than this share there.
_EVEN = 0.8
_FEWEST_FRAMES = 8
# The acceleration, in mm/s², that is expected of a point at least, and the time over which its own is measured.
_LEAST_ACCELERATION, _BLUR_SECONDS = 800.0, 0.07
# It truly is this many times what is left of it after that blur.
_BLURRED_AWAY = 2.0
# A limb's velocity about the body is expected to fade over this time, as a limb cannot keep going as the body can.
_LIMB_SECONDS = 0.2


def after_last_jump(poses: np.ndarray) -> int:
    """Return the first frame of some points at 30 Hz that follows their last cut or lost track; 0 if they have none.

    A cartoon's run accelerates as hard as a cut, but it keeps the speed that it gains, or does so throughout.
    """
    changes = np.diff(poses, 2, axis=0)
    sizes = length(changes)
    if not (sizes > _JUMP).any():
        return 0
    mean = _mean_of_seen(sizes)
    least = max(_JUMP, _STANDS_OUT * float(np.quantile(mean, 0.5, method="lower")))
    for frame in range(max(0, len(mean) - 2), len(mean)):
        before = mean[max(0, frame - 3) : frame].max(initial=0)
        if mean[frame] > max(least, 1.5 * before):
            # Noise, which `least` allows for, must not count as motion that leads up to the step.
            moved = math.sqrt(max(before**2 - (_NOISE_ACCELERATION * noise_of(poses)) ** 2, 0))
            if mean[frame] > min(_SUDDEN * moved, _SURE_JUMP):
                return len(poses) - 1
    first = 0
    # Resampling spreads a step over two frames. A cartoon's blow is as quick as that, so it must be larger.
    for apart, factor in ((1, 1.0), (2, 1.5)):
        undone = (sizes[apart:] + sizes[:-apart] - length(changes[apart:] + changes[:-apart])) / 2
        jumps = np.flatnonzero(_mean_of_seen(undone) > factor * least)
        first = max([first, *(jumps[-1:] + apart + 2).tolist()])
    return first


def _mean_of_seen(values: np.ndarray) -> np.ndarray:
    return np.nansum(values, axis=1) / np.maximum(np.isfinite(values).sum(axis=1), 1)


def after_last_jump_at(points: np.ndarray, fps: float) -> int:
    """Return what `after_last_jump` does, for points at any rate."""
    stride = max(1, round(fps / _RATE))
    start = (len(points) - 1) % stride
    first = after_last_jump(points[start::stride] * min(1, fps / stride / _RATE))
    return first and start + first * stride


def is_rough(points: np.ndarray) -> bool:
    """Return whether the points may have noise, by a test that is quick and that smooth motion fails."""
    third = np.abs(np.diff(points, 3, axis=0))
    rough = np.count_nonzero(third > _LEAST_NOISE * _median_difference(3))
    return len(points) >= _FEWEST_FRAMES and bool(2 * rough > np.count_nonzero(third >= 0))


def noise_of(points: np.ndarray) -> float:
    """Return the standard deviation of the points' jitter from frame to frame, or 0 if it is too little to matter."""
    if not is_rough(points):
        return 0.0
    third = np.diff(points, 3, axis=0)
    rough, noise = (_median_size(each) / _median_difference(n) for n, each in ((3, third), (4, np.diff(third, axis=0))))
    return noise if noise > max(_LEAST_NOISE, _EVEN * rough) else 0.0


def _median_difference(order: int) -> float:
    """Return the median size of the differences of this order in standard normal noise."""
    return 0.6745 * math.sqrt(math.comb(2 * order, order))


def _median_size(values: np.ndarray) -> float:
    sizes = np.abs(values[np.isfinite(values)])
    return float(np.median(sizes)) if len(sizes) else 0.0


def without_noise(points: np.ndarray, fps: float, noise: float) -> np.ndarray:
    """Return points that have no cut, smoothed up to their last frame. A point that moves faster is smoothed less."""
    seen = np.isfinite(points).all(axis=2)
    # The mean of many points has far less noise than each, and around it they move less.
    steady = seen[seen.any(axis=1)].all(axis=0)
    centre = points[:, steady].mean(axis=1) if steady.any() else np.zeros((len(points), 3))
    around, smooth, alike = points - centre[:, None], points.copy(), defaultdict(list)
    for point, frames in enumerate(seen.T):
        alike[frames.tobytes()].append(point)
    for group in alike.values():
        smooth[:, group] = _likeliest(around[:, group], fps, noise, _LIMB_SECONDS)
    return smooth + _likeliest(centre[:, None], fps, noise / math.sqrt(max(1, steady.sum())))


def _likeliest(points: np.ndarray, fps: float, noise: float, fade_seconds: float = math.inf) -> np.ndarray:
    """Return the likeliest paths of points with the same gaps, if each accelerates at random as it usually does."""
    seen = np.isfinite(points[:, 0]).all(axis=1)
    if seen.sum() < 4:
        return points

    # Without the weight at the ends, noise in the last frames would pass for speed, which a forecast then carries on.
    fading = 1 / (fade_seconds * fps)
    drag = np.full(len(points) - 1, fading**2)
    drag[[0, -1]] += fading

    def fitted(some: np.ndarray, stiffness: float) -> np.ndarray:
        columns = np.nan_to_num(some).reshape(len(some), -1)
        return fit_curve(columns, 1.0 * seen, step_weights=stiffness * drag, stiffness=stiffness).reshape(some.shape)

    blurred = fitted(points, (_BLUR_SECONDS * fps) ** 4)
    usual = np.sqrt(np.square(np.diff(blurred, 2, axis=0)).mean(axis=(0, 2))) * fps**2
    stiffness = (noise * _RATE**2 / (_BLURRED_AWAY * np.maximum(usual, _LEAST_ACCELERATION))) ** 2 * (fps / _RATE) ** 3
    # Points whose stiffness is about the same are fitted together, which is far quicker.
    levels = np.log2(stiffness).round()
    for level in np.unique(levels):
        blurred[:, levels == level] = fitted(points[:, levels == level], 2**level)
    return np.where(seen[:, None, None], blurred, np.nan)
