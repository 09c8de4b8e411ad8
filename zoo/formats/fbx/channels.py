"""From a node's pose to the three properties that FBX animates."""

from dataclasses import dataclass

import numpy as np

from zoo.formats.common.scene import Pose
from zoo.motion.rotations import euler_curves, euler_to_quat, invert, multiply
from zoo.motion.vectors import rotate, unit

CHANNELS = ("Lcl Translation", "Lcl Rotation", "Lcl Scaling")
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

    def channels(self, pose: Pose) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the values (n, 3) of each of `CHANNELS` that give this pose. The angles never jump."""
        rotation = unit(pose.rotation)
        before, after = (
            euler_to_quat(np.radians(each[::-1]), "ZYX") for each in (self.pre_rotation, self.post_rotation)
        )
        own = multiply(multiply(invert(before), rotation), after)
        if np.ptp(own, axis=0).max() < 1e-9:
            own = own[:1]
        order = _ORDERS[self.order][::-1]
        angles = np.degrees(euler_curves(own, order))[:, [order.index(axis) for axis in "XYZ"]]
        arm = np.subtract(self.scaling_offset, self.rotation_pivot) + (1 - pose.scale) * self.scaling_pivot
        shift = np.add(self.rotation_offset, self.rotation_pivot) + (rotate(rotation, arm) if arm.any() else 0)
        return pose.translation - shift, angles, pose.scale
