"""A user's rig as the prior handles it: from its clips to world poses, and from those back to its own rotations."""

from functools import lru_cache

import numpy as np

from zoo.data.spaces.world import STANDARD, WorldSpace
from zoo.editing.blending import FreeBody
from zoo.models.motion_prior.controller.labels import LEG, RATE
from zoo.motion import Body, Motion
from zoo.motion.body import segments as s
from zoo.motion.body.segments import segments_of
from zoo.motion.kinematics import world_rotations
from zoo.motion.rotations import invert, multiply
from zoo.motion.vectors import between, cross, length, rotate, unit

SPACE = WorldSpace(STANDARD, float(RATE), "world")
_UPPERS = np.array(s.UPPER_ARMS + s.THIGHS)
_PARENTS = np.array(STANDARD.parents[1:])
_TO_POINTS = np.array([[float(j in STANDARD.path_to(i)) for j in range(1, 18)] for i in range(18)])
_HINGE_POSES = 40


class PosedRig(FreeBody):
    """Poses are those of `SPACE`, (frames, 18, 3) in millimetres, and clips are freed of their root bones.

    Attributes:
        per_metre: The poses' millimetres in one of the clip's metres.
        to_poses: The matrix that takes the clip's positions, as rows, into the poses' world.
    """

    def __init__(self, body: Body) -> None:
        self.body, self.segments = body, segments_of(body)
        self.to_poses = self.segments.to_world * LEG / (self.segments.metres * body.leg_length)
        self.per_metre = LEG / (body.unit * body.leg_length)
        super().__init__(body, self.to_poses)

    def poses(self, motion: Motion) -> np.ndarray:
        """Return a clip's poses."""
        return SPACE.encode(motion, self.body)

    def hinges(self, motion: Motion, poses: np.ndarray) -> np.ndarray:
        """Return the axes (4, 3) about which a clip bends its elbows and knees, in the frames of the bones above."""
        step = 1 + len(motion) // _HINGE_POSES
        poses = poses[::step]
        upper, lower = (unit(poses[:, _UPPERS + n + 1] - poses[:, _UPPERS + n]) for n in (0, 1))
        # Where a limb is never seen to bend, an elbow is taken to bend forward and a knee backward.
        left = unit(poses[:, s.THIGHS[:1]] - poses[:, s.THIGHS[1:]])
        usual = cross(upper, cross(left, unit(poses[:, [s.CHEST]] - poses[:, [s.PELVIS]]))) * [[1], [1], [-1], [-1]]
        bends = cross(upper, lower)
        axes = bends * length(bends)[..., None] + 0.02 * usual
        return unit(rotate(invert(self.segments.orientations(motion[::step])[:, _UPPERS]), axes).sum(axis=0))

    def fitted(self, motion: Motion, own: np.ndarray, poses: np.ndarray, hinges: np.ndarray) -> Motion:
        """Return a clip, whose poses are `own`, turned into `poses`. Its other joints keep their motion."""
        axes = rotate(self.segments.orientations(motion)[:, _UPPERS], hinges)
        return SPACE.refit(poses, motion, self.body, own, axes, in_a_row=True)

    def with_toes_bent(self, motion: Motion, first: Motion, floor: float, share: np.ndarray) -> Motion:
        """Return a clip whose toes bend up, by a `share` (frames,), where they would go under an ankle's `floor`.

        They may be as low as they are in the one frame `first`.
        """
        skeleton, tree = motion.skeleton, motion.skeleton.with_tips
        balls = [end for end in self.segments.ends[-2:] if end < len(skeleton) and tree.children[end]]
        if len(balls) < 2:
            return motion
        tips = [tree.subtree(ball)[-1] for ball in balls]
        places, start = (each.with_tips().positions() @ self.to_poses for each in (motion, first))
        toes, lowest = places[:, tips] - places[:, balls], min(start[0, balls + tips, 2].min(), floor - 40)
        sunk = share[:, None] * np.maximum(lowest - places[:, tips, 2], 0)
        rise = np.minimum(toes[..., 2] + sunk, np.maximum(toes[..., 2], 0))
        reach = np.sqrt(np.maximum(length(toes) ** 2 - rise**2, 0))[..., None]
        lifted = np.concatenate([reach * unit(toes[..., :2]), rise[..., None]], axis=2)
        back = invert(world_rotations(skeleton, motion.rotations)[:, balls])
        rotations = motion.rotations.copy()
        turns = between(*(rotate(back, each @ self.to_poses.T) for each in (toes, lifted)))
        rotations[:, balls] = multiply(rotations[:, balls], turns)
        return Motion(skeleton, motion.fps, rotations, motion.translations)


@lru_cache(32)
def rig_of(body: Body) -> PosedRig:
    """Return the body's `PosedRig`, which is worked out once."""
    return PosedRig(body)


def with_lengths_of(poses: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return poses whose bones keep their directions, and are as long as those of the `other` poses."""
    bones = unit(poses[:, 1:] - poses[:, _PARENTS]) * length(other[:, 1:] - other[:, _PARENTS])[..., None]
    return poses[:, :1] + _TO_POINTS @ bones
