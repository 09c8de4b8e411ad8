"""Rotations for a tree of joints of which only the positions are known.

Every bone points exactly where the positions say. They do not show its twist, so a limb twists with the hinge of its
knee or elbow, the trunk with the hips and shoulders, and any other bone with its parent. With no rotations, a human
body stands in a T-pose with X to its left and Y up.
"""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy.linalg import solve_banded

from zoo.motion.body.anatomy import Limb
from zoo.motion.body.body import Body
from zoo.motion.kinematics import local_rotations, nearest_rotation
from zoo.motion.motion import Motion
from zoo.motion.proportions import with_unseen_ends
from zoo.motion.rotations import IDENTITY, invert, matrix_to_quat, multiply, slerp
from zoo.motion.skeleton import Skeleton
from zoo.motion.vectors import between, cross, length, rotate, twist_between, typical, unit

_X, _Y, _Z = np.eye(3)
# For the left leg, right leg, left arm and right arm: the direction at rest, one in the middle of its range, from
# which it can swing anywhere without a sudden twist, and the hinge about which it bends.
_LIMBS = ((-_Y, _Z - _Y, _X), (-_Y, _Z - _Y, _X), (_X, _X - _Y + _Z / 2, -_Y), (-_X, -_X - _Y + _Z / 2, _Y))
# The sines of the bends between which a hinge goes from showing nothing of the twist to showing all.
_STRAIGHT, _BENT = 0.15, 0.45
# Twist is smoothed over this many seconds where the hinge shows it, and relaxes over the second number where not.
_TWIST_SECONDS, _RELAX_SECONDS = 0.025, 0.7
# As shares of the longest bone: one this short has no direction, and one that changes by less does not slide.
_NO_LENGTH, _RIGID = 2e-3, 5e-5
# The share by which the length of a bone varies whose direction is half noise.
_NOISY = 0.02
_NO_SHARE = 1e-3


@dataclass(frozen=True, eq=False)
class _Following:
    """How a joint turns with its bones. It aims along one line, and may twist to follow a second.

    Attributes:
        line: (bones,): the weights by which its bones add up to the line that it aims along.
        rest: Where that line rests.
        share: How much of the way it turns there.
        other: The second bone and where it rests, if there is one.
    """

    line: np.ndarray
    rest: np.ndarray
    share: float = 1.0
    other: tuple[int, np.ndarray] | None = None

    @classmethod
    def of(cls, bones: np.ndarray, carried: np.ndarray, in_trunk: bool) -> "_Following":
        """Return how a joint follows these bones (frames, bones, 3), which rest where `carried` mostly has them."""
        single = np.eye(bones.shape[1])
        lines = [*single, *(a - b for a, b in combinations(single[:8], 2))]
        line = max(lines, key=lambda line: _steadiness(length(line @ bones)))
        main = line @ bones
        # In the trunk `carried` is a good estimate, and better than a short bone whose length shows noise.
        noise = length(main).std() / (_NOISY * length(main).mean() + 1e-30) if in_trunk else 0
        aiming = cls(line, typical(rotate(invert(carried), main)), 1 / (1 + noise**4))
        aside = length(cross(unit(main)[:, None], bones))
        other = int(typical(aside).argmax())
        size, along = typical(aside[:, other]), np.vecdot(unit(main), bones[:, other])
        # A neck or a collar bone moves on its own, and must not take the trunk along.
        if size < 0.1 * typical(length(main)) or (in_trunk and max(along.std(), aside[:, other].std()) > 0.005 * size):
            return aiming
        return replace(aiming, other=(other, typical(rotate(invert(aiming.turns(bones, carried)), bones[:, other]))))

    def turns(self, bones: np.ndarray, carried: np.ndarray) -> np.ndarray:
        """Return the joint's world rotations (frames, 4)."""
        if self.share < _NO_SHARE:
            turns = carried
        else:
            turns = _aimed(carried, self.rest, self.line @ bones)
            turns = turns if self.share == 1 else slerp(carried, turns, np.array([self.share]))
        if self.other is None:
            return turns
        bone, rest = self.other
        return multiply(twist_between(rotate(turns, rest), bones[:, bone], self.line @ bones), turns)


