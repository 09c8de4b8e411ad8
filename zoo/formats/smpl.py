"""SMPL parameters, from AMASS and from video tools, drawn on a skeleton of ordinary proportions."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from zoo.errors import InputError, warn
from zoo.formats import smpl_dialects as dialects
from zoo.formats.common import arrays
from zoo.formats.common.arrays import ARRAY_FILES, RATE_KEYS, Record, numbers
from zoo.formats.common.format import Format, InputFile
from zoo.formats.common.frame_numbers import frames_in, rows_of, with_rows
from zoo.formats.common.limits import check_length
from zoo.formats.common.rigs import SMPL
from zoo.formats.common.trace import ClipFingerprint
from zoo.formats.common.upright import checked_up
from zoo.formats.positions.layouts import fitting_layouts
from zoo.formats.smpl_retarget import on_smpl
from zoo.motion import Motion
from zoo.motion.body.vertical import Z_UP
from zoo.motion.rotations import matrix_to_quat, quat_to_matrix, quat_to_rotvec, rotvec_to_quat

# The body alone, with its hands, SMPL-H and SMPL-X. The first 22 joints are the same in all.
_COUNTS = (22, 24, 52, 55)
_WHOLE = ("poses", "smpl_poses", "pose", "smpl_thetas", "fullpose", "full_pose", "pose_aa", "pred_rotmat")
_ROOT, _BODY = ("global_orient", "root_orient"), ("body_pose", "pose_body")
# For each key that holds rotations: its first joint, and how many it may have.
_PARTS = dict.fromkeys(_WHOLE, (0, _COUNTS)) | dict.fromkeys(_ROOT, (0, (1,))) | dict.fromkeys(_BODY, (1, (21, 23)))
_TRAVEL = ("trans", "transl", "smpl_trans", "root_trans", "translation", "cam_trans", "pred_trans")
# Under these keys tools give the pelvis's own place, and under the others SMPL's translation.
_PELVIS_TRAVEL = ("root_trans", "cam_trans")
_SMPL_X_ONLY = ("jaw_pose", "pose_jaw", "expression", "leye_pose", "pose_eye")
# What tools compute from the pose, and so no longer holds for another one.
_DERIVED = ("verts", "vertices", "joints", "joints3d", "joints2d", "pj2d_org", "pred_pose", "markers_sim", "smpl_loss")
_AMASS_ONLY = ("dmpls", "surface_model_type")
_AIST_FPS = 60.0


@dataclass(frozen=True, eq=False)
class Parameters:
    """The record that a clip was read from, under the usual keys, with its rate, its trace and its `original`."""

    record: Record
    fps: float
    trace: ClipFingerprint
    original: Record


def _first(record: Record, keys: tuple[str, ...]) -> str | None:
    return next((key for key in keys if key in record), None)


def _takes(source: InputFile) -> dict[str, Record]:
    """The records that hold rotations: one, or one for each person or each choice of axes."""
    bare = source.arrays.get("")
    if source.rig in (None, "smpl") and (parts := dialects.from_motion_x(bare)):
        return {"": parts}
    if source.rig == "smpl" and bare is not None:
        found = {"": {"poses": bare}}
    else:
        found = {name: record for name, record in arrays.records(source.arrays) if _holds_rotations(record)}
    takes: dict[str, Record] = {}
    for name, record in found.items():
        people = _people(record)
        takes |= {f"{name} #{n}".strip() if len(people) > 1 else name: each for n, each in enumerate(people)}
    return takes


def _people(record: Record) -> list[Record]:
    """The record alone, or one for each person if its rotations are a batch, such as (1, frames, 72)."""
    key = _first(record, (*_WHOLE, *_BODY))
    if key is None or (values := arrays.as_array(record[key])) is None:
        return [record]
    counts = _PARTS[key][1]
    if _frame_shape(values.shape, counts) or not _frame_shape(values.shape[1:], counts) or not len(values):
        return [record]
    return dialects.people_in_batch(record, *values.shape[:2])


def _holds_rotations(record: Record) -> bool:
    key = _first(record, _WHOLE)
    if key is None or isinstance(record[key], dict):
        return _first(record, _BODY) is not None or dialects.has_world_axes(record)
    # Some tools call joint positions poses too.
    poses = numbers(record, key)
    return not ("parents" in record or (poses.ndim == 3 and poses.shape[2] == 3 and fitting_layouts(poses)))


def read_smpl(source: InputFile) -> Motion:
    """Read the 22 joints of the body. All else in the file stays with the skeleton, to be written back."""
    if source.rig not in (None, "smpl"):
        warn("--rig does not apply to files of SMPL's rotations, and is ignored for them.")
    takes = _takes(source)
    return read_record(source, list(takes.values())[source.choose(list(takes))], source.arrays)


def read_record(source: InputFile, original: Record, content: Record) -> Motion:
    """Return the clip in one record of a file's `content`."""
    if dialects.has_world_axes(original) and "trans" in original:
        warn(f"{source.path}: has the motion in the camera's axes and in the world's. The world's is taken.")
    record = _with_missing_frames(dialects.to_usual_keys(original), source.path)
    keys = [key] if (key := _first(record, _WHOLE)) else [_first(record, _ROOT), _first(record, _BODY)]
    if keys[0] is None:
        raise InputError(f"has {keys[1]!r} and no 'global_orient', so the body has no orientation. Export both.")
    parts = [_rotations(record, key) for key in keys if key]
    frames = len(parts[0])
    if len(parts[-1]) != frames:
        raise InputError(f"{keys[0]!r} has {frames} frames and {keys[-1]!r} has {len(parts[-1])}. Export it again.")
    if frames > 1 and "center_confs" in record and len(np.unique(record.get("track_ids", range(frames)))) > 1:
        raise InputError(f"holds {frames} people in one picture, and no motion. Give one person's frames in order.")
    fps = _rate(source, record, content, frames)
    pelvis = _travel(record, frames, source.path) + _resting_pelvis(record)
    motion = Motion.from_root(SMPL, fps, np.concatenate(parts, axis=1), pelvis)
    motion = replace(
        motion, skeleton=replace(SMPL, origin=Parameters(record, fps, ClipFingerprint.of(motion), original))
    )
    return checked_up(motion, Z_UP, None if source.knows_up else source.path, stated=bool(_first(record, _AMASS_ONLY)))


