"""Any human rig as the same 16 segments, in the same world: metres, with Z up."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from zoo.motion import kinematics
from zoo.motion.body import names
from zoo.motion.body.body import Body
from zoo.motion.body.connecting import Connection, connection_of
from zoo.motion.motion import Motion
from zoo.motion.rotations import invert, multiply, quat_to_matrix
from zoo.motion.skeleton import Skeleton
from zoo.motion.vectors import rotate

NAMES = (
    *("pelvis", "abdomen", "chest", "head"),
    *(f"{side} {part}" for side in ("left", "right") for part in ("upper arm", "forearm", "hand")),
    *(f"{side} {part}" for side in ("left", "right") for part in ("thigh", "shin", "foot")),
)
PARENTS = (-1, 0, 1, 2, 2, 4, 5, 2, 7, 8, 0, 10, 11, 0, 13, 14)
PELVIS, ABDOMEN, CHEST, HEAD = range(4)
UPPER_ARMS, FOREARMS, HANDS = [4, 7], [5, 8], [6, 9]
THIGHS, SHINS, FEET = [10, 13], [11, 14], [12, 15]
# The landmarks are the segments' pivots, and then the far ends of these.
OUTERMOST = [HEAD, *HANDS, *FEET]
CROWN, KNUCKLES, TOES = 16, [17, 18], [19, 20]
TREE = Skeleton(NAMES, PARENTS, np.zeros((len(NAMES), 3)))
LEG_LENGTH = 0.85

# Legs outside this range of metres are taken for a mistake in the units.
_PLAUSIBLE_LEGS = (0.6, 1.15)
# How far a far end lies at least from its pivot, in leg lengths.
_END_REACH = 0.08
# For each up axis, the turn that takes it to Z.
_TO_Z_UP = np.array([[-0.5, -0.5, -0.5, 0.5], [0.5, 0.5, 0.5, 0.5], [0.0, 0.0, 0.0, 1.0]])


class Segments:
    """Which of a body's joints make up each segment.

    Attributes:
        pivots: The joint about which each segment turns. One that the rig lacks shares its parent's.
        carriers: The joint whose orientation each segment follows.
        ends: The far ends of `OUTERMOST`, in `skeleton.with_tips`; the pivot itself where the rig has none.
        metres: For each of the skeleton's units.
        to_world: The matrix that takes its positions, as rows, into the common world.
    """

    def __init__(self, body: Body) -> None:
        self.body, skeleton = body, body.skeleton
        self._connection = connection_of(skeleton)
        if self._connection:
            self._take_from(self._connection)
            return
        rest = Motion.rest(skeleton.with_tips).positions()[0]
        limbs = [joint for limb in (*body.arms, *body.legs) for joint in (limb.upper, limb.middle, limb.end)]
        hub = max(set(skeleton.path_to(body.left_leg.upper)) & set(skeleton.path_to(body.right_leg.upper)))
        hips, shoulders = (rest[[limb.upper for limb in pair]].mean(0) for pair in (body.legs, body.arms))
        spine = body.spine or (body.pelvis,)
        chest = min(spine, key=lambda joint: float(np.linalg.norm(rest[joint] - (hips + shoulders) / 2)))
        abdomen = body.pelvis if chest == spine[0] else spine[0]
        below_chest = hub if chest == spine[0] else skeleton.parents[chest]
        self.pivots = [body.pelvis, abdomen, chest, (*body.neck, chest)[0], *limbs]
        self.carriers = [hub, below_chest, body.chest, body.head, *limbs]
        self.ends = [self._far_end(self.carriers[each], rest) for each in OUTERMOST]
        if not body.neck:
            self.ends[0] = chest
        plausible = _PLAUSIBLE_LEGS[0] <= body.unit * body.leg_length <= _PLAUSIBLE_LEGS[1]
        self.metres = body.unit if plausible else LEG_LENGTH / body.leg_length
        # Half a turn about X stands a Z-down world on its feet.
        self._upright = _TO_Z_UP[body.up] if body.up_sign > 0 else multiply(np.eye(4)[0], _TO_Z_UP[body.up])
        self._to_own_axes = quat_to_matrix(self._upright)
        self.to_world = self.metres * self._to_own_axes.T
        # The segments that have a pivot to themselves, and for each the nearest such segment above it.
        self._own = np.array([each for each, pivot in enumerate(self.pivots) if self.pivots.index(pivot) == each])
        self._own_pivots = np.array(self.pivots)[self._own]
        paths = [skeleton.path_to(self.pivots[segment])[-2::-1] for segment in self._own]
        self._above = np.array(
            [next((self.pivots.index(j) for j in path if j in self.pivots), PELVIS) for path in paths]
        )

    def _take_from(self, connection: Connection) -> None:
        """Take the segments of a rig with loose bones from its connected form."""
        body = replace(Body.of(connection.skeleton), up=self.body.up, up_sign=self.body.up_sign)
        self._connected = inner = Segments(body)
        self.pivots, self.carriers, self.ends = (
            [connection.order[joint] for joint in joints] for joints in (inner.pivots, inner.carriers, inner.ends)
        )
        self.metres, self.to_world, self._upright = inner.metres, inner.to_world, inner._upright

    def _far_end(self, joint: int, rest: np.ndarray) -> int:
        """The first joint that is far enough from `joint`, on the way to the farthest one below it that is no prop."""
        tree = self.body.skeleton.with_tips
        distance = np.linalg.norm(rest - rest[joint], axis=1)
        held, candidates = joint != self.body.head, [joint]
        for below in tree.subtree(joint)[1:]:
            other = names.is_control(tree.names[below]) or (held and names.is_helper(tree.names[below]))
            if tree.parents[below] in candidates and not other:
                candidates.append(below)
        path = tree.path_to(max(candidates, key=lambda below: distance[below]))
        reach = _END_REACH * self.body.leg_length
        return next((below for below in path[path.index(joint) :] if distance[below] >= reach), path[-1])

    @property
    def joints(self) -> list[int]:
        """The joints that move a segment: not those of fingers and toes."""
        return sorted({joint for carrier in self.carriers for joint in self.body.skeleton.path_to(carrier)})

    def positions(self, motion: Motion) -> np.ndarray:
        """Return the positions of all joints and tips in the common world, (frames, points, 3)."""
        return motion.with_tips().positions() @ self.to_world

    def landmarks(self, motion: Motion) -> np.ndarray:
        """Return the pivots and far ends in the world, (frames, 21, 3). The pelvis's is midway between the hips."""
        points = self.positions(motion)[:, self.pivots + self.ends]
        points[:, PELVIS] = points[:, THIGHS].mean(axis=1)
        return points

    def orientations(self, motion: Motion) -> np.ndarray:
        """The world rotation of each segment's carrier, (frames, 16, 4)."""
        return multiply(self._upright, kinematics.world_rotations(motion.skeleton, motion.rotations)[:, self.carriers])

    def move(self, motion: Motion, turns: np.ndarray, pelvis: np.ndarray) -> Motion:
        """Turn each segment in the world by `turns` (frames, 16, 4), and put the pelvis at `pelvis` (frames, 3).

        Only the pivots' own rotations change, so that the joints between and beyond them keep their motion. A motion
        of one frame serves for all.
        """
        skeleton, root = motion.skeleton, self.body.pelvis
        if self._connection:
            moved = self._connected.move(self._connection.connect(motion), turns, pelvis)
            return self._connection.restore(moved, skeleton)
        world, places = kinematics.forward(skeleton, quat_to_matrix(motion.rotations), motion.translations)
        turns = np.concatenate([turns[..., :3] @ self._to_own_axes, turns[..., 3:]], axis=-1)
        changes = multiply(invert(turns[:, self._above]), turns[:, self._own])
        changes[:, PELVIS] = turns[:, PELVIS]
        joints = self._own_pivots
        changes[..., :3] = (changes[..., None, :3] @ world[:, joints])[..., 0, :]
        copies = len(turns) if len(motion) == 1 else 1
        rotations, translations = motion.rotations.repeat(copies, 0), motion.translations.repeat(copies, 0)
        rotations[:, joints] = multiply(rotations[:, joints], changes)
        hips = (places[:, self.body.left_leg.upper] + places[:, self.body.right_leg.upper]) / 2 - places[:, root]
        shift = pelvis @ self._to_own_axes / self.metres - places[:, root] - rotate(turns[:, PELVIS], hips)
        translations[:, root] += (shift[:, None] @ world[:, skeleton.parents[root]])[:, 0] if root else shift
        return Motion(skeleton, motion.fps, rotations, translations)


@lru_cache(32)
def segments_of(body: Body) -> Segments:
    """Return the body's segments, which are worked out once."""
    return Segments(body)
