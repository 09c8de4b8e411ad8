"""The roles of a skeleton's joints, its up axis and its size."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from zoo.errors import InputError, warn
from zoo.motion.body.anatomy import Anatomy, Limb
from zoo.motion.body.vertical import Stance
from zoo.motion.motion import Motion
from zoo.motion.rotations import IDENTITY
from zoo.motion.skeleton import Skeleton
from zoo.motion.vectors import between, rotate

# An adult's hip-to-ankle length in metres, and the units that capture files use (0.0564 is ASF's).
_LEG_LENGTH = 0.85
_COMMON_UNITS = np.array([1.0, 0.1, 0.0254 / 0.45, 0.0254, 0.01, 0.001])
# How many frames, evenly spread, are posed to find the up axis and the sides.
_POSES = 24

# World positions, (frames, 3), by joint.
_Poses = dict[int, np.ndarray]


@dataclass(frozen=True)
class Body:
    """Which joint is which. Joints are indices into `skeleton`.

    A rig may hang a part from something else than the part that it moves with, such as its feet from the root. The
    chains here are those of the body, and `zoo.motion.body.connecting` gives a clip whose tree follows them.

    Attributes:
        pelvis: The joint that carries both legs and the spine.
        spine: The joints after the pelvis, up to the one that carries both arms.
        neck: The joints after the spine, up to the head; empty if the rig has none.
        up: The world's vertical axis (0, 1 or 2).
        leg_length: Hip to ankle, in the skeleton's units.
        up_sign: -1 if that axis points down, as a camera's Y does.
    """

    skeleton: Skeleton
    pelvis: int
    spine: tuple[int, ...]
    neck: tuple[int, ...]
    left_leg: Limb
    right_leg: Limb
    left_arm: Limb
    right_arm: Limb
    up: int
    leg_length: float
    up_sign: int = 1

    @property
    def upward(self) -> np.ndarray:
        """The unit vector that points up, so that `positions @ body.upward` are heights."""
        return self.up_sign * np.eye(3)[self.up]

    @property
    def legs(self) -> tuple[Limb, Limb]:
        """The left and the right leg."""
        return self.left_leg, self.right_leg

    @property
    def arms(self) -> tuple[Limb, Limb]:
        """The left and the right arm."""
        return self.left_arm, self.right_arm

    @property
    def chest(self) -> int:
        """The joint that carries both arms."""
        return (self.pelvis, *self.spine)[-1]

    @property
    def head(self) -> int:
        """The last joint of the neck, or the chest if the rig has none."""
        return (self.chest, *self.neck)[-1]

    @property
    def unit(self) -> float:
        """Metres per unit of length: the format's own, else the common unit that gives a human leg."""
        if self.skeleton.unit is not None:
            return self.skeleton.unit
        exact = _LEG_LENGTH / self.leg_length
        misfit = np.abs(np.log(_COMMON_UNITS / exact))
        return float(_COMMON_UNITS[misfit.argmin()]) if misfit.min() < 0.25 else exact

    @classmethod
    def of(cls, source: Motion | Skeleton) -> "Body":
        """Find the body, or raise InputError. Prefer a motion: a rest pose need not stand upright."""
        skeleton = source if isinstance(source, Skeleton) else source.skeleton
        outline = _outline(skeleton)
        found = outline.anatomy
        outline.say_doubts()
        legs, arms, up, sign = found.legs, found.arms, skeleton.up, skeleton.up_sign
        if up is None or not (found.legs_sided and found.arms_sided):
            motion = Motion.rest(source) if isinstance(source, Skeleton) else source
            poses = outline.poses(motion)
            trunk = (poses[arms[0].upper] + poses[arms[1].upper] - poses[legs[0].upper] - poses[legs[1].upper]) / 2
            if up is None:
                up, sign = Stance.of(found, poses, (len(motion) - 1) / motion.fps).likeliest()
            if not found.legs_sided:
                legs = _left_first(legs, poses, _left_of(found, poses, trunk, up))
            if not found.arms_sided:
                arms = _left_first(arms, poses, poses[legs[0].upper] - poses[legs[1].upper])
        limbs = legs[0], legs[1], arms[0], arms[1]
        return cls(skeleton, found.pelvis, found.spine, found.neck, *limbs, up, found.leg_length, sign)

    @classmethod
    def find(cls, source: Motion | Skeleton) -> "Body | None":
        """As `of`, but None for a skeleton that is no human body."""
        try:
            return cls.of(source)
        except InputError:
            return None


