"""Telling wobble from motion where a movement repeats, as steps do: the motion comes again, and the wobble does not."""

import numpy as np

from zoo.motion.body.facing import bearing_of
from zoo.motion.curves import smoothed
from zoo.motion.rotations import invert, rotvec_to_quat
from zoo.motion.vectors import rotate

_NEAREST, _FARTHEST = 0.27, 5.0  # s between a moment and its repeats. Any nearer, and they share their wobble
_COMPARED = 0.2  # s around two moments over which they are compared
_PATH_SECONDS, _POSTURE_SECONDS = 0.5, 1.0  # what changes more slowly than this is not compared, and is kept


def departures_from_repeats(points: np.ndarray, fps: float, wobble: float) -> np.ndarray:
    """Return how far each point is from its mean over the moments that are like this one, in the shape of `points`.

    Moments count as alike if they differ by little more than a `wobble` of this many metres explains. Where there are
    none, the result is near zero. This is non-local means (Buades et al. 2005), along time.
    """
    headings = rotvec_to_quat(np.outer(_trend(np.unwrap(bearing_of(points)), _PATH_SECONDS * fps), [0, 0, 1]))[:, None]
    moves = rotate(invert(headings), points - _trend(points[:, :1], _PATH_SECONDS * fps))
    moves = (moves - _trend(moves, _POSTURE_SECONDS * fps)).astype(np.float32)
    lags = range(round(_NEAREST * fps), min(round(_FARTHEST * fps), len(points) - 1))
    squares = (np.square(moves[lag:] - moves[:-lag]).sum(axis=2).mean(axis=1) for lag in lags)
    distances = [smoothed(each, _COMPARED * fps, np.ones(len(each))) + 1e-9 for each in squares]
    least, totals, departures = np.full(len(points), np.inf), np.ones(len(points)), np.zeros_like(moves)
    for lag, apart in zip(lags, distances, strict=True):
        for own in (slice(-lag), slice(lag, None)):
            least[own] = np.minimum(least[own], apart)
    for lag, apart in zip(lags, distances, strict=True):
        for own, other in ((slice(-lag), slice(lag, None)), (slice(lag, None), slice(-lag))):
            # A repeat counts about once, though the frames beside its best one match too.
            weights = np.minimum(2 * wobble**2 / apart, 1) ** 2 * np.exp(2 - 2 * apart / least[own]) / 3
            totals[own] += weights
            departures[own] += weights[:, None, None] * (moves[own] - moves[other])
    return rotate(headings, departures / totals[:, None, None])


def _trend(values: np.ndarray, frames: float) -> np.ndarray:
    """Return the values as a line fits them over this many frames around each, which keeps their slope at both ends."""
    times, ones = np.arange(len(values), dtype=float).reshape(-1, *[1] * (values.ndim - 1)), np.ones(len(values))
    total = smoothed(ones, frames, ones).reshape(times.shape)
    middle, square, mean, product = (
        smoothed(each, frames, ones) / total for each in (times, times**2, values, times * values)
    )
    return mean + (times - middle) * (product - middle * mean) / (square - middle**2)
