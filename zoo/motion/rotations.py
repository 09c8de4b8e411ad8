"""Rotation conversions for any leading shape. A rotation with a NaN in it converts to NaN."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

IDENTITY = np.array([0.0, 0.0, 0.0, 1.0])


def _convert(values: np.ndarray, rank: int, shape: tuple[int, ...], function: Callable) -> np.ndarray:
    """Apply a SciPy conversion, which takes neither NaN nor batches of batches, to items of `rank` dimensions."""
    values = np.asarray(values, dtype=float)
    flat = values.reshape(-1, *values.shape[-rank:])
    known = np.isfinite(flat).all(axis=tuple(range(1, rank + 1)))
    result = np.full((len(flat), *shape), np.nan)
    if known.any():
        result[known] = function(flat[known])
    return result.reshape(*values.shape[:-rank], *shape)


def rotvec_to_quat(vectors: np.ndarray) -> np.ndarray:
    return _convert(vectors, 1, (4,), lambda v: Rotation.from_rotvec(v).as_quat())


def quat_to_rotvec(quats: np.ndarray) -> np.ndarray:
    # Without SciPy, whose overhead would be a tenth of a simulation step.
    quats = np.asarray(quats, dtype=float)
    axis, cosine = quats[..., :3], quats[..., 3:]
    sine = np.maximum(np.sqrt(np.vecdot(axis, axis))[..., None], 1e-30)
    return axis * np.copysign(2 * np.arctan2(sine, np.abs(cosine)) / sine, cosine)


def quat_to_matrix(quats: np.ndarray) -> np.ndarray:
    return _convert(quats, 1, (3, 3), lambda q: Rotation.from_quat(q).as_matrix())


def matrix_to_quat(matrices: np.ndarray) -> np.ndarray:
    return _convert(matrices, 2, (4,), lambda m: Rotation.from_matrix(m).as_quat())


def euler_to_quat(angles: np.ndarray, order: str) -> np.ndarray:
    """The product, left to right, of turns about the axes in `order`: "ZX" is Rz @ Rx."""
    result = np.broadcast_to(IDENTITY, (*angles.shape[:-1], 4))
    for column, axis in enumerate(order):
        turn = np.zeros(result.shape)
        turn[..., "XYZ".index(axis)] = np.sin(angles[..., column] / 2)
        turn[..., 3] = np.cos(angles[..., column] / 2)
        result = multiply(result, turn) if column else turn
    return np.array(result)


def quat_to_euler(quats: np.ndarray, order: str) -> np.ndarray:
    """The inverse of `euler_to_quat`, for three different axes."""
    with warnings.catch_warnings():
        # At gimbal lock the angles are not unique, but still give the right rotation.
        warnings.filterwarnings("ignore", "Gimbal lock")
        return _convert(quats, 1, (3,), lambda q: Rotation.from_quat(q).as_euler(order))


def multiply(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    ax, ay, az, aw = (a[..., i] for i in range(4))
    bx, by, bz, bw = (b[..., i] for i in range(4))
    return np.stack(
        [
            aw * bx + ax * bw + ay * bz - az * by,
            aw * by - ax * bz + ay * bw + az * bx,
            aw * bz + ax * by - ay * bx + az * bw,
            aw * bw - ax * bx - ay * by - az * bz,
        ],
        axis=-1,
    )


def invert(quats: np.ndarray) -> np.ndarray:
    return quats * [-1.0, -1.0, -1.0, 1.0]


def slerp(a: np.ndarray, b: np.ndarray, share: np.ndarray) -> np.ndarray:
    """Turn from `a` to `b` the short way; `share` has a last axis of length 1."""
    cosine = (a * b).sum(-1, keepdims=True)
    angle = np.arccos(np.minimum(np.abs(cosine), 1.0)) / np.pi
    mixed = a * (1 - share) * np.sinc((1 - share) * angle) + b * np.copysign(share * np.sinc(share * angle), cosine)
    return mixed / np.linalg.norm(mixed, axis=-1, keepdims=True)