def _with_missing_frames(record: Record, path: Path) -> Record:
    """The record with a gap for each frame that its frame numbers leave out."""
    poses = arrays.as_array(record.get(_first(record, (*_WHOLE, *_BODY)) or ""))
    if poses is None or not poses.ndim or not (numbered := frames_in(record, len(poses))):
        return record
    rows, missing = rows_of(numbered[1], path)
    whole = with_rows({name: value for name, value in record.items() if name not in _DERIVED}, numbered[0], rows)
    for name in whole.keys() & {*_PARTS, *_TRAVEL}:
        if (values := numbers(whole, name)).shape[:1] == missing.shape:
            values[missing] = np.nan
            whole[name] = _like(whole[name], values)
    return whole


def _frame_shape(shape: tuple[int, ...], counts: tuple[int, ...]) -> tuple[int, ...] | None:
    """The shape of a frame, (joints, 3) or (joints, 3, 3), if an array of this shape has frames of so many joints."""
    width = math.prod(shape[1:]) if len(shape) > 1 and shape[0] else 0
    if width / 3 in counts and (len(shape) == 2 or shape[-1] == 3 or shape[1:-1] == (1,)):
        return width // 3, 3
    if width / 9 in counts and (len(shape) == 2 or shape[-1] in (3, 9)):
        return width // 9, 3, 3
    return None


def _by_joint(record: Record, key: str) -> np.ndarray:
    """A key's values as (frames, joints, 3), or (frames, joints, 3, 3) if they are matrices."""
    values, (_, counts) = numbers(record, key), _PARTS[key]
    if shape := _frame_shape(values.shape, counts):
        return values.reshape(len(values), *shape)
    joints = " or ".join(map(str, counts))
    raise InputError(
        f"{key!r} has shape {values.shape}. Expected frames of {joints} joints, as rotation vectors or matrices."
    )


def _rotations(record: Record, key: str) -> np.ndarray:
    """The quaternions of those of a key's joints that are the body's."""
    values = _by_joint(record, key)[:, : len(SMPL) - _PARTS[key][0]]
    check_length(len(values), len(SMPL))
    if values.ndim == 3:
        return rotvec_to_quat(values)
    known = values[np.isfinite(values).all(axis=(2, 3))]
    if (np.abs(known @ known.swapaxes(1, 2) - np.eye(3)) > 0.05).any() or (np.linalg.det(known) < 0).any():
        raise InputError(f"{key!r} holds matrices that are no rotations. Export the clip again.")
    return matrix_to_quat(values)


def _scale(record: Record) -> float:
    """AIST++ gives translations in its scene's units, and how many of them make a metre."""
    scale = numbers(record, "smpl_scaling") if "smpl_scaling" in record else np.ones(1)
    if scale.size != 1 or not scale.item() > 1e-9:
        raise InputError("'smpl_scaling' must be one number above 0. Correct it.")
    return scale.item()


def _resting_pelvis(record: Record) -> np.ndarray:
    """Return where the pelvis is when the record's translation is zero, in metres."""
    if _first(record, _TRAVEL) in _PELVIS_TRAVEL:
        return np.zeros(3)
    poses = arrays.as_array(record.get(_first(record, _WHOLE) or ""))
    has_face = poses is not None and _frame_shape(poses.shape, (55,)) is not None
    return dialects.PELVIS_X if has_face or _first(record, _SMPL_X_ONLY) else dialects.PELVIS


