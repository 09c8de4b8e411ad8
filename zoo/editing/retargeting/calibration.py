"""How a rig's joints lie in a standard T-pose, which is what two rigs need in common to share a motion.

In that pose the body faces along X with Z up, its palms are down and its soles are flat. A joint's *frame* is the
rotation that takes its part of the body from there to where it is.
"""

from dataclasses import replace

import numpy as np

from zoo.editing.retargeting.fingers import find_fingers
from zoo.editing.retargeting.neutral_pose import NeutralPose, mean_rotations
from zoo.editing.root_motion import hips_joint
from zoo.motion.body import Body, Limb, names
from zoo.motion.body.segments import LEG_LENGTH
from zoo.motion.curves import smoothstep
from zoo.motion.kinematics import world_rotations
from zoo.motion.motion import Motion
from zoo.motion.repair import performance
from zoo.motion.rotations import invert, multiply, slerp
from zoo.motion.vectors import between, cross, length, rotate, twist_between, typical, unit

X, Y, Z = np.eye(3)
SIDEWAYS = Y, -Y
_MOST_FRAMES = 400
# Lengths are in metres, on a body with legs of `LEG_LENGTH`. These are for a rig that does not show its own.
_ANKLE_HEIGHT, _UNDER_THE_BALL, _FOOT_LENGTH, _PALM_LENGTH = 0.075, 0.02, 0.14, 0.09
_SOLE_OF_A_POINTED_FOOT = np.array([0.91, 0.0, 0.41])  # its upward normal, in the shin's frame
# How far the heel lies behind the ankle, as a share of how far the ball lies before it.
_HEEL_SHARE = 0.25
# How far a sole may lie under and over zero, where it is expected, for zero to be the floor.
_FLOOR_RANGE = -0.07, 0.08


