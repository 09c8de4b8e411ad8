"""The roles of a skeleton's joints, worked out from its tree, its rest pose and its names."""

from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from zoo.errors import InputError
from zoo.motion import names
from zoo.motion.motion import Motion
from zoo.motion.skeleton import Skeleton

# An adult's hip-to-ankle length in metres, and the units that capture files use (0.0564 is ASF's).
_LEG_LENGTH = 0.85
_COMMON_UNITS = np.array([1.0, 0.1, 0.0254 / 0.45, 0.0254, 0.01, 0.001])


@dataclass(frozen=True)
class Limb:
    """An arm or a leg.

    Attributes:
        chain: Its joints from the trunk (not included) to the farthest toe or finger.
        upper: The hip or shoulder.
        middle: The knee or elbow.
        end: The ankle or wrist.
    """

    chain: tuple[int, ...]
    upper: int
    middle: int
    end: int


@dataclass(frozen=True)
class Body:
    """Which joint is which. Joints are indices into `skeleton`.

    Attributes:
        pelvis: The joint that carries both legs and the spine.
        spine: The joints after the pelvis, up to the one that carries both arms.
        neck: The joints after the spine, up to the head; empty if the rig has none.
        up: The world's vertical axis (0, 1 or 2).
        leg_length: Hip to ankle, in the skeleton's units.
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

    @property
    def legs(self) -> tuple[Limb, Limb]:
        return self.left_leg, self.right_leg

    @property
    def arms(self) -> tuple[Limb, Limb]:
        return self.left_arm, self.right_arm

    @property
    def chest(self) -> int:
        return (self.pelvis, *self.spine)[-1]

    @property
    def head(self) -> int:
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
        motion = Motion.rest(source) if isinstance(source, Skeleton) else source
        skeleton = motion.skeleton
        tree = _Tree(skeleton)
        leg_paths, arm_paths = tree.limb_paths()
        legs, arms = tree.limbs(leg_paths, "legs"), tree.limbs(arm_paths, "arms")
        to_chest = _shared(*arm_paths)
        pelvis = _shared(to_chest, leg_paths[0])[-1]
        spine = tuple(to_chest[to_chest.index(pelvis) + 1 :])
        neck = tree.neck(to_chest[-1], {*arm_paths[0], *arm_paths[1], *leg_paths[0], *leg_paths[1]})
        leg_length = float(np.mean([tree.distance[leg.end] - tree.distance[leg.upper] for leg in legs]))

        poses = motion[:: max(1, len(motion) // 50)].with_tips().positions()
        poses = poses[np.isfinite(poses).all(axis=(1, 2))]
        if not len(poses):
            poses = Motion.rest(skeleton.with_tips).positions()
        trunk = poses[:, [arm.upper for arm in arms]].mean(1) - poses[:, [leg.upper for leg in legs]].mean(1)
        up = _up_axis(poses, trunk, leg_length) if skeleton.up is None else skeleton.up
        left_leg, right_leg = _left_first(skeleton, legs, poses, _left_of(legs, leg_paths, poses, trunk, up))
        left = poses[:, left_leg.upper] - poses[:, right_leg.upper]
        left_arm, right_arm = _left_first(skeleton, arms, poses, left)
        return cls(skeleton, pelvis, spine, neck, left_leg, right_leg, left_arm, right_arm, up, leg_length)

    @classmethod
    def find(cls, source: Motion | Skeleton) -> "Body | None":
        """As `of`, but None for a skeleton that is no human body."""
        try:
            return cls.of(source)
        except InputError:
            return None


def _shared(a: list[int], b: list[int]) -> list[int]:
    return [pair[0] for pair in takewhile(lambda pair: pair[0] == pair[1], zip(a, b, strict=False))]


def _not_human(missing: str) -> InputError:
    return InputError(
        f"the skeleton is no human body: its {missing} were not found. A body needs two legs (hip, knee, ankle) and "
        "two arms (shoulder, elbow, wrist); joint names such as LeftKnee and RightElbow settle any doubt."
    )


class _Tree:
    """A skeleton with its tips, searched for limbs. Limbs are the four longest branches."""

    def __init__(self, skeleton: Skeleton) -> None:
        self.joints = len(skeleton)
        self.tree = skeleton.with_tips
        self.rest = Motion.rest(self.tree).positions()[0]
        self.distance = np.zeros(len(self.tree))
        for joint, parent in enumerate(self.tree.parents[1:], 1):
            self.distance[joint] = self.distance[parent] + np.linalg.norm(self.tree.offsets[joint])
        paths = [self.tree.path_to(leaf) for leaf, below in enumerate(self.tree.children) if not below]
        self.paths = [path for path in paths if not any(names.is_helper(self.tree.names[j]) for j in path[1:])]

    def _longest_branch(self, paths: list[list[int]], covered: set[int]) -> list[int]:
        def new_length(path: list[int]) -> float:
            return self.distance[path[-1]] - max(self.distance[joint] for joint in path if joint in covered)

        return max(paths, key=new_length)

    def _named(self, paths: list[list[int]], part: str) -> int:
        return sum(names.suggests(self.tree.names[joint], part) for path in paths for joint in path)

    def limb_paths(self) -> tuple[list[list[int]], list[list[int]]]:
        """The paths from the root to the ends of the two legs, and of the two arms."""
        if len(self.paths) < 4:
            absent = [f"{part}s" for part in ("leg", "arm") if not self._named(self.paths, part)]
            raise _not_human(" and ".join(absent) or "four limbs")
        found: list[list[int]] = []
        for _ in range(4):
            rest = [path for path in self.paths if path not in found]
            found.append(self._longest_branch(rest, {0, *(joint for path in found for joint in path)}))

        def merit(pair: tuple[int, int]) -> tuple[float, ...]:
            arms = [found[i] for i in pair]
            legs = [path for path in found if path not in arms]
            by_name = self._named(arms, "arm") + self._named(legs, "leg")
            trunk = self.distance[_shared(*arms)[-1]] - self.distance[_shared(*legs)[-1]]
            return by_name, trunk, sum(self.distance[leg[-1]] for leg in legs)

        pair = max(((a, b) for a in range(4) for b in range(a + 1, 4)), key=merit)
        arms = sorted(found[i] for i in pair)
        return sorted(path for path in found if path not in arms), arms

    def limbs(self, paths: list[list[int]], what: str) -> list[Limb]:
        trunk = len(_shared(*paths))
        chains = [
            [joint for joint in path[trunk:] if joint >= self.joints or not self._is(joint, "twist")] for path in paths
        ]
        if min(map(len, chains)) < 3:
            raise _not_human(what)
        limbs = []
        for path, chain, other in zip(paths, chains, chains[::-1], strict=True):
            middle = self._middle(chain, other)
            end = middle + 1
            # ASF puts a "wrist" halfway down the forearm, before the hand.
            if end + 1 < len(chain) and self._is(chain[end + 1], "hand"):
                end += 1
            own = tuple(joint for joint in path[trunk:] if joint < self.joints)
            lengths = np.diff(self.distance[[chain[middle - 1], chain[middle], chain[end]]])
            if chain[end] >= self.joints or lengths.min() <= 0.2 * lengths.max():
                raise _not_human(what)
            limbs.append(Limb(own, chain[middle - 1], chain[middle], chain[end]))
        return limbs

    def _is(self, joint: int, part: str) -> bool:
        return names.suggests(self.tree.names[joint], part)

    def _middle(self, chain: list[int], other: list[int]) -> int:
        """The knee's or elbow's place in the chain: by name, else between the two longest bones."""
        places = range(1, len(chain) - 1)
        named = [place for place in places if self._is(chain[place], "middle")]
        if named:
            return named[0]
        bones = np.diff(self.distance[chain])

        def merit(place: int) -> tuple[bool, float]:
            # A collar bone may be long, but it starts where the other side's does.
            apart = np.linalg.norm(self.rest[chain[place - 1]] - self.rest[other[min(place - 1, len(other) - 1)]])
            return bool(apart > 0.1 * bones.max()), bones[place - 1] * bones[place]

        return max(places, key=merit)

    def neck(self, chest: int, taken: set[int]) -> tuple[int, ...]:
        paths = [path for path in self.paths if chest in path[:-1] and path[path.index(chest) + 1] not in taken]
        if not paths:
            return ()
        path = self._longest_branch([path for path in paths if self._named([path], "head")] or paths, {chest})
        chain = [joint for joint in path[path.index(chest) + 1 :] if joint < self.joints]
        heads = [place for place, joint in enumerate(chain) if self._is(joint, "head")]
        return tuple(chain[: heads[0] + 1] if heads else chain)


def _up_axis(poses: np.ndarray, trunk: np.ndarray, leg_length: float) -> int:
    """The axis that the trunk points along, and on which the lowest joint stays near zero."""
    upright = (trunk / np.maximum(np.linalg.norm(trunk, axis=1, keepdims=True), 1e-12)).mean(0)
    off_floor = np.minimum(np.abs(poses.min(axis=1)).mean(0) / leg_length, 1.0)
    # Y-up is the most common, and X-up all but unknown.
    return int(np.argmax(upright - 0.5 * off_floor + [-0.4, 0.2, 0.0]))


def _left_of(legs: list[Limb], paths: list[list[int]], poses: np.ndarray, trunk: np.ndarray, up: int) -> np.ndarray:
    """A direction to the body's left in each pose: toes and bent knees point forward."""
    forward = np.zeros_like(trunk)
    for leg, path in zip(legs, paths, strict=True):
        forward += poses[:, path[-1]] - poses[:, leg.end]
        forward += poses[:, leg.middle] - (poses[:, leg.upper] + poses[:, leg.end]) / 2
    usual = np.array([0.0, -1.0, 0.0] if up == 2 else [0.0, 0.0, 1.0])
    return np.cross(trunk, forward + 0.01 * np.linalg.norm(trunk, axis=1, keepdims=True) * usual)


def _left_first(skeleton: Skeleton, limbs: list[Limb], poses: np.ndarray, left: np.ndarray) -> tuple[Limb, Limb]:
    a, b = limbs
    sides = [names.side(skeleton.names[limb.middle]) for limb in limbs]
    if set(sides) == {"left", "right"}:
        return (a, b) if sides[0] == "left" else (b, a)
    return (a, b) if ((poses[:, a.upper] - poses[:, b.upper]) * left).sum() > 0 else (b, a)
