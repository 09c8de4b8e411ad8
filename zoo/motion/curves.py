"""Values and marks along the frames of a clip: smoothing them, and finding runs in them."""

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import convolve1d, gaussian_filter1d, maximum_filter1d


def fit_curve(
    values: np.ndarray,
    value_weights: np.ndarray | float,
    steps: np.ndarray | None = None,
    step_weights: np.ndarray | float = 0.0,
    stiffness: float = 0.0,
) -> np.ndarray:
    """Return the curve (frames, columns) that is nearest, in least squares, to `values` and in its steps to `steps`.

    The weights are for each frame and for each of the `frames - 1` steps. `stiffness` weighs second differences. The
    time and memory that it takes grow in proportion to the frames.
    """
    count = len(values)
    bands = np.zeros((3, count))
    bands[0] = value_weights
    right = values * bands[0, :, None]
    weights = np.broadcast_to(step_weights, count - 1)
    bands[0, 1:] += weights
    bands[0, :-1] += weights
    bands[1, :-1] -= weights
    if steps is not None:
        right[1:] += steps * weights[:, None]
        right[:-1] -= steps * weights[:, None]
    inner = max(count - 2, 0)
    for band, products in enumerate(((1, 4, 1), (-2, -2), (1,))):
        for start, product in enumerate(products):
            bands[band, start : start + inner] += product * stiffness
    return solveh_banded(bands[:count], right, lower=True)


def catmull_rom(values: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """Return `values` (frames, ...) at fractional frame numbers, on a cubic curve through them."""
    t = (frames % 1).astype(values.dtype).reshape(-1, *[1] * (values.ndim - 1))
    padded = np.concatenate([2 * values[:1] - values[1:2], values, 2 * values[-1:] - values[-2:-1], values[-1:]])
    a, b, c, d = (padded[frames.astype(int) + shift] for shift in range(4))
    return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))


def smoothstep(values: np.ndarray | float, low: float, high: float) -> np.ndarray:
    """Return 0 for values at `low` or before it, 1 at `high` or beyond it, and a smooth rise between."""
    share = np.clip((np.asarray(values) - low) / (high - low), 0, 1)
    return share**2 * (3 - 2 * share)


def spans(marked: np.ndarray) -> list[tuple[int, int]]:
    """Return the start and the stop of each run of marked frames."""
    padded = np.concatenate([[False], marked, [False]])
    edges = (padded[1:] != padded[:-1]).nonzero()[0].tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def smoothed(values: np.ndarray, frames: float, weights: np.ndarray | None = None) -> np.ndarray:
    """Return the mean of `values` (frames, ...) around each frame, under a Gaussian of this width and `weights`."""
    if weights is None:
        return gaussian_filter1d(values.astype(float), frames, axis=0, mode="nearest")
    weights = weights.reshape(weights.shape + (1,) * (values.ndim - weights.ndim))
    total, share = (
        gaussian_filter1d(each, frames, axis=0, mode="constant") for each in (values * weights, 1.0 * weights)
    )
    return total / (share + 1e-9)


def widened(values: np.ndarray, frames: float) -> np.ndarray:
    """Return a smooth curve that lies on or over `values` (frames, ...), and falls away over twice `frames`."""
    reach = max(1, round(frames))
    highest = maximum_filter1d(values.astype(float), 2 * reach + 1, axis=0, mode="nearest")
    window = np.hanning(2 * reach + 3)[1:-1]
    return convolve1d(highest, window / window.sum(), axis=0, mode="nearest")


def grown(seeds: np.ndarray, within: np.ndarray) -> np.ndarray:
    """Return the runs of frames marked in `within` that hold a frame marked in `seeds`."""
    runs = np.cumsum(~within)
    return within & np.isin(runs, runs[seeds & within])


def lasting(marked: np.ndarray, frames: float) -> np.ndarray:
    """Return the runs of marked frames that are at least this long."""
    runs = np.cumsum(~marked)
    return marked & (np.bincount(runs, marked)[runs] >= frames)


def bridged(marked: np.ndarray, frames: float) -> np.ndarray:
    """Return the marked frames, and those in breaks between them that are shorter than `frames`."""
    between = np.maximum.accumulate(marked) & np.maximum.accumulate(marked[::-1])[::-1]
    return between & ~lasting(~marked, frames)


def at_times(values: np.ndarray, times: np.ndarray, wanted: np.ndarray, longest: float) -> np.ndarray:
    """Return `values` (samples, ...), which were taken at rising `times`, at the `wanted` times, on cubic curves.

    The result is NaN next to a sample that is, and between two samples that are more than `longest` apart.
    """
    if len(times) < 2:
        return values.repeat(len(wanted), axis=0)
    steps = np.diff(times).reshape(-1, *(1,) * (values.ndim - 1))
    changes = np.where(steps > longest, np.nan, np.diff(values, axis=0))
    slopes = np.full(values.shape, np.nan)
    slopes[1:-1] = (changes[1:] + changes[:-1]) / (steps[1:] + steps[:-1])
    before = (np.searchsorted(times, wanted, side="right") - 1).clip(0, len(times) - 2)
    step, change = steps[before], changes[before]
    share = ((wanted - times[before]).reshape(step.shape) / step).clip(0, 1)
    # How much steeper than the straight line the curve is at either end. With one end unknown, it is a parabola.
    first, last = slopes[before] * step - change, slopes[before + 1] * step - change
    first, last = (np.nan_to_num(np.where(np.isnan(a), -b, a)) for a, b in ((first, last), (last, first)))
    curve = values[before] + share * (change + (1 - share) * ((1 - share) * first - share * last))
    return np.where(share < 1e-3, values[before], np.where(share > 1 - 1e-3, values[before + 1], curve))
