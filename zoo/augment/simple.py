"""Changes to a clip that need no model."""

from dataclasses import replace

import numpy as np

from zoo.motion import Motion
from zoo.motion.rotations import multiply, quat_to_matrix, rotvec_to_quat


def time_warp(motion: Motion, factor: float) -> Motion:
    """The clip, `factor` times as long."""
    return motion.sample(np.linspace(0, len(motion) - 1, max(2, round((len(motion) - 1) * factor) + 1)), motion.fps)


def add_noise(motion: Motion, radians: float, random: np.random.Generator) -> Motion:
    """Turn each joint that moves, in each frame, by a random angle of this standard deviation about each axis."""
    moving = np.ptp(quat_to_matrix(motion.rotations), axis=0).max(axis=(1, 2)) > 1e-6
    turns = random.normal(0, radians, (*motion.rotations.shape[:2], 3)) * moving[:, None]
    return replace(motion, rotations=multiply(motion.rotations, rotvec_to_quat(turns)))
