"""From a node's pose to the three properties that FBX animates."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from zoo.formats.common.scene import Pose
from zoo.formats.fbx.process import CHANNELS
from zoo.motion.rotations import euler_curves, euler_to_quat, invert, multiply, quat_to_matrix
from zoo.motion.vectors import rotate, unit

TRANSLATION, ROTATION, SCALING = CHANNELS
_NEAR_LOCK = np.radians(89)
# The axes that a rotation turns about, first to last, by the number of its order. The last is a spherical one.
_ORDERS = ("XYZ", "XZY", "YZX", "YXZ", "ZXY", "ZYX", "XYZ")
Vector = tuple[float, float, float]
_ZERO: Vector = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class NodeSettings:
    """What lies between an FBX node's channels and its pose. Angles are in degrees.

    A point is scaled about the scaling pivot, and shifted by the scaling offset. About the rotation pivot it is then
    turned back by the post-rotation, on by the rotation and on by the pre-rotation. Last it is shifted by the rotation
    offset and the translation.
    """

    order: int = 0
    pre_rotation: Vector = _ZERO
    post_rotation: Vector = _ZERO
    rotation_offset: Vector = _ZERO
    rotation_pivot: Vector = _ZERO
    scaling_offset: Vector = _ZERO
    scaling_pivot: Vector = _ZERO

    def angles(self, pose: Pose) -> np.ndarray:
        """Return the values (n, 3) of the rotation's channel for this pose. They never jump."""
        own = pose.rotation
        if any(self.pre_rotation):
            own = multiply(invert(_quaternion(self.pre_rotation)), own)
        if any(self.post_rotation):
            own = multiply(own, _quaternion(self.post_rotation))
        return np.degrees(_euler_angles(own, _ORDERS[self.order]))

    def translation(self, pose: Pose) -> np.ndarray:
        """Return the values (n, 3) of the translation's channel for this pose."""
        if not any((*self.rotation_offset, *self.rotation_pivot, *self.scaling_offset, *self.scaling_pivot)):
            return pose.translation
        arm = np.subtract(self.scaling_offset, self.rotation_pivot) + (1 - pose.scale) * self.scaling_pivot
        return pose.translation - self.rotation_offset - self.rotation_pivot - rotate(unit(pose.rotation), arm)

    def channels(self, pose: Pose, rest: Pose) -> Iterator[tuple[str, np.ndarray]]:
        """Yield the name and the values (n, 3) of the channels that give this pose; n is 1 for a constant one.

        The rotation always has a channel. Translation and scale have none where they are as at rest.
        """
        yield ROTATION, self.angles(pose)
        for name, values, usual in (
            (TRANSLATION, self.translation(pose), self.translation(rest)),
            (SCALING, pose.scale, rest.scale),
        ):
            slack = 1e-6 * max(np.abs(usual).max(), 1e-3)
            if np.abs(values - usual).max() > slack:
                yield name, values[:1] if np.abs(values - values[0]).max() <= slack else values


def _quaternion(angles: Vector) -> np.ndarray:
    return euler_to_quat(np.radians(angles[::-1]), "ZYX")


def _euler_angles(quats: np.ndarray, order: str) -> np.ndarray:
    """Return the angles (n, 3) about X, Y and Z, in radians, that give these rotations when turned in this order."""
    first, middle, last = map("XYZ".index, order)
    sign, matrices = (1 if order in "XYZXY" else -1), quat_to_matrix(quats)
    angles = np.empty((len(quats), 3))
    angles[:, first] = np.arctan2(sign * matrices[:, last, middle], matrices[:, last, last])
    angles[:, middle] = np.arcsin((-sign * matrices[:, last, first]).clip(-1, 1))
    angles[:, last] = np.arctan2(sign * matrices[:, middle, first], matrices[:, first, first])
    # Only angles that jump or come near gimbal lock need the search for a smooth curve, which takes ten times as long.
    if np.abs(angles[:, middle]).max() > _NEAR_LOCK or np.abs(angles[1:] - angles[:-1]).max(initial=0) > np.pi / 2:
        angles[:, [last, middle, first]] = euler_curves(quats, order[::-1])
    return angles
