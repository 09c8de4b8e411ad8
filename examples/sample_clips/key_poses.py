"""Clips on the sample humanoid from a few key poses. It faces +X, with Y up and its right toward +Z, in metres."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from zoo import Motion
from zoo.editing.ik import two_bone
from zoo.formats.common.rigs import DEEPMIMIC
from zoo.motion.kinematics import local_rotations, world_rotations
from zoo.motion.rotations import euler_to_quat, matrix_to_quat, multiply
from zoo.motion.vectors import cross, rotate, unit

FPS = 30.0
ANKLE = 0.055  # its height when the foot stands
# Every control, as it is when the figure stands. Angles are in degrees: a turn is to the left, a lean forward, and a
# foot's pitch raises its heel. The pelvis and the feet are in the world, and a hand is relative to its shoulder.
STANDING: dict[str, Any] = {
    "pelvis": (0, 0.87, 0),
    "turn": 0,
    "lean": 2,
    "twist": 0,
    **{"left_foot": (0, ANKLE, -0.11), "left_pitch": 0, "left_yaw": 8, "left_hand": (0.07, -0.5, -0.08)},
    **{"right_foot": (0, ANKLE, 0.11), "right_pitch": 0, "right_yaw": -8, "right_hand": (0.07, -0.5, 0.08)},
}

_Y, _Z = np.eye(3)[1:]
_TOE = DEEPMIMIC.tips[DEEPMIMIC.names.index("left_ankle")]
_ROOT, _CHEST, _NECK = map(DEEPMIMIC.names.index, ("root", "chest", "neck"))
# Each limb's first joint, and the way in which its hinge turns about Z.
_LIMBS = {
    (side, part): (DEEPMIMIC.names.index(f"{side}_{joint}"), sign)
    for side in ("left", "right")
    for part, joint, sign in (("foot", "hip", -1), ("hand", "shoulder", 1))
}


def keyed(keys: Mapping[float, Mapping[str, Any]]) -> Motion:
    """Return the clip through key poses at these seconds. A key lists the controls that differ from the key before."""
    poses = [STANDING]
    for changes in keys.values():
        poses.append(poses[-1] | dict(changes))
    times = np.arange(round(max(keys) * FPS) + 1) / FPS
    curves = {name: PchipInterpolator(list(keys), [pose[name] for pose in poses[1:]])(times) for name in STANDING}
    return posed({name: gaussian_filter1d(curve, 1.0, axis=0, mode="nearest") for name, curve in curves.items()})


def stepping(stride: float, seconds: float, stance: float, cycles: int) -> Motion:
    """Return a plain gait along X, whose cycle covers `stride` in `seconds`. A foot stands for the share `stance`."""
    phase, running = np.arange(round(cycles * seconds * FPS)) / (seconds * FPS), stance < 0.5
    still, wave = np.zeros_like(phase), np.cos(2 * np.pi * phase)
    bounce = np.cos(4 * np.pi * (phase - stance / 2))
    height = 0.85 - 0.03 * bounce if running else 0.845 + 0.022 * bounce
    controls = {
        "pelvis": np.stack([stride * phase, height, 0.015 * np.sin(2 * np.pi * phase)], axis=1),
        "turn": 5 * wave,
        "lean": still + (12 if running else 3),
        "twist": -11 * wave,
    }
    for side, sign, shift in (("right", 1, 0.0), ("left", -1, 0.5)):
        lap, within = np.divmod(phase + shift, 1)
        swing = ((within - stance) / (1 - stance)).clip(0, 1)
        pitch = 50 * np.sin(np.pi * ((within - 0.65 * stance) / (1 - 0.65 * stance)).clip(0, 1)) ** 2
        ahead = stride * (lap - shift + 0.45 * stance + swing**2 * (3 - 2 * swing))
        # The heel rises about the toe.
        heel = rotate(euler_to_quat(-np.radians(pitch)[:, None], "Z"), -_TOE) + _TOE
        lift = (0.2 if running else 0.12) * np.sin(np.pi * swing**0.65) ** 2
        hand = [0.16 - 0.16 * sign * wave, still - 0.27] if running else [0.06 - 0.15 * sign * wave, still - 0.49]
        controls |= {
            f"{side}_foot": np.stack([ahead, ANKLE + lift, sign * (0.06 + 0.05 * np.sin(np.pi * swing) ** 2)], axis=1)
            + heel,
            f"{side}_pitch": pitch,
            f"{side}_yaw": still - 4 * sign,
            f"{side}_hand": np.stack([*hand, still + 0.07 * sign], axis=1),
        }
    return posed(controls)


def posed(controls: Mapping[str, np.ndarray]) -> Motion:
    """Return the clip that has these values, a row for each frame, of every control in `STANDING`."""

    def turned(yaw: np.ndarray, pitch: np.ndarray) -> np.ndarray:
        return euler_to_quat(np.radians(np.stack([yaw, -pitch], axis=1)), "YZ")

    turn, lean, twist = (controls[name] for name in ("turn", "lean", "twist"))
    world = np.repeat(turned(turn, 0.6 * lean)[:, None], len(DEEPMIMIC), axis=1)
    world[:, _CHEST], world[:, _NECK] = turned(turn + twist, lean), turned(0.7 * turn + 0.3 * twist, 0.4 * lean)
    points = Motion.from_root(DEEPMIMIC, FPS, local_rotations(DEEPMIMIC, world), controls["pelvis"]).positions()
    for (side, part), (first, sign) in _LIMBS.items():
        end = controls[f"{side}_{part}"]
        if part == "foot":
            world[:, first + 2] = turned(controls[f"{side}_yaw"], controls[f"{side}_pitch"])
            across = rotate(world[:, first + 2], _Z)
        else:
            end = points[:, first] + rotate(world[:, _CHEST], end)
            across = rotate(world[:, _CHEST], unit(_Z + (0.4 if side == "right" else -0.4) * _Y))
        # The limb starts out bent, and pointing at its target.
        axis = unit(end - points[:, first])
        bulge = sign * unit(cross(axis, across))
        bones = -DEEPMIMIC.offsets[[first + 1, first + 2], 1]
        middle = points[:, first] + bones[0] * unit(axis + 0.5 * bulge)
        chain = np.stack([points[:, first], middle, middle + bones[1] * unit(axis - 0.5 * bulge)], axis=1)
        _set_limb(world, first, sign, two_bone(chain, end, bulge), across)
    return Motion.from_root(DEEPMIMIC, FPS, local_rotations(DEEPMIMIC, world), controls["pelvis"])


def with_hinges(clip: Motion) -> Motion:
    """Return a clip on the sample humanoid with knees and elbows that turn about Z alone, as its files demand."""
    world, points = world_rotations(DEEPMIMIC, clip.rotations), clip.positions()
    for first, sign in _LIMBS.values():
        _set_limb(world, first, sign, points[:, first : first + 3], rotate(world[:, first], _Z))
    return Motion.from_root(DEEPMIMIC, clip.fps, local_rotations(DEEPMIMIC, world), clip.translations[:, 0])


def _set_limb(world: np.ndarray, first: int, sign: int, chain: np.ndarray, across: np.ndarray) -> None:
    """Turn a limb's bones along `chain` (frames, 3, 3). Where it is straight, its hinge lies along `across`."""
    upper, lower = unit(np.diff(chain, axis=1)).swapaxes(0, 1)
    normal = cross(upper, lower)
    hinge = normal * np.sign(np.vecdot(normal, across))[:, None] + 0.02 * across
    hinge = unit(hinge - upper * np.vecdot(hinge, upper)[:, None])
    angle = np.arctan2(np.vecdot(normal, hinge), np.vecdot(upper, lower))
    world[:, first] = matrix_to_quat(np.stack([cross(-upper, hinge), -upper, hinge], axis=2))
    world[:, first + 1] = multiply(world[:, first], euler_to_quat(angle[:, None], "Z"))
    if sign > 0:  # the wrist is stiff
        world[:, first + 2] = world[:, first + 1]
