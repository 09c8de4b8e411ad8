"""Human3.6M's files of joint positions: which take each is, and the clip that it holds."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from zoo.data.sources.takes import Take
from zoo.errors import InputError
from zoo.formats.common import rigs
from zoo.formats.common.arrays import load_arrays, numbers
from zoo.motion import Motion, Skeleton, kinematics
from zoo.motion.rotations import invert, matrix_to_quat, multiply
from zoo.motion.vectors import between, cross, length, rotate, typical, unit

_SUFFIXES = (".cdf", ".h5", ".npy")
# A file's name is an action with or without a number. Those of a camera's view have its serial number too.
_NAME = re.compile(r"([A-Za-z]+)(?:[ _](\d))?")
_ACTIONS = {"photo": "takingphoto", "walkdog": "walkingdog", "walktogether": "walkingtogether"}
# The tables put the takes with a number first, but for these actions of S5, whose order decides the test windows.
_UNNUMBERED_FIRST = ("takingphoto", "sittingdown")

_FPS = 50.0
_SKELETON = Skeleton.from_dict(rigs.H36M.to_dict() | {"up": 2})
_RIGHT_HIP, _RIGHT_KNEE, _LEFT_HIP, _SPINE = 1, 2, 6, 11
_REMEDY = "Use the files of Poses, D3 Positions as they are downloaded, or exact copies."


@dataclass(frozen=True)
class PositionTake(Take):
    """A take that is read as the benchmark reads it, and not as `zoo.read` would."""

    reading: tuple[tuple[str, str], ...] = (("benchmark", "h36m"),)  # which keeps the two apart in the cache

    def read(self) -> Motion:
        """Return the clip on the actor's own bones, in millimetres with Z up. Its bones' twists mean nothing."""
        return _clip(_positions(self.path))


def position_takes(folder: Path) -> dict[str, list[Take]]:
    """Return the takes at any depth of one subject's folder by action, in the order in which the tables number them."""
    found: dict[str, dict[int, Path]] = {}
    for path in sorted(folder.rglob("*"), key=lambda path: (path.suffix.lower(), path)):
        named = _NAME.fullmatch(path.stem)
        # The download's joint angles have the same names as its positions.
        if named and path.suffix.lower() in _SUFFIXES and "angle" not in str(path.relative_to(folder)).lower():
            action = _ACTIONS.get(named[1].lower(), named[1].lower())
            unnumbered = -1 if folder.name == "S5" and action in _UNNUMBERED_FIRST else 10
            found.setdefault(action, {}).setdefault(int(named[2] or unnumbered), path)
    return {
        action: [PositionTake(paths[number], action) for number in sorted(paths)] for action, paths in found.items()
    }


def _positions(path: Path) -> np.ndarray:
    """Return the file's positions, (frames, 32, 3)."""
    record = load_arrays(path)
    key = next((key for key in ("", "Pose", "3D_positions") if key in record), None)
    if key is None:
        raise InputError(f"holds neither 'Pose' nor '3D_positions'. {_REMEDY}")
    values = numbers(record, key)
    frames = values.T if key == "3D_positions" else values[0] if values.shape[::2] == (1, 96) else values
    if frames.shape[1:] not in ((96,), (32, 3)) or not len(frames):
        raise InputError(f"has the shape {values.shape}, and not 32 joints of 3 values in each frame. {_REMEDY}")
    points = frames.reshape(-1, 32, 3)
    thigh, spine = typical(length(points[:, [_RIGHT_KNEE, _SPINE]] - points[:, [_RIGHT_HIP, 0]]))
    if not 300 < thigh < 600:
        raise InputError(f"is not in millimetres: a thigh is {thigh:.3g} long. {_REMEDY}")
    if not 0.09 < spine < 0.11:
        raise InputError(f"is rounded: joint 11 must be 0.1 mm from joint 0, to give the pelvis's tilt. {_REMEDY}")
    return points


def _clip(points: np.ndarray) -> Motion:
    parents = list(_SKELETON.parents)
    bones = points - points[:, parents]
    left = unit(points[:, _LEFT_HIP] - points[:, _RIGHT_HIP])
    forward = unit(cross(left, bones[:, _SPINE]))
    world = np.empty((len(points), len(_SKELETON), 4))
    world[:, 0] = matrix_to_quat(np.stack([left, cross(forward, left), forward], axis=2))
    for joint, parent in enumerate(parents[1:], 1):
        world[:, joint] = world[:, parent]
        # All the bones that leave one joint of this skeleton point the same way.
        if aimed := [child for child in _SKELETON.children[joint] if _SKELETON.offsets[child].any()]:
            resting = rotate(world[:, parent], _SKELETON.offsets[aimed[0]])
            world[:, joint] = multiply(between(resting, bones[:, aimed[0]]), world[:, parent])
    translations = rotate(invert(world[:, parents]), bones)
    translations[:, 0] = points[:, 0]
    return Motion(_SKELETON, _FPS, kinematics.local_rotations(_SKELETON, world), translations)