@dataclass(eq=False)
class RestPose:
    """What `posed` measures in the first positions that it is given with this, and then keeps for later ones.

    Attributes:
        sizes: The usual length of each joint's bone.
        shares: How far each joint of the spine lies on the way from the hips to the shoulders.
    """

    skeleton: Skeleton | None = None
    body: Body | None = None
    sizes: np.ndarray | None = None
    shares: np.ndarray | None = None
    following: dict[int, _Following] = field(default_factory=dict)


def posed(points: np.ndarray, seen: np.ndarray, tree: Skeleton, fps: float, rest: RestPose | None = None) -> Motion:
    """Return the motion whose joints are at `points` (frames, joints, 3), with the names, parents and roles of `tree`.

    A bone that changes its length slides. Where `seen` (frames, joints) is false, the point is only an estimate and
    the motion has a gap. Calls with the same `rest` give the same skeleton, and all but the first are quick.
    """
    rest, parents = rest or RestPose(), np.array(tree.parents[1:], dtype=int)
    bones = np.concatenate([points[:, :1], points[:, 1:] - points[:, parents]], axis=1)
    if rest.skeleton is None:
        shape = unit(bones[np.argmax(seen.sum(axis=1))]) * typical(length(bones))[:, None]
        unturned = np.broadcast_to(IDENTITY, (*seen.shape, 4))
        rest.body = Body.find(Motion(replace(tree, offsets=shape), fps, unturned, bones))
    world = orientations(points, tree, rest.body, fps, rest)
    bones[:, 1:] = rotate(invert(world[:, parents]), bones[:, 1:])

    known = seen & seen[:, [0, *parents]]
    rest.skeleton = rest.skeleton or _resting(tree, bones, known, rest.body)
    offsets = rest.skeleton.offsets
    slides = np.where(known, length(bones - offsets), 0).max(axis=0) > _RIGID * length(offsets).max()
    translations = np.where((known & slides)[..., None], bones, offsets)
    translations[:, 0] = points[:, 0]
    rotations = local_rotations(tree, world)
    for joint in np.flatnonzero(~seen.all(axis=0)):
        lost, parent = ~seen[:, joint], tree.parents[joint]
        rotations[lost, joint] = np.nan
        if joint and len(tree.children[parent]) == 1 and offsets[joint].any():
            rotations[lost, parent] = np.nan
        else:  # its parent's rotation still places the other joints that hang from it
            translations[lost, joint] = np.nan
    return Motion(rest.skeleton, fps, rotations, translations)


def _resting(tree: Skeleton, bones: np.ndarray, known: np.ndarray, body: Body | None) -> Skeleton:
    """The tree with the usual values of its local `bones` (frames, joints, 3) for offsets."""
    measured = known.max(axis=0)
    offsets = typical(np.where((known | ~measured)[..., None], bones, np.nan))
    if body is not None and not measured.all():
        offsets = with_unseen_ends(offsets, measured, body)
    offsets[0] = 0
    return replace(tree, offsets=offsets, tips=_crown(tree, offsets, body))


def _crown(tree: Skeleton, offsets: np.ndarray, body: Body | None) -> np.ndarray:
    """Return tips that give the head its height, where the joints stop at the jaw or the eyes."""
    tips = np.zeros_like(offsets)
    if body is not None and body.neck:
        rest = Motion.rest(Skeleton(tree.names, tree.parents, offsets)).positions()[0, :, 1]
        top = rest[[arm.upper for arm in body.arms]].mean() + 0.4 * body.leg_length
        if top - rest[tree.subtree(body.head)].max() > 0.12 * body.leg_length:
            tips[body.head, 1] = top - rest[body.head]
    return tips


