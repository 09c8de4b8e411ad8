"""A rig that is being posed by the world rotations of some of its joints."""

import numpy as np

from zoo.editing.ik import bone_turns, two_bone
from zoo.editing.retargeting.calibration import CalibratedRig, Z
from zoo.editing.retargeting.transfer import Frames
from zoo.motion.body import Limb
from zoo.motion.motion import Motion
from zoo.motion.rotations import invert, multiply
from zoo.motion.vectors import rotate


class TargetRig:
    """A rig in an upright and scaled world. Joints that are given no rotation keep their neutral one.

    Attributes:
        world: The world rotations (frames, 4) of the posed joints and of those between them.
        hips: (frames, 3): where the joint `rig.hips` is.
    """

    def __init__(self, rig: CalibratedRig, world: Frames, centre: np.ndarray) -> None:
        """Pose the rig with the point between its hip joints at `centre` (frames, 3)."""
        self.rig, self.world, self.hips = rig, dict(world), np.zeros_like(centre)
        parents = rig.skeleton.parents
        for joint in sorted({above for posed in world for above in self._from_hips(posed)} - world.keys()):
            self.world[joint] = multiply(self.world[parents[joint]], rig.neutral[joint])
        self.hips = centre - self.positions([leg.upper for leg in rig.body.legs]).mean(axis=1)

    def _from_hips(self, joint: int) -> list[int]:
        path = self.rig.skeleton.path_to(joint)
        return path[path.index(self.rig.hips) :]

    def positions(self, joints: list[int]) -> np.ndarray:
        """Return where some of the posed joints are, (frames, len(joints), 3)."""
        rig, places = self.rig, {self.rig.hips: self.hips}
        for joint in sorted({above for each in joints for above in self._from_hips(each)[1:]}):
            parent = rig.skeleton.parents[joint]
            places[joint] = places[parent] + rotate(self.world[parent], rig.offsets[joint] * rig.scale)
        return np.stack([places[joint] for joint in joints], axis=1)

    def limbs(self, limbs: tuple[Limb, Limb]) -> np.ndarray:
        """Return the three joints of both arms or both legs, (frames, 2, 3, 3)."""
        joints = [joint for limb in limbs for joint in (limb.upper, limb.middle, limb.end)]
        return self.positions(joints).reshape(-1, 2, 3, 3)

    def reach(
        self, limbs: tuple[Limb, Limb], chains: np.ndarray, targets: np.ndarray, bend: np.ndarray, softness: float
    ) -> None:
        """Bring the ends of limbs that are at `chains` to `targets` (frames, 2, 3), without turning hands or feet.

        `bend` is where the knee or elbow points in the T-pose, and `softness` is that of `two_bone`.
        """
        rig = self.rig
        uppers = np.stack([multiply(self.world[limb.upper], rig.axes[limb.upper]) for limb in limbs], axis=1)
        turns = bone_turns(chains, two_bone(chains, targets, rotate(uppers, bend), softness))
        for side, limb in enumerate(limbs):
            for bone, (start, stop) in enumerate(((limb.upper, limb.middle), (limb.middle, limb.end))):
                for joint in self.world.keys() & set(rig.skeleton.subtree(start)) - set(rig.skeleton.subtree(stop)):
                    self.world[joint] = multiply(turns[:, side, bone], self.world[joint])

    def motion(self, fps: float, rest: Motion) -> Motion:
        """Return the clip in the rig's own world. The joints above the hips stay as in the one frame of `rest`."""
        rig, frames = self.rig, len(self.hips)
        rotations, translations = np.tile(rig.neutral, (frames, 1, 1)), np.tile(rig.offsets, (frames, 1, 1))
        above, place = rig.upright, np.zeros(3)
        for joint in rig.skeleton.path_to(rig.hips)[:-1]:
            rotations[:, joint], translations[:, joint] = rest.rotations[0, joint], rest.translations[0, joint]
            above, place = multiply(above, rotations[0, joint]), place + rotate(above, translations[0, joint])
        for joint, world in self.world.items():
            parent = above if joint == rig.hips else self.world[rig.skeleton.parents[joint]]
            rotations[:, joint] = multiply(invert(parent), world)
        translations[:, rig.hips] = rotate(invert(above), (self.hips + rig.floor * Z) / rig.scale - place)
        return Motion(rig.skeleton, fps, rotations, translations)
