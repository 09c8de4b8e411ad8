"""Reading AMASS archives: SMPL poses, drawn on a skeleton of ordinary proportions."""

import zipfile
import zlib
from pathlib import Path

import numpy as np

from zoo.errors import InputError
from zoo.formats.limits import MAX_BYTES, check_length
from zoo.formats.rigs import SMPL
from zoo.motion import Motion
from zoo.motion.rotations import rotvec_to_quat

# SMPL's body alone, with its hands, SMPL-H and SMPL-X. The first 22 joints are the same in all.
_WIDTHS = (66, 72, 156, 165)
_DAMAGE = (OSError, ValueError, TypeError, EOFError, MemoryError, RuntimeError, zipfile.BadZipFile, zlib.error)
_RATE_KEYS = ("mocap_framerate", "mocap_frame_rate")


def read_amass(path: Path, fps: float | None = None) -> Motion:
    arrays = _load(path, ("poses", "trans", *_RATE_KEYS))
    if "poses" not in arrays:
        raise InputError("has no 'poses', so it is no AMASS clip (shape.npz holds only a body shape).")
    poses = arrays["poses"]
    if poses.ndim != 2 or poses.shape[1] not in _WIDTHS or not len(poses):
        raise InputError(f"'poses' has shape {poses.shape}; expected frames by one of {_WIDTHS} columns.")
    check_length(len(poses), len(SMPL))
    root = arrays.get("trans", np.zeros((len(poses), 3)))
    if root.shape != (len(poses), 3):
        raise InputError(f"'trans' has shape {root.shape}; expected {(len(poses), 3)}. Download the clip again.")
    if np.isinf(poses).any() or np.isinf(root).any():
        raise InputError("has an infinite value among its numbers. Download the clip again.")
    if fps is None:
        fps = next((arrays[key].item() for key in _RATE_KEYS if key in arrays and arrays[key].size == 1), 0.0)
        if not 0 < fps < np.inf:
            raise InputError("states no usable frame rate. Give it with --fps.")
    rotations = rotvec_to_quat(poses[:, : 3 * len(SMPL)].reshape(len(poses), -1, 3))
    return Motion.from_root(SMPL, fps, rotations, root)


def _load(path: Path, keys: tuple[str, ...]) -> dict[str, np.ndarray]:
    try:
        with zipfile.ZipFile(path) as members:
            size = sum(member.file_size for member in members.infolist())
        if size <= MAX_BYTES:
            with np.load(path, allow_pickle=False) as archive:
                return {key: archive[key].astype(float) for key in keys if key in archive}
    except _DAMAGE as error:
        raise InputError("is damaged, or holds pickled objects in place of numbers. Download it again.") from error
    raise InputError(f"unpacks to more than the limit of {MAX_BYTES >> 30} GiB. Split it into shorter clips.")
