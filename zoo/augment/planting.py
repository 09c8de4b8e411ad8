"""Making a mixed clip sound: its limbs clear of each other, and its feet still on the floor."""

from dataclasses import dataclass, replace

import numpy as np

from zoo.augment.alignment import ClipFeatures
from zoo.editing.cleanup.collisions import LIMBS, parted
from zoo.editing.cleanup.segment_poses import SegmentPoses
from zoo.editing.contacts import foot_offsets
from zoo.editing.ik import LEGS, place_limbs
from zoo.motion import Motion
from zoo.motion.body import segments as s
from zoo.motion.curves import smoothed, smoothstep, widened
from zoo.motion.rotations import invert, multiply

_PARTING_SECONDS = 0.3  # over which a limb swings clear
_LANDING_SECONDS = 0.016  # over which the jolt of planting a foot is smoothed; any longer, and it slides
_LIFT_SECONDS = 0.07  # over which a foot's way onto the floor is smoothed


@dataclass(frozen=True, eq=False)
class Mix:
    """A mixed clip whose feet are not yet planted.

    Attributes:
        clearance: How high each foot should be over the floor, (frames, 2), in metres.
        contacts: How firmly each ankle and toe should be planted, (frames, 2, 2), from 0 to 1.
        lowest_hands: The height under which each wrist must not go, (frames, 2).
        freedom: The share of any change that each frame takes: 0 while the body sits or lies on the floor.
    """

    source: ClipFeatures
    motion: Motion
    clearance: np.ndarray
    contacts: np.ndarray
    lowest_hands: np.ndarray
    freedom: np.ndarray

    def with_limbs_parted(self) -> "Mix":
        """Return the mix with arms and legs swung clear where they pass through the body or each other."""
        segments = self.source.segments
        given = poses = SegmentPoses.of(self.motion, segments, np.arange(len(self.motion)), self.motion.fps)
        figure = given.figure(segments)
        for limbs, (uppers, _) in LIMBS.items():
            poses, _ = parted(figure, poses, limbs, np.outer(self.freedom, np.ones(len(uppers))), _PARTING_SECONDS)
        turns = multiply(poses.orientations, invert(given.orientations))
        return replace(self, motion=segments.move(self.motion, turns, given.pelvis))

    def planted(self) -> Motion:
        """Return the clip standing on the floor, with its planted feet held still and its hands above the floor."""
        segments, fps = self.source.segments, self.motion.fps
        points = segments.landmarks(self.motion)
        feet, pelvis = points[:, LEGS[:, 2:]], points[:, s.PELVIS].copy()
        lift = self.clearance - (feet[..., 2] - self.source.floor).min(axis=2)
        near_floor = 1 - smoothstep(self.clearance, 0.02, 0.2)
        # The body follows its lower foot, as a straight leg can bend but cannot reach down.
        bearing = (1e-3 + near_floor) * np.exp(np.clip((lift.min(axis=1, keepdims=True) - lift) / 0.02, -4, 0))
        pelvis[:, 2] += smoothed((lift * bearing).sum(axis=1) / bearing.sum(axis=1), 0.1 * fps)
        rise = pelvis[:, 2:] - points[:, s.PELVIS, 2:]
        offsets = smoothed(foot_offsets(feet, self.contacts, fps), _LANDING_SECONDS * fps)
        offsets[..., 2] = rise + smoothed(near_floor * (lift - rise), _LIFT_SECONDS * fps)
        pelvis[:, :2] += smoothed(offsets[..., :2].mean(axis=1), 0.15 * fps)
        hands = points[:, s.HANDS] + (pelvis - points[:, s.PELVIS])[:, None]
        hands[..., 2] += widened(np.maximum(self.lowest_hands - hands[..., 2], 0), 0.15 * fps)
        targets = np.concatenate([feet[:, :, 0] + offsets, hands], axis=1)
        return place_limbs(self.motion, segments, [*s.FEET, *s.HANDS], targets, pelvis)
