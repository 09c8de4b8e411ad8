"""A body made from the familiar names of a tracker's points, such as LShoulder, RKnee and Nose."""

import re

import numpy as np

from zoo.formats.positions.layouts import Layout, own_layout
from zoo.motion import Skeleton
from zoo.motion.body import names
from zoo.motion.roles import Roles
from zoo.motion.vectors import length, typical

_SIDES = ("left", "right")
# The words for each joint of a leg and of an arm. Where a file has several of one joint's, the first is meant.
_LIMBS = (
    {"hip": "upleg upperleg thigh femur hip", "knee": "knee lowerleg shin calf tibia leg", "ankle": "ankle foot"},
    {
        "shoulder": "upperarm arm humerus shoulder",
        "elbow": "elbow forearm lowerarm radius",
        "wrist": "wrist hand",
    },
)
_PELVIS, _NECK, _HEAD = "pelvis hips hip midhip hipcenter chip spinebase", "neck", "head headtop"
_SPINE = re.compile(r"spine.*|(upper)?chest|thorax|torso|abdomen|waist|lowerback")
_COLLAR = "collar clavicle shoulder"
# The joint from which a further point hangs, by a word in its name.
_HANGING = {"ankle": "toe|heel|foot|ball", "wrist": "hand|finger|thumb|index|middle|ring|pinky"}
_FACE = re.compile("nose|eye|^ear|mouth|jaw|chin|head|face")


class _Points:
    """The points' names, to be looked up by side and word."""

    def __init__(self, given: list[str]) -> None:
        self.keys: list[tuple[str | None, str]] = [(names.side(name), names.stem(name)) for name in given]

    def find(self, side: str | None, words: str) -> int | None:
        """Return the point on that side that has the first of these words for a name, if there is one."""
        return next((self.keys.index((side, word)) for word in words.split() if (side, word) in self.keys), None)

    def limbs(self) -> list[list[int | None]]:
        """Return the upper, middle and end joint of the left leg, right leg, left arm and right arm."""
        return [[self.find(side, words) for words in limb.values()] for limb in _LIMBS for side in _SIDES]


def roles_by_name(tree: Skeleton) -> Roles | None:
    """Return the limbs of a tree, if its names tell all four and each joint lies below the one before it."""
    limbs = [tuple(joint for joint in limb if joint is not None) for limb in _Points(list(tree.names)).limbs()]
    in_order = all(len(limb) == 3 and [j for j in tree.path_to(limb[2]) if j in limb] == list(limb) for limb in limbs)
    return Roles(tuple(limbs)) if in_order else None


def layout_by_names(given: list[str], points: np.ndarray) -> Layout | None:
    """Return a layout for positions (frames, joints, 3), if their names tell both shoulders and an elbow or a knee.

    The joints of the trunk and the limbs that are not among them are added.
    """
    found = _Points(given)
    limbs = found.limbs()
    if None in (limbs[2][0], limbs[3][0]) or all(limb[1] is None for limb in limbs):
        return None
    every, parents, means = list(given), dict[int, int](), dict[int, dict[int, float]]()

    def hang(point: int | None, name: str, parent: int, mean: dict[int, float] | None = None) -> int:
        if point is None:
            point = len(every)
            every.append(name)
            means[point] = mean or {}
        parents[point] = parent
        return point

    def mean_of(pair: list[int | None], share: float = 1.0) -> dict[int, float]:
        return {point: share / 2 for point in pair if point is not None} if None not in pair else {}

    hips, shoulders = ([limb[0] for limb in pair] for pair in (limbs[:2], limbs[2:]))
    pelvis = chest = hang(found.find(None, _PELVIS), "pelvis", -1, mean_of(hips))
    spine = [point for point, (side, word) in enumerate(found.keys) if not side and _SPINE.fullmatch(word)]
    top = points[:, list(mean_of(shoulders))].mean(axis=1)
    for point in sorted(set(spine) - {pelvis}, key=lambda point: -typical(length(points[:, point] - top))):
        chest = hang(point, "", chest)
    if chest == pelvis:
        waist = hang(None, "spine", pelvis, mean_of(hips) and mean_of(hips, 0.8) | mean_of(shoulders, 0.2))
        chest = hang(None, "chest", waist, mean_of(shoulders))

    face = [point for point, (_, word) in enumerate(found.keys) if _FACE.search(word)]
    head = neck = hang(found.find(None, _NECK), "neck", chest, mean_of(shoulders))
    if face:
        pairs = (mean_of([found.find(side, word) for side in _SIDES]) for word in ("ear", "eye"))
        head = hang(found.find(None, _HEAD), "head", neck, next(filter(None, pairs), dict.fromkeys(face, 1.0)))

    roles = []
    for number, (limb, side) in enumerate(zip(limbs, _SIDES * 2, strict=True)):
        chain = [pelvis if number < 2 else chest]
        if number >= 2 and (collar := found.find(side, _COLLAR)) not in (None, limb[0]):
            chain = [hang(collar, "", chest)]
        for joint, part in zip(limb, _LIMBS[number // 2], strict=True):
            chain.append(hang(joint, f"{side}_{part}", chain[-1]))
        roles.append(chain[1:])
        for point, (own, word) in enumerate(found.keys):
            if own == side and point not in parents and re.search(_HANGING[part], word):
                parents[point] = chain[-1]
    parents |= {point: head for point in face if point not in parents}
    placed = [point for point in parents if point < len(given)]
    parents |= {point: _carrier(points, point, placed) for point in range(len(given)) if point not in parents}

    layout = own_layout(every, [parents[point] for point in range(len(every))])
    place, tree = layout.joints, layout.tree
    chosen = Roles(tuple(tuple(place[point] for point in limb) for limb in roles), place[head])
    made = {
        place[point]: np.array([mean.get(each, 0.0) for each in range(len(given))]) for point, mean in means.items()
    }
    return Layout("", Skeleton(tree.names, tree.parents, tree.offsets, roles=chosen), place[: len(given)], made)


def _carrier(points: np.ndarray, point: int, others: list[int]) -> int:
    """Return the one of the other points to which this one stays near, at the steadiest distance."""
    distances = length(points[:, others] - points[:, [point]])
    usual = typical(distances)
    return others[int(np.where(usual > 0, usual + 10 * typical(np.abs(distances - usual)), np.inf).argmin())]