def stance_of(motion: Motion) -> Stance | None:
    """Return how the clip's body stands, or None for a skeleton that is no human body."""
    try:
        outline = _outline(motion.skeleton)
    except InputError:
        return None
    return Stance.of(outline.anatomy, outline.poses(motion), (len(motion) - 1) / motion.fps)


class _Outline:
    """A skeleton's anatomy, and the few joints that show how it stands. It holds no reference to the skeleton."""

    def __init__(self, skeleton: Skeleton) -> None:
        self.anatomy = Anatomy.of(skeleton)
        self._unsaid = bool(self.anatomy.doubts)
        full = skeleton.with_tips
        # A loose foot's path does not pass its knee.
        knees = [limb.middle for limb in (*self.anatomy.legs, *self.anatomy.arms)]
        ends = [*self.anatomy.extremities, *knees, self.anatomy.pelvis]
        self.joints = sorted({joint for end in ends for joint in full.path_to(end)})
        self.moving = [joint for joint in self.joints if joint < len(skeleton)]
        parents = [-1, *(self.joints.index(full.parents[joint]) for joint in self.joints[1:])]
        self.tree = Skeleton(self.joints, parents, full.offsets[self.joints])

    def say_doubts(self) -> None:
        """Warn, once, if the limbs may be the wrong ones."""
        if self._unsaid:
            self._unsaid = False
            warn(
                f"the skeleton's body is in doubt: {'; '.join(self.anatomy.doubts)}. `zoo show --roles` marks what "
                "each joint was taken for, and --body names the right ones."
            )

    def poses(self, motion: Motion) -> _Poses:
        if not len(motion):
            motion = Motion.rest(motion.skeleton)
        some = motion[:: -(-len(motion) // _POSES)]
        rotations = np.tile(IDENTITY, (len(some), len(self.tree), 1))
        translations = np.tile(self.tree.offsets, (len(some), 1, 1))
        rotations[:, : len(self.moving)] = some.rotations[:, self.moving]
        translations[:, : len(self.moving)] = some.translations[:, self.moving]
        known = np.isfinite(rotations).all(axis=2) & np.isfinite(translations).all(axis=2)
        if not known.all():
            # Keep the most complete frames, with their missing joints at rest.
            best = known.sum(axis=1) == known.sum(axis=1).max()
            rotations = np.where(known[..., None], rotations, IDENTITY)[best]
            translations = np.where(known[..., None], translations, self.tree.offsets)[best]
        positions = Motion(self.tree, motion.fps, rotations, translations).positions()
        poses = dict(zip(self.joints, positions.swapaxes(0, 1), strict=True))
        legs, arms = self.anatomy.legs, self.anatomy.arms
        for leg in legs if not known.all() else ():
            # A rest pose may point a leg anywhere, so one that is never seen goes on in the line of the trunk.
            if not known[:, self.joints.index(leg.upper)].any():
                trunk = sum(poses[hip.upper] - poses[arm.upper] for hip, arm in zip(legs, arms, strict=True))
                turn = between(poses[leg.end] - poses[leg.upper], trunk)
                for joint in {self.joints[below] for below in self.tree.subtree(self.joints.index(leg.middle))}:
                    poses[joint] = poses[leg.upper] + rotate(turn, poses[joint] - poses[leg.upper])
        return poses


_OUTLINES: WeakKeyDictionary[Skeleton, _Outline] = WeakKeyDictionary()


def _outline(skeleton: Skeleton) -> _Outline:
    if skeleton not in _OUTLINES:
        _OUTLINES[skeleton] = _Outline(skeleton)
    return _OUTLINES[skeleton]


def _left_of(found: Anatomy, poses: _Poses, trunk: np.ndarray, up: int) -> np.ndarray:
    """A direction to the body's left in each pose: toes and bent knees point forward."""
    forward = np.zeros_like(trunk)
    for leg, toe in zip(found.legs, found.extremities[:2], strict=True):
        forward += poses[toe] - poses[leg.end]
        forward += poses[leg.middle] - (poses[leg.upper] + poses[leg.end]) / 2
    usual = np.array([0.0, -1.0, 0.0] if up == 2 else [0.0, 0.0, 1.0])
    return np.cross(trunk, forward + 0.01 * np.linalg.norm(trunk, axis=1, keepdims=True) * usual)


def _left_first(limbs: list[Limb], poses: _Poses, left: np.ndarray) -> list[Limb]:
    a, b = limbs
    return [a, b] if ((poses[a.upper] - poses[b.upper]) * left).sum() > 0 else [b, a]
