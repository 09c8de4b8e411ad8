"""Distances between sets of whole clips, each an array (frames, values) of its own length."""

from collections.abc import Sequence

import numpy as np
from dtaidistance import dtw_ndim
from scipy.spatial.distance import cdist

_PHASES, _FEATURES = 24, 16
_BANDWIDTHS = np.array([0.25, 0.5, 1.0, 2.0, 4.0])


def nearest_dtw(clips: Sequence[np.ndarray], others: Sequence[np.ndarray]) -> np.ndarray:
    """Return each clip's dynamic-time-warping distance to the nearest of `others`, over its own length."""
    candidates = [np.ascontiguousarray(other, dtype=float) for other in others]
    return np.array(
        [
            min(dtw_ndim.distance_fast(clip, other, inner_dist="euclidean") for other in candidates) / len(clip)
            for clip in (np.ascontiguousarray(each, dtype=float) for each in clips)
        ]
    )


def mmd(a: Sequence[np.ndarray], b: Sequence[np.ndarray], real: Sequence[np.ndarray]) -> float:
    """Return the squared maximum mean discrepancy under a sum of five Gaussian kernels.

    Clips are compared by their codes in a linear autoencoder that is fitted to the `real` ones. It has a closed
    form, so the figure does not depend on a training run.
    """
    fitted = _stretched(real)
    encoder = np.linalg.svd(fitted - fitted.mean(axis=0), full_matrices=False)[2][:_FEATURES].T
    x, y, codes = (_stretched(clips) @ encoder for clips in (a, b, real))
    scale = max(cdist(codes, codes, "sqeuclidean").mean(), 1e-12)

    def kernel(p: np.ndarray, q: np.ndarray) -> float:
        return float(np.exp(-cdist(p, q, "sqeuclidean")[..., None] / (scale * _BANDWIDTHS)).sum(axis=2).mean())

    return kernel(x, x) + kernel(y, y) - 2 * kernel(x, y)


def _stretched(clips: Sequence[np.ndarray]) -> np.ndarray:
    return np.array([clip[np.linspace(0, len(clip) - 1, _PHASES).round().astype(int)].flatten() for clip in clips])
