"""What a skeleton's tree, rest pose and names say of its body, before any motion is seen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, takewhile

import numpy as np

from zoo.errors import InputError
from zoo.motion.body import names
from zoo.motion.body.connecting import connection_of
from zoo.motion.body.doubts import doubts_about
from zoo.motion.body.loose_bones import deforming
from zoo.motion.motion import Motion
from zoo.motion.roles import Roles
from zoo.motion.skeleton import Skeleton

_Path = list[int]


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
class Anatomy:
    """A `Body` but for what may need a motion: its up axis, and its sides where no names give them.

    Attributes:
        legs: Left first if `legs_sided`; likewise `arms`.
        extremities: The ends of the two legs, the two arms and any neck, as joints of `skeleton.with_tips`.
        doubts: A phrase for each sign that the limbs are the wrong ones.
    """

    pelvis: int
    spine: tuple[int, ...]
    neck: tuple[int, ...]
    legs: list[Limb]
    arms: list[Limb]
    legs_sided: bool
    arms_sided: bool
    extremities: list[int]
    leg_length: float
    doubts: tuple[str, ...] = ()

    @classmethod
    def of(cls, skeleton: Skeleton) -> "Anatomy":
        """Return the skeleton's anatomy, or raise InputError if it is no human body."""
        if connection := connection_of(skeleton):
            return cls.of(connection.skeleton)._renumbered(connection.order)
        tree, roles = _Tree(skeleton), skeleton.roles or Roles()
        if roles.limbs:
            paths = [tree.path_through(limb[-1]) for limb in roles.limbs]
            limbs = [Limb(tree.own(paths[i], paths[i ^ 1]), *limb) for i, limb in enumerate(roles.limbs)]
            sided = [True, True]
        else:
            paths, limbs, sided = tree.search()
        to_chest = _shared(paths[2], paths[3])
        pelvis = _shared(to_chest, paths[0])[-1]
        spine = tuple(to_chest[to_chest.index(pelvis) + 1 :])
        if roles.head is None:
            neck = tree.neck(to_chest[-1], {joint for path in paths for joint in path})
        else:
            neck = tuple(joint for joint in skeleton.path_to(roles.head) if joint not in to_chest)
        extremities = [path[-1] for path in paths] + [tree.path_through(head)[-1] for head in neck[-1:]]
        leg_length = float(np.mean([tree.distance[leg.end] - tree.distance[leg.upper] for leg in limbs[:2]]))
        chosen = [(limb.upper, limb.middle, limb.end) for limb in limbs]
        doubts = () if roles.limbs else tuple(doubts_about(tree.tree, chosen, tree.paths))
        return cls(pelvis, spine, neck, limbs[:2], limbs[2:], sided[0], sided[1], extremities, leg_length, doubts)

    def _renumbered(self, order: list[int]) -> "Anatomy":
        """Return this anatomy of a connected skeleton in the joints of the one that was given."""

        def limb(old: Limb) -> Limb:
            return Limb(tuple(order[joint] for joint in old.chain), order[old.upper], order[old.middle], order[old.end])

        return replace(
            self,
            pelvis=order[self.pelvis],
            spine=tuple(order[joint] for joint in self.spine),
            neck=tuple(order[joint] for joint in self.neck),
            legs=[limb(leg) for leg in self.legs],
            arms=[limb(arm) for arm in self.arms],
            extremities=[order[joint] for joint in self.extremities],
        )


def _shared(a: _Path, b: _Path) -> _Path:
    return [pair[0] for pair in takewhile(lambda pair: pair[0] == pair[1], zip(a, b, strict=False))]


def _not_human(missing: Sequence[str]) -> InputError:
    return InputError(
        f"the skeleton is no human body: its {' and '.join(missing)} were not found. If it is one, name its joints in "
        "a YAML file and give that with --body: a line such as 'left_leg: [HIP, KNEE, ANKLE]' for left_leg and "
        "right_leg, and one such as 'left_arm: [SHOULDER, ELBOW, WRIST]' for left_arm and right_arm."
    )


