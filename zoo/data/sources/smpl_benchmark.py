"""Reading AMASS and 3DPW as the forecasting literature does: on one skeleton, with no root motion, and thinned out."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from zoo.errors import InputError, concerning
from zoo.formats.common import rigs
from zoo.formats.common.arrays import Record, load_arrays, numbers, stated_rate
from zoo.motion import Motion, Skeleton
from zoo.motion.rotations import IDENTITY, rotvec_to_quat

# Keeping every `rate // 25`-th frame gives this rate for both test sets, though papers call it 25 Hz.
FPS = 30.0
_LABELLED_FPS, _PW3D_FPS = 25, 60
_JOINTS = len(rigs.SMPL)


def read_smpl_skeleton(path: Path) -> Skeleton:
    """Return the body's 22 joints from a file with their rest positions `p3d0`, in metres, and their `parents`."""
    with concerning(path):
        return _skeleton(path, path.stat().st_mtime_ns)


@lru_cache(4)
def _skeleton(path: Path, version: int) -> Skeleton:
    """All takes share the object, and so whatever has been worked out for it."""
    record = load_arrays(path)
    points, parents = (numbers(record, key).ravel() if key in record else np.zeros(0) for key in ("p3d0", "parents"))
    if len(points) < 3 * _JOINTS or tuple(parents[1:_JOINTS]) != rigs.SMPL.parents[1:] or np.isnan(points).any():
        raise InputError("is no SMPL skeleton. It needs `p3d0` of shape (1, 52, 3) in metres, and SMPL's `parents`.")
    rest = points[: 3 * _JOINTS].reshape(-1, 3)
    offsets = rest - rest[[0, *rigs.SMPL.parents[1:]]]
    return Skeleton(rigs.SMPL.names, rigs.SMPL.parents, offsets, unit=1.0, up=1)


def read_amass_take(path: Path, rig: str) -> Motion:
    """Return an AMASS archive's clip on the skeleton in the file `rig`."""
    with concerning(path):
        record = load_arrays(path)
        if (rate := stated_rate(record)) is None or "poses" not in record:
            raise InputError("lacks `poses` or `mocap_framerate`. Download it again, or take it out of the folder.")
        return _thinned(record, "poses", rate, rig)


def count_people(path: Path) -> int:
    """Return the number of people in a 3DPW sequence."""
    with concerning(path):
        return len(_people(path))


def read_pw3d_take(path: Path, rig: str, take: int) -> Motion:
    """Return the clip of the person numbered `take` in a 3DPW sequence, on the skeleton in the file `rig`."""
    with concerning(path):
        return _thinned({"poses_60Hz": _people(path)[take]}, "poses_60Hz", _PW3D_FPS, rig)


def _people(path: Path) -> list[np.ndarray]:
    people = load_arrays(path).get("poses_60Hz")
    if not isinstance(people, list):
        raise InputError("has no list `poses_60Hz`. Download sequenceFiles again, or take it out of the folder.")
    return people


def _thinned(record: Record, key: str, rate: float, rig: str) -> Motion:
    poses = numbers(record, key)
    if poses.ndim != 2 or poses.shape[1] < 3 * _JOINTS or not len(poses):
        raise InputError(f"{key!r} has shape {poses.shape}. Expected frames of {3 * _JOINTS} values or more.")
    rotations = rotvec_to_quat(poses[:: max(1, int(rate // _LABELLED_FPS)), : 3 * _JOINTS].reshape(-1, _JOINTS, 3))
    rotations[:, 0] = IDENTITY
    return Motion.from_root(read_smpl_skeleton(Path(rig)), FPS, rotations, np.zeros(3))