def orientations(
    points: np.ndarray, tree: Skeleton, body: Body | None, fps: float, rest: RestPose | None = None
) -> np.ndarray:
    """Return world rotations (frames, joints, 4) for positions (frames, joints, 3) that have no gaps."""
    world = np.tile(IDENTITY, (*points.shape[:2], 1))
    rest = rest or RestPose()
    if rest.sizes is None:
        rest.sizes = typical(length(points - points[:, [0, *tree.parents[1:]]]))
    has_length = (rest.sizes > _NO_LENGTH * rest.sizes.max()).tolist()
    trunk = {} if body is None else _trunk(points, tree, body, rest)
    limbs = [] if body is None else list(zip((*body.legs, *body.arms), _LIMBS, strict=True))
    uppers, middles = ({getattr(limb, part): (limb, axes) for limb, axes in limbs} for part in ("upper", "middle"))
    for joint in range(len(tree)):
        carried = trunk.get(joint, world[:, tree.parents[joint] if joint else 0])
        children = [child for child in tree.children[joint] if has_length[child]]
        if joint in uppers:
            world[:, joint] = _upper(points, *uppers[joint], carried, fps)
        elif joint in middles:
            limb, (direction, *_) = middles[joint]
            world[:, joint] = _aimed(carried, direction, points[:, limb.end] - points[:, joint])
        elif children and (body is None or joint not in tree.path_to(body.pelvis)[:-1]):
            bones = points[:, children] - points[:, [joint]]
            if joint not in rest.following:
                rest.following[joint] = _Following.of(bones, carried, joint in trunk)
            world[:, joint] = rest.following[joint].turns(bones, carried)
        else:
            world[:, joint] = carried
    return world


