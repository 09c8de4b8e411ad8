"""Rotation conversions for any leading shape. A rotation with a NaN in it converts to NaN.

Those that each forecast and simulation step needs are written out: SciPy's overhead outweighs the work on one pose.
"""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

IDENTITY = np.array([0.0, 0.0, 0.0, 1.0])
_CONJUGATE = np.array([-1.0, -1.0, -1.0, 1.0])


def _product_table() -> np.ndarray:
    """Return the products (4, 4, 4) of the unit quaternions i, j, k and 1 with each other."""
    table = np.zeros((4, 4, 4))
    table[3] = table[:, 3] = np.eye(4)
    for a, b, c in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        table[a, b, c], table[b, a, c], table[a, a, 3] = 1, -1, -1
    return table


# A product of quaternions, and a rotation's matrix q v q*, are linear in the 16 products of two components. So each
# takes one matrix product, where written out it takes dozens of NumPy's calls.
_PRODUCT = _product_table()
_MATRIX = np.einsum("avm,mbr,b->abrv", _PRODUCT, _PRODUCT, _CONJUGATE)[..., :3, :3].reshape(16, 9)
_AT_ONCE = 2**14  # values, which bounds the memory for those products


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
    """Return quaternions (..., 4) for axes times angles (..., 3)."""
    vectors = np.asarray(vectors, dtype=float)
    angle = np.maximum(np.sqrt(np.vecdot(vectors, vectors))[..., None], 1e-30)
    return np.concatenate([vectors * (np.sin(angle / 2) / angle), np.cos(angle / 2)], axis=-1)


def quat_to_rotvec(quats: np.ndarray) -> np.ndarray:
    """Return axes times angles (..., 3), of at most half a turn, for quaternions (..., 4)."""
    quats = np.asarray(quats, dtype=float)
    axis, cosine = quats[..., :3], quats[..., 3:]
    sine = np.maximum(np.sqrt(np.vecdot(axis, axis))[..., None], 1e-30)
    return axis * np.copysign(2 * np.arctan2(sine, np.abs(cosine)) / sine, cosine)


def quat_to_matrix(quats: np.ndarray) -> np.ndarray:
    """Return matrices (..., 3, 3) for quaternions (..., 4) of any length."""
    quats = np.asarray(quats, dtype=float)
    columns = np.ascontiguousarray(quats.reshape(-1, 4).T)  # NumPy is slow along an axis as short as 4
    pairs = columns[:, None] * (columns / (columns * columns).sum(axis=0))
    return (pairs.reshape(16, -1).T @ _MATRIX).reshape(*quats.shape[:-1], 3, 3)


def matrix_to_quat(matrices: np.ndarray) -> np.ndarray:
    """Return quaternions (..., 4) for rotation matrices (..., 3, 3)."""
    return _convert(matrices, 2, (4,), lambda m: Rotation.from_matrix(m).as_quat())


def euler_to_quat(angles: np.ndarray, order: str) -> np.ndarray:
    """Return the product, left to right, of turns about the axes in `order`: "ZX" is Rz @ Rx."""
    result = np.broadcast_to(IDENTITY, (*angles.shape[:-1], 4))
    for column, axis in enumerate(order):
        turn = np.zeros(result.shape)
        turn[..., "XYZ".index(axis)] = np.sin(angles[..., column] / 2)
        turn[..., 3] = np.cos(angles[..., column] / 2)
        result = multiply(result, turn) if column else turn
    return np.array(result)


def quat_to_euler(quats: np.ndarray, order: str) -> np.ndarray:
    """Return the inverse of `euler_to_quat`, for three different axes."""
    with warnings.catch_warnings():
        # At gimbal lock the angles are not unique, but still give the right rotation.
        warnings.filterwarnings("ignore", "Gimbal lock")
        return _convert(quats, 1, (3,), lambda q: Rotation.from_quat(q).as_euler(order))


def euler_curves(quats: np.ndarray, order: str) -> np.ndarray:
    """Return angles (frames, 3) for rotations (frames, 4) that never jump, so that a viewer can interpolate them.

    A rotation has two sets of angles. The first frame takes the smaller, and each other the one nearer the last.
    """
    angles = quat_to_euler(quats, order)
    known = np.isfinite(angles[:, 0])
    locked = np.abs(np.cos(angles[:, 1])) < 1e-6
    free = known & ~locked
    if free.any():
        angles[free] = np.unwrap(_nearer_solutions(angles[free]), axis=0)
        # At gimbal lock any last angle will do, so it follows its neighbours and the first makes up for it.
        last = np.interp(np.flatnonzero(locked), np.flatnonzero(free), angles[free, 2])
        angles[locked] = quat_to_euler(multiply(quats[locked], euler_to_quat(-last[:, None], order[2])), order)
        angles[locked, 2] += last
    angles[known] = np.unwrap(angles[known], axis=0)
    return angles


def _nearer_solutions(angles: np.ndarray) -> np.ndarray:
    def wrapped(values: np.ndarray) -> np.ndarray:
        return (values + np.pi) % (2 * np.pi) - np.pi

    others = wrapped(np.pi + angles * [1, -1, 1])
    before = np.concatenate([np.zeros((1, 3)), angles[:-1]])
    # Two frames are as far apart as their other solutions are, so each switch holds for all that follows.
    switches = np.abs(wrapped(others - before)).sum(axis=1) < np.abs(wrapped(angles - before)).sum(axis=1)
    return np.where((switches.cumsum() % 2 == 1)[:, None], others, angles)


def multiply(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the quaternions that turn by `b` and then by `a`."""
    if max(a.size, b.size) <= _AT_ONCE:
        return _product(a, b)
    if a.ndim == 1 or b.ndim == 1:  # which is a linear map of the other
        return a @ (b @ _PRODUCT) if b.ndim == 1 else b @ np.tensordot(a, _PRODUCT, 1)
    a, b = np.broadcast_arrays(a, b)
    product, step = np.empty(a.shape), 1 + _AT_ONCE // a[0].size
    for start in range(0, len(a), step):
        product[start : start + step] = _product(a[start : start + step], b[start : start + step])
    return product


def _product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    pairs = a[..., :, None] * b[..., None, :]
    return (pairs.reshape(-1, 16) @ _PRODUCT.reshape(16, 4)).reshape(pairs.shape[:-1])


def invert(quats: np.ndarray) -> np.ndarray:
    """Return the unit quaternions that undo these."""
    return quats * _CONJUGATE


def slerp(a: np.ndarray, b: np.ndarray, share: np.ndarray) -> np.ndarray:
    """Turn from `a` to `b` the short way; `share` has a last axis of length 1."""
    cosine = np.vecdot(a, b)[..., None]
    angle = np.maximum(np.arccos(np.minimum(np.abs(cosine), 1.0)), 1e-9)
    mixed = a * np.sin((1 - share) * angle) + b * np.copysign(np.sin(share * angle), cosine)
    return mixed / np.sqrt(np.vecdot(mixed, mixed))[..., None]
