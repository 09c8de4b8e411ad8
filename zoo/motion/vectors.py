"""Directions in space, for any leading shape."""

import warnings

import numpy as np

_NEXT = np.array([1, 2, 0])
_ASKEW = np.array([0.36, 0.48, 0.8])
_TYPICAL_FRAMES = 200


def length(vectors: np.ndarray) -> np.ndarray:
    """Return the length of each vector."""
    return np.sqrt(np.vecdot(vectors, vectors))


def unit(vectors: np.ndarray) -> np.ndarray:
    """Return the vectors with a length of 1; zero stays zero."""
    return vectors / np.maximum(length(vectors), 1e-12)[..., None]


def typical(values: np.ndarray) -> np.ndarray:
    """Return the median over some evenly spread frames of `values` (frames, ...), or zero where all are gaps."""
    some = values[:: 1 + len(values) // _TYPICAL_FRAMES]
    if not np.isnan(some).any():
        return np.median(some, axis=0)
    with warnings.catch_warnings(action="ignore"):  # about columns of gaps alone
        return np.nan_to_num(np.nanmedian(values, axis=0))


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the cross product. np.cross is several times slower on small arrays."""
    return (a * b.take(_NEXT, -1) - a.take(_NEXT, -1) * b).take(_NEXT, -1)


def rotate(quats: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Return the vectors (..., 3) turned by unit quaternions (..., 4)."""
    twice = 2 * cross(quats[..., :3], vectors)
    return vectors + quats[..., 3:] * twice + cross(quats[..., :3], twice)


def between(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the smallest rotation that turns `a` toward `b`; none if either is zero."""
    a, b = unit(a), unit(b)
    near = 1 + np.vecdot(a, b)[..., None]
    # Between opposite directions, any axis across them serves.
    axis = cross(a, np.where(near < 1e-9, _ASKEW, b))
    return unit(np.concatenate([axis, near], axis=-1))


def turn_about(axis: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """Return the rotations (..., 4) by `angles` (...) about a unit axis, or about one (..., 3) for each."""
    half = angles[..., None] / 2
    return np.concatenate([axis * np.sin(half), np.cos(half)], axis=-1)


def twist_between(a: np.ndarray, b: np.ndarray, axis: np.ndarray, share: np.ndarray | float = 1.0) -> np.ndarray:
    """Return the rotation about `axis` that brings `a` nearest to `b`, or a share of it."""
    axis = unit(axis)
    cosine = np.vecdot(a, b) - np.vecdot(a, axis) * np.vecdot(b, axis)
    return turn_about(axis, share * np.arctan2(np.vecdot(axis, cross(a, b)), cosine))