class CalibratedRig:
    """A human rig, measured in its rest pose and in a clip.

    Attributes:
        hips: The joint that moves the whole body, below any root bone.
        offsets: (joints, 3): the bones as the clip has them.
        neutral: (joints, 4): the local rotations of its `NeutralPose`.
        points: Where its joints and tips are in that pose.
        axes: For each joint that has a role, the rotation from its frame to its own axes.
        bends: Whether the clip bends each arm and each leg enough to show its hinge.
        head_rests_askew: Whether the clip shows that the rest pose has the head turned round.
        still: Collar bones, toes and fingers among these joints are not to be turned.
        upright: The rotation from the clip's world to one with Z up and the rig's usual front along X.
        scale: What its lengths are multiplied by, for legs of `LEG_LENGTH`.
        feet: (2, 4, 3): for each foot the sole at the heel and at the ball, then the ankle and the ball's joint. They
            are scaled, and measured from the ankle in the foot's frame.
        floor: Its height, scaled.
    """

    def __init__(self, clip: Motion, source: "CalibratedRig | None" = None, still: tuple[int, ...] = ()) -> None:
        """Measure the rig. A limb that the `source` of its motion never bends keeps the hinge of its neutral pose."""
        self._source, self.still = source, still
        self.bends: list[bool] = []
        self.skeleton, self.body = skeleton, body = clip.skeleton, Body.of(clip)
        self.hips = hips_joint(clip, body)
        sample = performance(clip[:: 1 + len(clip) // _MOST_FRAMES])
        self.offsets = typical(sample.translations)
        self.axes: dict[int, np.ndarray] = {}
        self._pose = pose = NeutralPose(body, sample, self.offsets)
        self.neutral, self.points, self._world, self._rests_in_a_pose = (
            pose.rotations,
            pose.points,
            pose.world,
            pose.is_rest,
        )
        if len(clip) == 1 and not pose.is_rest and skeleton.up is None:
            self.body = body = replace(body, up=1, up_sign=1)  # Such a pose shows no axis, and Y is the usual one.
        legs = self.points[[[leg.upper, leg.middle, leg.end] for leg in body.legs]]
        self.scale = LEG_LENGTH / length(np.diff(legs, axis=1)).sum(axis=1).mean()

        world, places = world_rotations(skeleton, sample.rotations), sample.positions()
        self._calibrate_trunk()
        self.head_rests_askew = self._turn_head(world)
        self.fingers = [find_fingers(skeleton, arm.end) if self.has_wrist(arm) else {} for arm in body.arms]
        self.palms = np.array([self._calibrate_arm(side, world, places) for side in range(2)])
        self.feet = np.array([self._calibrate_leg(leg, world, places, sample.fps) for leg in body.legs])
        self.feet[:] = self.feet.mean(axis=0)
        self._find_floor(world, places, sample.fps)

    def frames(self, world: np.ndarray, joints: list[int]) -> np.ndarray:
        """Return the frames (frames, len(joints), 4) of some joints, from the world rotations of all."""
        return multiply(self.upright, multiply(world[:, joints], np.array([self.axes[joint] for joint in joints])))

    def axes_as(self, joint: int, other: int) -> np.ndarray:
        """Return the `axes` of a joint that belongs to the same part of the body as `other`."""
        return multiply(invert(self._world[joint]), multiply(self._world[other], self.axes[other]))

    def placed(self, positions: np.ndarray) -> np.ndarray:
        """Return positions (..., 3) of the clip's world upright and scaled, with the floor at zero."""
        return rotate(self.upright, positions) * self.scale - self.floor * Z

    def collar(self, arm: Limb) -> int | None:
        """Return the collar bone's joint, if the arm has one."""
        lead_in = arm.chain[: arm.chain.index(arm.upper)]
        return next((joint for joint in lead_in[::-1] if self.distance(joint, arm.upper) > 0.02), None)

    def has_wrist(self, arm: Limb) -> bool:
        """Return whether one joint turns the whole hand. Some rigs hang each finger from the forearm."""
        tree = self.skeleton
        beside = [joint for joint in tree.children[tree.parents[arm.end]] if joint != arm.end]
        return sum(names.suggests(tree.names[joint], "finger") for joint in beside) < 2

    def toe(self, leg: Limb) -> int | None:
        """Return the joint at the ball of the foot, if the leg has one."""
        beyond = leg.chain[leg.chain.index(leg.end) + 1 :]
        return next((joint for joint in beyond if self.distance(leg.end, joint) > 0.05), None)

    def distance(self, a: int, b: int) -> float:
        """Return the scaled distance between two joints in the neutral pose."""
        return float(length(self.points[a] - self.points[b]) * self.scale)

    def _set(self, joint: int, frame: np.ndarray) -> None:
        """Record that the joint has this frame in the neutral pose."""
        self.axes[joint] = multiply(invert(self._world[joint]), frame)

    def _bone(self, joint: int) -> np.ndarray:
        """Return the neutral vector from a joint to its only child or its tip, or zero."""
        below = self.skeleton.with_tips.children[joint]
        return self.points[below[0]] - self.points[joint] if len(below) == 1 else np.zeros(3)

    def _calibrate_trunk(self) -> None:
        body, points = self.body, self.points
        hips, shoulders = self._pose.centre(body.legs), self._pose.centre(body.arms)
        ankles = points[[leg.end for leg in body.legs]].mean(axis=0)
        up = _snapped(shoulders - ankles, 15) if self._rests_in_a_pose else unit(shoulders - hips)
        self._pelvis, self._chest = (_frame(Z, up, Y, self._pose.across(limbs)) for limbs in (body.legs, body.arms))
        # A character that rests in an idle pose still looks along an axis.
        self._front = _frame(Z, up, Y, _snapped(rotate(self._chest, Y) + rotate(self._pelvis, Y), 35))
        for joint in self.skeleton.path_to(body.legs[0].chain[0])[:-1]:
            self._set(joint, self._pelvis)
        for joint, share in zip(body.spine, np.linspace(0, 1, len(body.spine) + 1)[1:], strict=True):
            self._set(joint, slerp(self._pelvis, self._chest, np.array([share])))
        for joint in body.neck:
            self._set(joint, self._front if self._rests_in_a_pose else self._chest)
        neck = points[body.head] - points[body.neck[0]] if len(body.neck) > 1 else up
        stoops = unit(shoulders - hips) @ up < 0.94 or (length(neck) > 0 and unit(neck) @ up < 0.55)
        if stoops or not self._rests_in_a_pose:
            # A mean pose is not upright, nor is a rest pose that is a clip's first frame. Then the bones must tell.
            chain = [*body.spine, *body.neck]
            for joint, after in zip(chain, [*chain[1:], None], strict=True):
                if joint in body.neck and not self._rests_in_a_pose:
                    # A neck may zigzag through the nose, so it is taken to be straight on the chest in the mean.
                    self._set(joint, multiply(self._world[body.chest], self.axes[body.chest]))
                    continue
                bone = self._bone(joint) if after is None else points[after] - points[joint]
                if unit(bone) @ up > -0.3:
                    self._set(joint, multiply(between(up, bone), multiply(self._world[joint], self.axes[joint])))

        front = rotate(multiply(between(up, body.upward), self._front), X)
        if not self._rests_in_a_pose or up @ body.upward < -0.5 or np.abs(front).max() < 0.99:
            front = -Y * body.up_sign if body.up == 2 else Z * body.up_sign
        self.upright = invert(_frame(Z, body.upward, X, front))

    def _turn_head(self, world: np.ndarray) -> bool:
        """Take the head's frame from the clip, if by the rest pose it would look backward. Return whether it would."""
        head, chest = self.body.head, self.body.chest
        frames = self.frames(world, [chest, head])
        usual = mean_rotations(multiply(invert(frames[:, :1]), frames[:, 1:]))[0]
        askew = bool(rotate(usual, X)[0] < -0.5)
        if askew:
            self.axes[head] = multiply(self.axes[head], invert(usual))
        return askew

    def _calibrate_limb(
        self, limb: Limb, trunk: np.ndarray, along: np.ndarray, bend: np.ndarray, world: np.ndarray, places: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Calibrate a limb's upper bone, which lies `along` in the T-pose and whose lower bone folds toward `bend`.

        Return the lower bone's neutral frame twice: untwisted from the neutral pose's hinge, and from the clip's.
        """
        joints, usual = [limb.upper, limb.middle, limb.end], cross(along, bend)
        first, second = np.diff(self.points[joints], axis=0)
        own = self._world[limb.upper]
        bones = rotate(multiply(own, invert(world[:, limb.upper])), np.diff(places[:, joints], axis=1).swapaxes(0, 1))
        at_rest, in_clip = _hinge(first[None], second[None]), _hinge(*bones)
        expected = rotate(multiply(between(rotate(trunk, along), first), trunk), usual)
        if self._rests_in_a_pose:
            # A limb that bends backward, such as a bird's leg, is not one that is turned round.
            at_rest = at_rest if at_rest is not None and at_rest @ expected > -0.5 else expected
            if limb in self.body.legs and in_clip is not None and in_clip @ at_rest < -0.5:
                in_clip = None
        else:
            at_rest = rotate(own, _snapped(rotate(invert(own), expected if in_clip is None else in_clip), 45))
        self.bends.append(in_clip is not None)
        if in_clip is None or (self._source is not None and not self._source.bends[len(self.bends) - 1]):
            in_clip = at_rest
        resting, moving = (_frame(along, first, usual, hinge) for hinge in (at_rest, in_clip))
        self._set(limb.upper, moving)
        return multiply(between(first, second), resting), multiply(between(first, second), moving)

    def _calibrate_arm(self, side: int, world: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Calibrate an arm and its fingers. Return the middle of the palm, from the wrist and in the hand's frame."""
        arm, along, fingers = self.body.arms[side], SIDEWAYS[side], self.fingers[side]
        for joint in arm.chain[: arm.chain.index(arm.upper)]:
            self._set(joint, self._chest)
        hand = forearm = self._calibrate_limb(arm, self._chest, along, X, world, places)[0]
        knuckles = self.points[[chain[0] for finger, chain in fingers.items() if finger != "thumb"]]
        reach = _PALM_LENGTH
        if len(knuckles) > 1:
            order = [fingers[each][0] for each in ("index", "middle", "ring", "little") if each in fingers]
            palm = knuckles.mean(axis=0) - self.points[arm.end]
            hand = _frame(along, palm, X, self.points[order[0]] - self.points[order[-1]])
            reach = float(length(palm) * self.scale)
        elif not self._rests_in_a_pose:
            hand = multiply(between(rotate(forearm, along), self._bone(arm.end)), forearm)
        self._set(arm.middle, forearm)
        self._set(arm.end, hand)
        for finger, chain in fingers.items():
            frame, straight = hand, unit(along + X) if finger == "thumb" else along
            for joint, after in zip(chain, [*chain[1:], None], strict=True):
                bone = self._bone(joint) if after is None else self.points[after] - self.points[joint]
                frame = multiply(between(rotate(frame, straight), bone), frame)
                self._set(joint, frame)
        return reach * along

    def _calibrate_leg(self, leg: Limb, world: np.ndarray, places: np.ndarray, fps: float) -> np.ndarray:
        """Calibrate a leg. Return its foot's row of `feet`, (4, 3)."""
        shin = self._calibrate_limb(leg, self._pelvis, -Z, -X, world, places)[1]
        self._set(leg.middle, shin)
        up, shin_up = rotate(self._pelvis, Z), rotate(shin, Z)
        # Feet rest flat, unless the legs are spread as wide as those of an ASF skeleton.
        if not self._rests_in_a_pose or abs((shin_up - up) @ rotate(self._pelvis, Y)) > 0.3:
            up = shin_up
        flat = _flat_seconds(world[:, leg.end], places[:, [leg.middle, leg.end]] * self.scale, self.body.upward, fps)
        seen = rotate(multiply(self._world[leg.end], invert(world[:, leg.end])), self.body.upward)
        if self._rests_in_a_pose:
            flat = flat * smoothstep(seen @ up, 0.8, 0.9)  # on tiptoe
        up = unit(flat @ seen + (0.03 if self._rests_in_a_pose else 1e-4) * up)

        toe = self.toe(leg)
        ahead = self._bone(leg.end) if toe is None else self.points[toe] - self.points[leg.end]
        ahead = ahead * self.scale
        if len(world) == 1 and not self._rests_in_a_pose and unit(ahead) @ up < -0.95:
            # The foot rests in line with the shin, and no clip shows it standing.
            up = rotate(shin, _SOLE_OF_A_POINTED_FOOT)
        level = length(ahead - up * (ahead @ up))
        foot = _frame(Z, up, X, ahead if level > 0.04 else rotate(shin, X))
        self._set(leg.end, foot)
        if toe is not None:
            self._set(toe, foot)
        depth, reach = (_UNDER_THE_BALL - ahead @ up, level) if level > 0.04 else (_ANKLE_HEIGHT, _FOOT_LENGTH)
        return np.array(
            [[-_HEEL_SHARE * reach, 0, -depth], [reach, 0, -depth], [0, 0, 0], [reach, 0, _UNDER_THE_BALL - depth]]
        )

    def _find_floor(self, world: np.ndarray, places: np.ndarray, fps: float) -> None:
        """Find the level on which the soles rest. One near zero shows instead how thick they are."""
        self.floor, ankles = 0.0, [leg.end for leg in self.body.legs]
        soles = self.placed(places[:, ankles, None]) + rotate(self.frames(world, ankles)[:, :, None], self.feet[:, :2])
        lowest = soles[..., 2].min(axis=(1, 2))
        speed = fps * np.abs(np.gradient(lowest)) if len(lowest) > 1 else np.zeros(1)
        level = float(np.quantile(lowest[speed <= max(0.15, speed.min())], 0.3))
        # One pose shows a floor only if it stands, which a rest pose with another up axis does not.
        stands = len(lowest) > 1 or rotate(self.frames(world, ankles), Z)[..., 2].max() > 0.8
        if stands and _FLOOR_RANGE[0] < level < _FLOOR_RANGE[1]:
            # Without a toe joint, the ball is known only as a point just over the sole.
            self.feet[:, [0, 1] if self.toe(self.body.left_leg) else [0, 1, 3], 2] -= level
        elif len(lowest) > 1:
            self.floor = level


def _frame(first: np.ndarray, onto: np.ndarray, second: np.ndarray, toward: np.ndarray) -> np.ndarray:
    """Return the rotation that takes the direction `first` exactly `onto` another, and `second` `toward` one."""
    swing = between(first, onto)
    return multiply(twist_between(rotate(swing, second), toward, onto), swing)


def _snapped(direction: np.ndarray, degrees: float) -> np.ndarray:
    """Return the coordinate axis within `degrees` of the direction, or else the direction, as a unit vector."""
    direction = unit(direction)
    axis = np.abs(direction).argmax()
    return np.sign(direction) * np.eye(3)[axis] if abs(direction[axis]) > np.cos(np.radians(degrees)) else direction


def _hinge(first: np.ndarray, second: np.ndarray) -> np.ndarray | None:
    """Return the axis about which a limb's two bones (poses, 3) bend, or None if they stay too straight to tell."""
    normals = cross(unit(first), unit(second))
    weights = smoothstep(length(normals), 0.3, 0.7)
    return unit(weights @ unit(normals)) if weights.max() > 0.25 else None


def _flat_seconds(foot: np.ndarray, shin: np.ndarray, upward: np.ndarray, fps: float) -> np.ndarray:
    """Return how long a foot surely stands flat in each frame: it does not turn, and is low under an upright shin.

    `foot` (frames, 4) are its world rotations, and `shin` (frames, 2, 3) the knee and the ankle.
    """
    if len(foot) < 2:
        return np.zeros(len(foot))
    turning = 2 * fps * length(multiply(foot[1:], invert(foot[:-1]))[:, :3])
    heights = shin[:, 1] @ upward
    low = np.exp(-((np.maximum(heights - np.quantile(heights, 0.1), 0) / 0.015) ** 2))
    upright = smoothstep(unit(shin[:, 0] - shin[:, 1]) @ upward, 0.6, 0.85)
    return low * upright * np.exp(-np.append(turning, turning[-1])) / fps
