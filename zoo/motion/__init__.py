"""The shared vocabulary: skeletons, motions and the roles of joints.

Conventions, for the whole package:

- Rotations act on column vectors and are stored as unit quaternions (x, y, z, w).
- A joint's rotation and translation are local: relative to its parent's frame.
- Lengths and axes are the source file's own. Angles are radians.
- A parent comes before its children, and joint 0 is the root.
- NaN marks a value that was not captured.
"""

from zoo import moved
from zoo.motion.body import Body, Limb
from zoo.motion.motion import Motion
from zoo.motion.skeleton import Skeleton

moved.forward(__name__)

__all__ = ["Body", "Limb", "Motion", "Skeleton"]
