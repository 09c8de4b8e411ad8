"""DeepMimic's imitation reward (Peng et al. 2018), which is 1 for a perfect copy."""

import numpy as np

from zoo.editing.cleanup.plausibility import RATE
from zoo.motion.body import segments as s
from zoo.physics.reference import Poses, turn_between

# Pose, joint velocity, hands and feet, root, and the velocity of the centre of mass.
_WEIGHTS = np.array([0.5, 0.05, 0.15, 0.2, 0.1])
_SCALES = np.array([2.0, 0.1, 40.0, 5.0, 10.0])
# DeepMimic's weights of the joints; its one spine joint is two here.
_JOINTS = np.array([1, 0.25, 0.25, 0.3, *(0.3, 0.2, 0.0) * 2, *(0.5, 0.3, 0.2) * 2]) / 4.8
_ENDS = [*s.HANDS, *s.FEET]


def imitation_reward(before: Poses, now: Poses, goal_before: Poses, goal: Poses) -> np.ndarray:
    """Return each character's reward for a control step. Joint and centre-of-mass velocities are means over it."""
    angles = _squared(turn_between(goal.local, now.local))
    spins = _squared(RATE * (turn_between(before.local, now.local) - turn_between(goal_before.local, goal.local)))
    misses = now.pivots - goal.pivots
    # Hands and feet are placed from the pelvis, but their height is taken from the floor.
    ends = _squared(misses[:, _ENDS] - misses[:, :1] * [1, 1, 0]).mean(axis=1)
    root = _squared(misses[:, 0]) + 0.1 * angles[:, 0] + 0.01 * _squared(now.velocity - goal.velocity)
    centre = 0.1 * _squared(RATE * (now.centre - before.centre - goal.centre + goal_before.centre))
    errors = np.stack([angles @ _JOINTS, spins @ _JOINTS, ends, root + 0.001 * spins[:, 0], centre], axis=1)
    return np.exp(-_SCALES * errors) @ _WEIGHTS


def _squared(vectors: np.ndarray) -> np.ndarray:
    return np.vecdot(vectors, vectors)