class _Tree:
    """A skeleton with its tips, searched for limbs. Limbs are the four longest branches, of those named so."""

    def __init__(self, skeleton: Skeleton) -> None:
        self.joints = len(skeleton)
        self.tree = skeleton.with_tips
        self.rest = Motion.rest(self.tree).positions()[0]
        self.distance = np.linalg.norm(self.tree.offsets, axis=1)
        self.distance[0] = 0
        for joint, parent in enumerate(self.tree.parents[1:], 1):
            self.distance[joint] += self.distance[parent]
        paths = [self.tree.path_to(leaf) for leaf, below in enumerate(self.tree.children) if not below]
        self.paths = self._without_helpers(paths)
        deform = deforming(skeleton)
        if deform and self._named(self._named_limbs(counted := self._moving_the_mesh(deform)), "extremity") >= 4:
            self.paths = counted

    def _without_helpers(self, paths: list[_Path]) -> list[_Path]:
        """Return the paths that pass no helper, and those of hands and heads that end in nothing else, cut short."""
        cut = [[0, *takewhile(lambda joint: not names.is_helper(self.tree.names[joint]), path[1:])] for path in paths]
        kept = [path for path, whole in zip(cut, paths, strict=True) if path == whole]
        covered = {joint for path in kept for joint in path}
        for path in sorted(cut, key=len, reverse=True):
            if path[-1] not in covered and any(self._named([path], part) for part in ("middle", "head")):
                kept.append(path)
                covered.update(path)
        return kept

    def _moving_the_mesh(self, deform: set[int]) -> list[_Path]:
        """Return the paths to the last deforming bones and on to their ends, which leaves out a control rig."""
        carrying = {above for joint in deform for above in self.tree.path_to(joint)}
        found = []
        for path in self.paths:
            last = max(place for place, joint in enumerate(path) if joint in carrying)
            beyond = takewhile(lambda joint: not names.is_control(self.tree.names[joint]), path[last + 1 :])
            cut = [*path[: last + 1], *beyond]
            if carrying.isdisjoint(self.tree.children[path[last]]) and cut not in found:
                found.append(cut)
        return found

    def path_through(self, joint: int) -> _Path:
        """The longest path from the root that passes `joint`."""
        paths = [path for path in self.paths if joint in path] or [self.tree.path_to(joint)]
        return self._longest_branch(paths, {joint})

    def own(self, path: _Path, other: _Path) -> tuple[int, ...]:
        """The joints of a limb's path that the other side's does not share."""
        return tuple(joint for joint in path[len(_shared(path, other)) :] if joint < self.joints)

    def search(self) -> tuple[list[_Path], list[Limb], list[bool]]:
        """The two legs and two arms with their paths from the root, and whether names put each pair's left first."""
        paths, limbs, sided, missing = [], [], [], []
        for part, pair in zip(("legs", "arms"), self._limb_paths(), strict=True):
            a, b = self._limb(*pair), self._limb(*pair[::-1])
            if a is None or b is None:
                missing.append(part)
                continue
            sides = [self._side(limb.middle) for limb in (a, b)]
            step = -1 if sides == ["right", "left"] else 1
            paths += pair[::step]
            limbs += [a, b][::step]
            sided.append(set(sides) == {"left", "right"})
        if missing:
            raise _not_human(missing)
        return paths, limbs, sided

    def _longest_branch(self, paths: list[_Path], covered: set[int]) -> _Path:
        def new_length(path: _Path) -> float:
            return self.distance[path[-1]] - max(self.distance[joint] for joint in path if joint in covered)

        return max(paths, key=new_length)

    def _named(self, paths: list[_Path], part: str) -> int:
        return sum(self._is(joint, part) for path in paths for joint in path)

    def _named_limbs(self, paths: list[_Path]) -> list[_Path]:
        """The paths through an arm or a leg, if names tell all four. A cartoon's head may be longer than its arms."""
        limbs = [
            [path for path in paths if any(self._is(j, part) and self._side(j) == side for j in path)]
            for part in ("leg", "arm")
            for side in ("left", "right")
        ]
        # Likewise a hand or a foot counts before a longer branch, such as a marker on the forearm.
        limbs = [[path for path in limb if self._named([path], "extremity")] or limb for limb in limbs]
        named = [path for path in paths if any(path in limb for limb in limbs)]
        return named if all(limbs) and len(named) >= 4 else []

    def _side(self, joint: int) -> names.Side | None:
        return names.side(self.tree.names[joint])

    def _limb_paths(self) -> tuple[list[_Path], list[_Path]]:
        """The paths from the root to the ends of the two legs, and of the two arms."""
        if len(self.paths) < 4:
            absent = [f"{part}s" for part in ("leg", "arm") if not self._named(self.paths, part)]
            raise _not_human(absent or ["four limbs"])
        paths = self._named_limbs(self.paths) or self.paths
        found: list[_Path] = []
        for _ in range(4):
            covered = {0, *(joint for path in found for joint in path)}
            rest = [path for path in paths if path not in found]
            # A marker such as Biped's Footsteps lies far from its parent, but has too few joints for a limb.
            jointed = [path for path in rest if len(set(path) - covered) >= 3]
            found.append(self._longest_branch(jointed or rest, covered))

        def merit(arms: list[_Path]) -> tuple[float, ...]:
            legs = [path for path in found if path not in arms]
            by_name = self._named(arms, "arm") + self._named(legs, "leg")
            trunk = self.distance[_shared(*arms)[-1]] - self.distance[_shared(*legs)[-1]]
            return by_name, trunk, sum(self.distance[leg[-1]] for leg in legs)

        pairs = [sorted(pair) for pair in combinations(found, 2)]
        arms = max(pairs, key=merit)
        return sorted(path for path in found if path not in arms), arms

    def _limb(self, path: _Path, other: _Path) -> Limb | None:
        trunk = len(_shared(path, other))
        chain, across = ([joint for joint in each[trunk:] if not self._within_bone(joint)] for each in (path, other))
        if min(len(chain), len(across)) < 3:
            return None
        middle = self._middle(chain, across)
        end = middle + 1
        if end + 1 < len(chain) and self._is(chain[end + 1], "hand"):
            # ASF puts its "wrist" two thirds down the forearm; Kinect's and SMPL's "hand" is the palm.
            before, after = np.diff(self.distance[chain[middle : end + 2]])
            if after > 0.45 * before or not self._is(chain[end], "wrist"):
                end += 1
        lengths = np.diff(self.distance[[chain[middle - 1], chain[middle], chain[end]]])
        if chain[end] >= self.joints or lengths.min() <= 0.2 * lengths.max():
            return None
        # Twist joints with no telling names can pass for a whole limb, far out on the true one.
        lead_in = self.distance[chain[middle - 1]] - self.distance[chain[0]]
        if lead_in > 0.8 * lengths.sum() and not any(self._is(chain[middle], part) for part in ("leg", "arm")):
            return None
        return Limb(self.own(path, other), chain[middle - 1], chain[middle], chain[end])

    def _within_bone(self, joint: int) -> bool:
        """Whether the joint only divides a bone: a twist joint, or Rigify's thigh.L.001 after thigh.L."""
        name, above = self.tree.names[joint], self.tree.names[self.tree.parents[joint]]
        segment = name == f"{above}.001" and names.side(name) is not None
        return joint < self.joints and (segment or self._is(joint, "twist"))

    def _is(self, joint: int, part: str) -> bool:
        return names.suggests(self.tree.names[joint], part)

    def _middle(self, chain: _Path, other: _Path) -> int:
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
        paths = [path for path in paths if self._side(path[path.index(chest) + 1]) is None] or paths
        path = self._longest_branch([path for path in paths if self._named([path], "head")] or paths, {chest})
        chain = [joint for joint in path[path.index(chest) + 1 :] if joint < self.joints]
        heads = [place for place, joint in enumerate(chain) if self._is(joint, "head")]
        # With no name to go by, the head is where the face's joints part.
        forks = [
            [child for child in self.tree.children[joint] if not names.is_control(self.tree.names[child])]
            for joint in chain
        ]
        heads = heads or [place for place, children in enumerate(forks) if len(children) > 1]
        return tuple(chain[: heads[0] + 1] if heads else chain)