def _aimed(turns: np.ndarray, rest: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Return the rotations nearest to `turns` that take the vector `rest` along `targets`."""
    return multiply(between(rotate(turns, rest), targets), turns)


def _trunk(points: np.ndarray, tree: Skeleton, body: Body, rest: RestPose) -> dict[int, np.ndarray]:
    """Rough rotations for the pelvis and the spine, between those of the hips and of the shoulders."""
    hips, shoulders = (points[:, [limb.upper for limb in pair]] for pair in (body.legs, body.arms))
    low, high = hips.mean(axis=1), shoulders.mean(axis=1)
    spine = np.concatenate([low[:, None], points[:, list(body.spine)]], axis=1)
    if rest.shares is None:
        line = (high - low)[:, None]
        rest.shares = typical(np.vecdot(spine - low[:, None], line) / (length(line) ** 2 + 1e-30))
    shares = rest.shares
    middle = np.abs(shares - 0.45).argmin()
    waist = spine[:, middle] if 0.25 < shares[middle] < 0.75 else (low + high) / 2

    def frame(sides: np.ndarray, up: np.ndarray) -> np.ndarray:
        left = sides[:, 0] - sides[:, 1]
        turn = between(_X, left)
        return multiply(twist_between(rotate(turn, _Y), up, left), turn)

    pelvis, chest = frame(hips, waist - low), frame(shoulders, high - waist)
    between_them = slerp(pelvis[None], chest[None], np.clip(shares[1:, None, None] + 0.2, 0, 1))
    turns = dict(zip(body.spine, between_them, strict=True))
    # The legs may hang from a joint of the spine.
    hub = max(set(tree.path_to(body.left_leg.upper)) & set(tree.path_to(body.right_leg.upper)))
    return turns | {body.chest: chest, body.pelvis: pelvis, hub: pelvis}


def _upper(points: np.ndarray, limb: Limb, axes: tuple[np.ndarray, ...], carried: np.ndarray, fps: float) -> np.ndarray:
    """Return the rotations of a thigh or an upper arm."""
    rest, halfway, hinge = axes
    first, second = (unit(points[:, b] - points[:, a]) for a, b in ((limb.upper, limb.middle), (limb.middle, limb.end)))
    swung = _aimed(multiply(carried, between(rest, halfway)), rest, first)
    normal, neutral = cross(first, second), rotate(swung, hinge)
    twist = np.arctan2(np.vecdot(cross(neutral, normal), first), np.vecdot(neutral, normal))
    weights = np.clip((length(normal) - _STRAIGHT) / (_BENT - _STRAIGHT), 0, 1) ** 2
    # A limb that bends a little the wrong way is overstretched, and has not twisted by half a turn.
    weights *= np.clip(2 + 2.5 * np.cos(twist), 0, 1) ** (length(normal) < 1.5 * _BENT)
    half = _steadied(twist, weights, fps)[:, None] / 2
    return multiply(np.hstack([first * np.sin(half), np.cos(half)]), swung) if first.any() else swung


def _steadied(angles: np.ndarray, weights: np.ndarray, fps: float) -> np.ndarray:
    """Smooth angles that follow these where their weights are 1, and bridge the frames where they are 0."""
    stiffness, pull = min(_TWIST_SECONDS * fps, 1e3) ** 2, (_TWIST_SECONDS / _RELAX_SECONDS) ** 2
    bands = np.full((3, len(angles)), -stiffness)
    bands[1] = weights + pull + 2 * stiffness
    bands[1, 0] -= stiffness
    bands[1, -1] -= stiffness
    cosine, sine = solve_banded(
        (1, 1), bands, np.stack([weights * np.cos(angles) + pull, weights * np.sin(angles)], 1)
    ).T
    return np.arctan2(sine, cosine)


def _steadiness(lengths: np.ndarray) -> float:
    return float(lengths.mean() ** 2 / (lengths.mean() + 20 * lengths.std() + 1e-30))


def with_rest_of(motion: Motion, rig: Skeleton, elbows: np.ndarray) -> Motion:
    """Return a motion from `posed` with the rest pose of `rig`, which has the same joints, and still its own bones.

    `elbows` (2, 3) are the axes about which the rig's left and right elbow bend.
    """
    skeleton, into_parent, turns = _rest_of(motion.skeleton, rig, tuple(map(tuple, elbows)))
    rotations = multiply(multiply(into_parent, motion.rotations), turns)
    translations = skeleton.offsets + rotate(into_parent, motion.translations - motion.skeleton.offsets)
    return Motion(skeleton, motion.fps, rotations, translations)


@lru_cache(8)
def _rest_of(skeleton: Skeleton, rig: Skeleton, elbows: tuple[tuple, ...]) -> tuple[Skeleton, np.ndarray, np.ndarray]:
    """The skeleton with the rig's rest pose, and the turns that go before and after each of its old rotations."""
    body = Body.of(rig)
    hinges = {
        joint: np.outer(axes[2], elbow)
        for arm, axes, elbow in zip(body.arms, _LIMBS[2:], elbows, strict=True)
        for joint in (arm.upper, arm.middle)
    }
    frames = np.tile(np.eye(3), (len(rig), 1, 1))
    for joint, children in enumerate(rig.children):
        above = frames[rig.parents[joint] if joint else 0]
        ours, theirs = skeleton.offsets[children] / (length(skeleton.offsets).max() or 1), rig.offsets[children]
        aims = ours.T @ theirs / length(rig.offsets).max()
        frames[joint] = nearest_rotation(aims + 0.01 * hinges.get(joint, 0) + 1e-4 * above)
    turns, outer = matrix_to_quat(frames), [0, *rig.parents[1:]]
    into_parent = invert(turns[outer])
    into_parent[0] = IDENTITY
    offsets, tips = rotate(into_parent, skeleton.offsets), rotate(invert(turns), skeleton.tips)
    return replace(skeleton, offsets=offsets, tips=tips), into_parent, turns
