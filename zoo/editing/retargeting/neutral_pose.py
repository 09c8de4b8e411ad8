"""The relaxed pose in which a rig is measured."""

import numpy as np

from zoo.errors import InputError, warn
from zoo.motion.body import Body, Limb
from zoo.motion.kinematics import world_rotations
from zoo.motion.motion import Motion
from zoo.motion.rotations import IDENTITY, invert, multiply
from zoo.motion.vectors import between, length, rotate, unit

# The sine of half of a mean rotation that no relaxed elbow or wrist has.
_BUILT_IN = 0.6


class NeutralPose:
    """A rig's rest pose, or a clip's mean pose if the bones rest along one axis and so in no pose of a body.

    Attributes:
        is_rest: Whether it is the rest pose.
        rotations: (joints, 4): the local ones.
        world: (joints, 4): those in the world.
        points: (joints and tips, 3): positions in the world, on bones of the given `offsets`.
    """

    def __init__(self, body: Body, clip: Motion, offsets: np.ndarray) -> None:
        self.body, self.offsets = body, offsets
        self._take(np.tile(IDENTITY, (len(offsets), 1)))
        self.is_rest = self._stands()
        if not self.is_rest:
            self._refuse_four_legs()
            self._take(self._relaxed(mean_rotations(clip.rotations)))
            self._spread_shoulders()

    def _take(self, rotations: np.ndarray) -> None:
        self.rotations, self.world = rotations, world_rotations(self.body.skeleton, rotations)
        self.points = Motion(self.body.skeleton, 1.0, rotations[None], self.offsets[None]).with_tips().positions()[0]

    def across(self, limbs: tuple[Limb, Limb]) -> np.ndarray:
        """Return the vector from the right hip or shoulder to the left one."""
        return self.points[limbs[0].upper] - self.points[limbs[1].upper]

    def centre(self, limbs: tuple[Limb, Limb]) -> np.ndarray:
        """Return the point between the hips or the shoulders."""
        return self.points[[limb.upper for limb in limbs]].mean(axis=0)

    def _stands(self) -> bool:
        """Return whether the neutral pose has its legs under the trunk and its shoulders to the sides."""
        body = self.body
        hips, ankles = self.centre(body.legs), self.points[[leg.end for leg in body.legs]].mean(axis=0)
        straight = unit(self.centre(body.arms) - hips) @ unit(hips - ankles) > 0.7
        return bool(straight and self.across(body.arms) @ unit(self.across(body.legs)) > 0.1 * body.leg_length)

    def _refuse_four_legs(self) -> None:
        """Refuse a rest pose whose four limbs reach the same floor from a level trunk, as an animal's do."""
        body = self.body
        arms, legs = (
            self.points[[limb.end for limb in pair]].mean(0) - self.centre(pair) for pair in (body.arms, body.legs)
        )
        trunk = unit(self.centre(body.arms) - self.centre(body.legs))
        if unit(arms) @ unit(legs) > 0.7 and abs(trunk @ unit(arms + legs)) < 0.5 and unit(legs) @ body.upward < -0.7:
            raise InputError(
                "the skeleton is no human body: it rests on four legs. Give a character that stands on two."
            )

    def _relaxed(self, mean: np.ndarray) -> np.ndarray:
        """Return a mean pose (joints, 4) with straight elbows, knees, wrists and fingers.

        A turn that is too great for a habit of the actor's is built into the rig, and stays.
        """
        body, relaxed = self.body, mean.copy()
        for limb in (*body.arms, *body.legs):
            if abs(mean[limb.middle, :3] @ unit(self.offsets[limb.middle])) < _BUILT_IN:
                relaxed[limb.middle] = IDENTITY
        for joint in (joint for arm in body.arms for joint in self.body.skeleton.subtree(arm.end)):
            if length(mean[joint, :3]) < _BUILT_IN:
                relaxed[joint] = IDENTITY
        return relaxed

    def _spread_shoulders(self) -> None:
        """Point collar bones that lie side by side to the left and right, as no clip has shown where they go."""
        if length(self.across(self.body.arms)) > 0.1 * self.body.leg_length:
            return
        warn("the skeleton's rest pose is no standing body, so its limbs may twist. Give a clip on it instead.")
        rotations = self.rotations.copy()
        for arm, sign in zip(self.body.arms, (1, -1), strict=True):
            first = arm.chain[0]
            bone, side = self.points[arm.upper] - self.points[first], sign * self.across(self.body.legs)
            turn = between(*rotate(invert(self.world[first]), np.array([bone, side])))
            rotations[first] = multiply(rotations[first], turn)
        self._take(rotations)


def mean_rotations(rotations: np.ndarray) -> np.ndarray:
    """Return each joint's mean (joints, 4) of the rotations (frames, joints, 4)."""
    return np.linalg.eigh(np.einsum("fja,fjb->jab", rotations, rotations))[1][..., -1]