def _travel(record: Record, frames: int, path: Path) -> np.ndarray:
    key = _first(record, _TRAVEL)
    if key is None:
        if frames > 1:
            warn(f"{path}: has no 'trans' or 'transl', so the body stays in one place.")
        return np.zeros((frames, 3))
    travel = numbers(record, key)
    if travel.size != 3 * frames or travel.shape[-1] != 3:
        raise InputError(f"{key!r} has shape {travel.shape}; expected {(frames, 3)}. Download the clip again.")
    return travel.reshape(frames, 3) / _scale(record)


def _rate(source: InputFile, record: Record, content: Record, frames: int) -> float:
    fps = source.fps or arrays.stated_rate(record) or arrays.stated_rate(content)
    if fps is None and "smpl_scaling" in record:
        warn(f"{source.path}: states no frame rate, so AIST++'s {_AIST_FPS:g} Hz is taken. --fps decides.")
        return _AIST_FPS
    if fps is None and dialects.from_motion_x(content.get("")):
        warn(
            f"{source.path}: states no frame rate, so Motion-X's {dialects.MOTION_X_FPS:g} Hz is taken. --fps decides."
        )
        return dialects.MOTION_X_FPS
    if fps is None and frames > 1:
        raise InputError("states no usable frame rate. Give it with --fps.")
    return fps or 30.0  # one frame is the same at any rate


def write_smpl(motion: Motion, path: Path) -> None:
    """Write an .npz in the layout that the clip came in. One from another format gets AMASS's, on SMPL's joints."""
    origin = motion.skeleton.origin
    if isinstance(origin, Parameters):
        frames = origin.trace.frames(motion, origin.fps)
        record = arrays.carried(origin.record, frames, len(origin.trace.marks), motion.fps)
        if not origin.trace.unchanged(motion, frames):
            record = {key: value for key, value in record.items() if key not in _DERIVED}
    else:
        motion = on_smpl(motion)
        widths = {"poses": 156, "trans": 3, "dmpls": 8}  # SMPL-H's, with flat hands and no soft tissue
        record = {key: np.zeros((len(motion), width)) for key, width in widths.items()}
        record |= {"betas": np.zeros(16), "gender": np.array("neutral")}
    for key in record.keys() & _PARTS.keys():
        record[key] = _with_rotations(record, key, motion.rotations)
    travel = (motion.translations[:, 0] - _resting_pelvis(record)) * _scale(record)
    if (key := _first(record, _TRAVEL) or "trans") in record:
        if record[key].size == travel.size:  # what did not move keeps its last digits too
            old = record[key].reshape(travel.shape)
            travel = np.where(np.abs(travel - old) < 1e-12 * _scale(record), old, travel)
        record[key] = _like(record[key], travel.reshape(-1, 3) if record[key].ndim == 1 else travel)
    elif travel.any():
        record["transl" if "global_orient" in record else key] = travel
    if not _first(record, RATE_KEYS):
        record["mocap_framerate"] = np.array(motion.fps)
    if "mocap_time_length" in record:
        record["mocap_time_length"] = np.array(len(motion) / motion.fps)
    arrays.save_archive(dialects.to_own_keys(record, origin.original if isinstance(origin, Parameters) else {}), path)


def _with_rotations(record: Record, key: str, rotations: np.ndarray) -> np.ndarray:
    """A key's array with these rotations for the body's joints, and its hands and face as they were."""
    first = _PARTS[key][0]
    try:
        values = _by_joint(record, key)
    except InputError:
        return record[key]  # the clip was read from another key, and this one means something else
    if len(values) != len(rotations):
        return record[key]
    old = values[:, : len(SMPL) - first]
    new = rotations[:, first : first + old.shape[1]]
    if values.ndim == 4:
        old[:] = quat_to_matrix(new)
    else:
        # An angle past half a turn has a shorter spelling, but what did not change keeps its own.
        changed = ~(np.abs(np.vecdot(rotvec_to_quat(old), new)) > 1 - 1e-14)
        old[changed] = quat_to_rotvec(new[changed])
    return _like(record[key], values)


def _like(old: np.ndarray, values: np.ndarray) -> np.ndarray:
    shape = old.shape if old.size == values.size else values.shape
    return values.reshape(shape).astype(old.dtype if old.dtype.kind == "f" else float)


FORMAT = Format(
    "smpl",
    "SMPL, AMASS",
    "Its own, else --fps",
    reads=ARRAY_FILES,
    read=read_smpl,
    claims=lambda source: bool(_takes(source)),
    takes=lambda source: list(_takes(source)),
    writes=(".npz",),
    write=write_smpl,
    follows=("rig",),
)
