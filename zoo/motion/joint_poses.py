"""Where single joints of a clip are in the world, and putting them elsewhere."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zoo.motion.motion import Motion
from zoo.motion.rotations import IDENTITY, invert, multiply
from zoo.motion.vectors import rotate

# Rotations (frames, 4) and positions (frames, 3).
JointPose = tuple[np.ndarray, np.ndarray]


def pose_along(motion: Motion, path: Sequence[int]) -> JointPose:
    """Return the pose of the last joint of a path down the tree, in the frame of the first one's parent."""
    turns, places = np.tile(IDENTITY, (len(motion), 1)), np.zeros((len(motion), 3))
    for step in path:
        turns, places = multiply(turns, motion.rotations[:, step]), places + rotate(turns, motion.translations[:, step])
    return turns, places


def relative_pose(pose: JointPose, parent: JointPose) -> JointPose:
    """Return a pose in the frame of another."""
    undone = invert(parent[0])
    return multiply(undone, pose[0]), rotate(undone, pose[1] - parent[1])


def world_pose(motion: Motion, joint: int) -> JointPose:
    """Return a joint's pose in the world."""
    return pose_along(motion, motion.skeleton.path_to(joint))


def with_world_poses(motion: Motion, poses: dict[int, JointPose]) -> Motion:
    """Return the clip with some joints at these poses in the world. The others keep their local poses."""
    result = replace(motion, rotations=motion.rotations.copy(), translations=motion.translations.copy())
    for joint in sorted(poses):
        parent = pose_along(result, motion.skeleton.path_to(joint)[:-1])
        result.rotations[:, joint], result.translations[:, joint] = relative_pose(poses[joint], parent)
    return result
