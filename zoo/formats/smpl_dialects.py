"""SMPL parameters as some tools store them, turned into the usual keys and back again."""

import numpy as np

from zoo.errors import InputError
from zoo.formats.common.arrays import Record, as_array, numbers
from zoo.motion.rotations import multiply, quat_to_rotvec, rotvec_to_quat
from zoo.motion.vectors import rotate

MOTION_X_FPS = 30.0
# The columns of a row of Motion-X, under its own names.
_MOTION_X = {
    **{"root_orient": 3, "pose_body": 63, "pose_hand": 90, "pose_jaw": 3},
    **{"face_expr": 50, "face_shape": 100, "trans": 3, "betas": 10},
}
_WORLD_KEYS = {"pose_world", "trans_world"}
# About where the pelvis of the mean body rests, in metres: in SMPL and SMPL-H, and in SMPL-X. The body is turned about
# this place and then moved by `trans`. EasyMocap alone turns it about the origin.
PELVIS, PELVIS_X = np.array([0.0, -0.22, 0.03]), np.array([0.0, -0.35, 0.01])


def from_motion_x(value: object) -> Record | None:
    """Return the named parts of a bare array (frames, 322) of Motion-X, or None for any other value."""
    ends = np.cumsum(list(_MOTION_X.values()))
    if not isinstance(value, np.ndarray) or value.shape[1:] != (ends[-1],):
        return None
    return dict(zip(_MOTION_X, np.split(value, ends[:-1], axis=1), strict=True))


def people_in_batch(record: Record, people: int, frames: int) -> list[Record]:
    """Return a record for each person, from one whose arrays are (people, frames, ...)."""
    arrays = {key: as_array(value) for key, value in record.items()}
    batched = {
        key: array
        for key, array in arrays.items()
        if array is not None and (array.shape[:2] == (people, frames) or (array.ndim == 2 and len(array) == people))
    }
    return [record | {key: array[person] for key, array in batched.items()} for person in range(people)]


def has_world_axes(record: Record) -> bool:
    """Return whether the record has the motion in the world's axes under keys of their own, as WHAM's does."""
    return record.keys() >= _WORLD_KEYS


def to_usual_keys(record: Record) -> Record:
    """Return the record with its motion in the world under the keys that most tools use."""
    if has_world_axes(record):
        names = {"pose": "pose_camera", "trans": "trans_camera", "pose_world": "pose", "trans_world": "trans"}
        return {names.get(key, key): value for key, value in record.items()}
    if not _is_easymocap(record):
        return record
    poses, turns, places = (numbers(record, key) for key in ("poses", "Rh", "Th"))
    poses = poses.reshape(len(poses), -1) if poses.ndim and poses.size else np.zeros((0, 0))
    if poses.shape[1] < 66 or not turns.size == places.size == 3 * len(poses):
        raise InputError("'Rh' and 'Th' need three numbers for each frame of 'poses', and that 66. Export it again.")
    turn, pelvis = rotvec_to_quat(turns.reshape(-1, 3)), _easymocap_pelvis(record)
    return {key: value for key, value in record.items() if key not in ("poses", "Rh", "Th")} | {
        "global_orient": quat_to_rotvec(multiply(turn, rotvec_to_quat(poses[:, :3]))),
        "body_pose": poses[:, 3:66],
        "hands_and_face": poses[:, 66:],
        "transl": places.reshape(-1, 3) + rotate(turn, pelvis) - pelvis,
    }


def to_own_keys(record: Record, original: Record) -> Record:
    """Return a record that `to_usual_keys` made of `original`, and that may have changed since, with its own keys."""
    if has_world_axes(original):
        names = {"pose": "pose_world", "trans": "trans_world", "pose_camera": "pose", "trans_camera": "trans"}
        record = {names.get(key, key): value for key, value in record.items()}
        world, camera = record["pose_world"], record.get("pose")
        if camera is not None and camera.shape == world.shape:
            # The camera's path is not known, so only the joints below the root can follow the change.
            root = 3 if world.ndim == 2 else 1
            record["pose"] = np.concatenate([camera[:, :root], world[:, root:]], axis=1)
        return record
    if not _is_easymocap(original):
        return record
    record = dict(record)
    turns, body, rest, travel = map(record.pop, ("global_orient", "body_pose", "hands_and_face", "transl"))
    pelvis = _easymocap_pelvis(original)
    places = travel - rotate(rotvec_to_quat(turns), pelvis) + pelvis
    return record | {"poses": np.hstack([np.zeros_like(turns), body, rest]), "Rh": turns, "Th": places}


def _easymocap_pelvis(record: Record) -> np.ndarray:
    return PELVIS_X if "expression" in record else PELVIS


def _is_easymocap(record: Record) -> bool:
    return record.keys() >= {"poses", "Rh", "Th"}
