"""Bones that a rig moves with one part of the body, but hangs from something else.

Feet that serve as IK targets hang from the root. Rigify's deform bones hang from its controls, or side by side from the
armature. In the animator's program constraints hold them in place, and those are not exported.
"""

import numpy as np

from zoo.motion.body import names
from zoo.motion.motion import Motion
from zoo.motion.skeleton import Skeleton
from zoo.motion.vectors import length

# Fewer deforming bones than this are those of a prop or of one part, and say nothing of the body.
_WHOLE_BODY = 12


def deforming(skeleton: Skeleton) -> set[int] | None:
    """Return the joints that move the mesh, by skin weights or else by Rigify's prefix; None if neither tells."""
    by_name = {joint for joint, name in enumerate(skeleton.names) if names.rigify_layer(name)[0] == "DEF"}
    by_weight = {joint for joint, skinned in enumerate(skeleton.skinned or ()) if skinned}
    return next((joints for joints in (by_name, by_weight) if len(joints) >= _WHOLE_BODY), None)


def find_carriers(skeleton: Skeleton) -> dict[int, int]:
    """Return for each loose bone the joint that it moves with, in place of its parent."""
    carriers = _Pieces(skeleton, deform).carriers() if (deform := deforming(skeleton)) else {}
    for side in ("left", "right"):
        for limb, end in (("leg", "foot"), ("arm", "wrist or hand")):
            carriers |= _loose_end(skeleton, side, limb, end, carriers)
    return carriers


def _loose_end(skeleton: Skeleton, side: str, limb: str, end: str, carriers: dict[int, int]) -> dict[int, int]:
    """Return a foot or hand with its carrier, if its limb stops short at the shin or the forearm."""
    sided = {joint: name for joint, name in enumerate(skeleton.names) if names.side(name) == side}
    bones = [
        joint
        for joint, name in sided.items()
        if names.suggests(name, limb)
        and not (names.is_helper(name) or names.is_end(name))
        and not any(names.suggests(name, part) for part in ("extremity", "twist"))
    ]
    lower = [joint for joint in bones if names.suggests(sided[joint], "middle")] or bones[-1:]
    if len(lower) != 1 or skeleton.parents[lower[0]] not in bones or lower[0] in carriers.values():
        return {}
    below = skeleton.subtree(lower[0])[1:]
    if len(below) > 1 or any(names.suggests(skeleton.names[joint], "extremity") for joint in below):
        return {}
    taken = {*skeleton.subtree(skeleton.parents[lower[0]]), *skeleton.path_to(lower[0])}
    ends = [joint for joint, name in sided.items() if names.suggests(name, end) and joint not in taken]
    if not ends:
        return {}
    skinned = skeleton.skinned or [False] * len(skeleton)
    best = min(ends, key=lambda joint: (not skinned[joint], names.is_helper(sided[joint]), joint))
    if names.is_helper(sided[best]) and not skinned[best]:
        return {}
    named = {each[-1] for each in skeleton.roles.limbs} if skeleton.roles else set()
    return {best: below[0] if named & set(below) else lower[0]}


class _Pieces:
    """The deforming bones of a rig, as the pieces of tree that they form."""

    def __init__(self, skeleton: Skeleton, deform: set[int]) -> None:
        self.skeleton, self.deform, self.names = skeleton, deform, skeleton.names
        self.rest = Motion.rest(skeleton).positions()[0]
        self.tops = [joint for joint in sorted(deform) if not self._deforming_path(joint)[:-1]]
        central = [joint for joint in sorted(deform) if names.side(self.names[joint]) is None]
        paths = [self._deforming_path(joint) for joint in central]
        self.trunk = max(paths, key=self._spine_bones, default=[])

    def _deforming_path(self, joint: int) -> list[int]:
        return [above for above in self.skeleton.path_to(joint) if above in self.deform]

    def _spine_bones(self, path: list[int]) -> tuple[int, int]:
        return sum(names.suggests(self.names[joint], "trunk") for joint in path), len(path)

    def _is(self, joint: int, part: str) -> bool:
        return names.side(self.names[joint]) is not None and names.suggests(self.names[joint], part)

    def carriers(self) -> dict[int, int]:
        """Return a carrier for each piece but the trunk's, if the arms are pieces of their own."""
        if self._spine_bones(self.trunk)[0] < 2:
            return {}
        arms = sorted(joint for joint in self.deform if self._is(joint, "upper arm"))
        if not arms or any(self.trunk[0] in self.skeleton.path_to(joint) for joint in arms):
            return {}
        pelvis, above = self.trunk[0], self.skeleton.path_to(self.trunk[0])
        layers = [names.rigify_layer(name) for name in self.names]
        twins = {layers[joint][1]: joint for joint in self.deform}
        originals = {
            joint: twins[name]
            for joint, (layer, name) in enumerate(layers)
            if layer == "ORG" and name in twins and joint not in {*above, *self.deform}
        }
        carriers, placed = {}, set(self.skeleton.subtree(pelvis)) & self.deform
        # Limbs come first, so that what is left can hang from them.
        for top in sorted(set(self.tops) - {pelvis}, key=lambda top: (not self._is(top, "collar"), top not in arms)):
            hinted = (originals.get(joint) for joint in self.skeleton.path_to(top)[::-1])
            carrier = next((twin for twin in hinted if twin in placed), None)
            carriers[top] = self._by_anatomy(top, arms, placed) if carrier is None else carrier
            placed |= set(self.skeleton.subtree(top)) & self.deform
        # The controls from which the pieces hang come along, so that those need not slide on them.
        controls = {next(joint for joint in self.skeleton.path_to(top) if joint not in above) for top in carriers}
        return dict.fromkeys(controls, pelvis) | originals | carriers

    def _by_anatomy(self, top: int, arms: list[int], placed: set[int]) -> int:
        """Return the joint among `placed` from which a piece hangs in a human body."""
        side, trunk = names.side(self.names[top]), self.rest[self.trunk]
        if top in arms or self._is(top, "collar"):
            collars = [j for j in placed if self._is(j, "collar") and names.side(self.names[j]) == side]
            if top in arms and collars:
                return max(collars)
            up = self.rest[arms].mean(axis=0) - trunk[0]
            return self.trunk[int(np.flatnonzero((trunk - trunk[0]) @ up < up @ up)[-1])]
        if self._is(top, "upper leg"):
            return self.trunk[0]
        near = [joint for joint in sorted(placed) if names.side(self.names[joint]) in (None, side)]
        if not (self._is(top, "arm") or self._is(top, "leg") or self._is(top, "finger")):
            near = self.trunk
        return near[int(length(self.rest[near] - self.rest[top]).argmin())]
