"""The common orders of joint positions, and whether an array's bones are those of one."""

from dataclasses import dataclass, field

import numpy as np

from zoo.errors import InputError, listing
from zoo.formats.common import rigs
from zoo.formats.common.limits import MAX_DEPTH, MAX_JOINTS
from zoo.motion import Skeleton
from zoo.motion.body import names
from zoo.motion.roles import Roles
from zoo.motion.vectors import length, typical

_SIDES = ("left", "right")


@dataclass(frozen=True, eq=False)
class Layout:
    """The joints of an array of positions.

    Attributes:
        name: As `--rig` takes it; empty for a user's own joints.
        tree: Their names, parents and roles. It may have further joints, such as a pelvis between two hips.
        joints: Where each of the array's joints is in `tree`.
        made: For each further joint, the weights of the array's joints whose mean it is.
        rig: The skeleton with these joints that models were trained on, whose rest pose the clip then gets.
        elbows: (2, 3): the axes about which that skeleton's elbows bend.
    """

    name: str
    tree: Skeleton
    joints: tuple[int, ...]
    made: dict[int, np.ndarray] = field(default_factory=dict)
    rig: Skeleton | None = None
    elbows: tuple[tuple[float, ...], ...] = ()

    @property
    def names(self) -> list[str]:
        """The names of the array's joints, in its order."""
        return [self.tree.names[joint] for joint in self.joints]

    def order_of(self, given: list[str]) -> list[int] | None:
        """Return where each of the array's joints is among `given`, if those are the same names in any spelling."""
        for spell in (str, lambda name: (names.side(name), names.stem(name))):
            places = {spell(name): place for place, name in enumerate(given)}
            if len(places) == len(given) == len(self.joints) and places.keys() == set(map(spell, self.names)):
                return [places[spell(name)] for name in self.names]
        return None

    def fits(self, points: np.ndarray) -> bool:
        """Return whether positions (frames, joints, 3) in this order have the limbs of a human body."""
        if points.shape[1] != len(self.joints) or self.tree.roles is None or not len(points):
            return False
        if not {joint for limb in self.tree.roles.limbs for joint in limb} <= set(self.joints):
            return False
        limbs = points[
            :: 1 + len(points) // 100, [[self.joints.index(j) for j in each] for each in self.tree.roles.limbs]
        ]
        lengths = length(np.diff(limbs, axis=2))
        bones, tops = typical(lengths), limbs[:, :, 0]
        known = bones > 0  # a limb may be hidden throughout
        legless = known[2:].all() and not known[:2].any()
        if (known.sum() < 6 and not legless) or (typical(np.abs(lengths - bones)) > 0.15 * bones).any():
            return False
        bones = np.where(known, bones, bones[[1, 0, 3, 2]])
        leg, arm = bones[:2].sum() / 2, bones[2:].sum() / 2
        trunk, hips = (
            typical(length(tops[:, 2:].mean(1) - tops[:, :2].mean(1))),
            typical(length(tops[:, 0] - tops[:, 1])),
        )
        if legless:
            shoulders = typical(length(tops[:, 2] - tops[:, 3]))
            alike = _within(bones[2], bones[3], 1.3) and _within(bones[2:, 0], bones[2:, 1], 1.7)
            return bool(alike and 0.3 * arm < shoulders < arm and (not trunk or 0.5 * arm < trunk < 1.6 * arm))
        alike = _within(bones[::2], bones[1::2], 1.3) and _within(bones[:, 0], bones[:, 1], 1.7)
        return bool(alike and 0.35 * leg < arm < 1.1 * leg and 0.3 * leg < trunk < 1.1 * leg and hips < 0.6 * leg)


def _within(a: np.ndarray, b: np.ndarray, factor: float) -> bool:
    return bool(((a <= factor * b) & (b <= factor * a)).all())


def own_layout(given: list[str], parents: list[int]) -> Layout:
    """Return the layout of joints with these names and parents, which may come in any order; the root's is -1."""
    if len(given) != len(parents):
        raise InputError(f"there are {len(given)} names and {len(parents)} parents. Give one of each for every joint.")
    children: dict[int, list[int]] = {}
    for joint, parent in enumerate(parents):
        children.setdefault(-1 if parent == joint else parent, []).append(joint)
    order, level, depth = list[int](), children.get(-1, [])[:1], 0
    while level:
        order, depth = order + level, depth + 1
        level = [child for joint in level for child in children.get(joint, [])]
    if len(order) != len(parents) or not order:
        raise InputError("the parents must join all joints into one tree, whose root has the parent -1. Correct them.")
    if len(order) > MAX_JOINTS or depth > MAX_DEPTH:
        raise InputError(f"is past the limit of {MAX_JOINTS} joints, nested {MAX_DEPTH} deep. Give the body alone.")
    if all(parent < joint for joint, parent in enumerate(parents) if joint) and order[0] == 0:
        order.sort()
    above = [-1, *(order.index(parents[joint]) for joint in order[1:])]
    tree = Skeleton([given[joint] for joint in order], above, np.zeros((len(order), 3)))
    return Layout("", tree, tuple(np.argsort(order).tolist()))


def _named(
    name: str, parents: dict[str, str], made: dict[str, dict[str, float]] | None = None, head: str = "head"
) -> Layout:
    """A layout from each joint's parent: first those of the array, in its order, and then those that are `made`."""
    every, made = list(parents), made or {}
    layout, count = (
        own_layout(every, [every.index(each) if each else -1 for each in parents.values()]),
        len(every) - len(made),
    )
    place = layout.tree.names.index
    parts = (("hip", "knee", "ankle"), ("shoulder", "elbow", "wrist"))
    limbs = tuple(tuple(place(f"{side}_{part}") for part in limb) for limb in parts for side in _SIDES)
    tree = Skeleton(layout.tree.names, layout.tree.parents, layout.tree.offsets, roles=Roles(limbs, place(head)))
    weights = {
        place(each): np.array([shares.get(joint, 0.0) for joint in every[:count]]) for each, shares in made.items()
    }
    return Layout(name, tree, layout.joints[:count], weights)


def _like(name: str, rig: Skeleton, limbs: str, elbows: tuple[tuple[float, ...], ...]) -> Layout:
    """The layout of a skeleton's own joints. `limbs` names the left leg's and the left arm's."""
    left = limbs.split()
    right = [each.replace("left", "right").replace("Left", "Right") for each in left]
    joints = tuple(tuple(map(rig.names.index, side[part : part + 3])) for part in (0, 3) for side in (left, right))
    tree = Skeleton(rig.names, rig.parents, np.zeros((len(rig), 3)), roles=Roles(joints))
    return Layout(name, tree, tuple(range(len(rig))), rig=rig, elbows=elbows)


def _chain(above: str, side: str, *parts: str) -> dict[str, str]:
    joints = [f"{side}_{part}" for part in parts]
    return dict(zip(joints, [above, *joints], strict=False))


def _pairs(*rows: tuple[str, str]) -> dict[str, str]:
    """Each part on the left and then on the right. A parent that starts with _ is on the same side."""
    return {f"{side}_{part}": side * above.startswith("_") + above for part, above in rows for side in _SIDES}


def _mean(part: str, share: float = 1.0) -> dict[str, float]:
    return {f"{side}_{part}": share / 2 for side in _SIDES}


_ARMS = (("shoulder", "chest"), ("elbow", "_shoulder"), ("wrist", "_elbow"))
_LEGS = (("hip", "pelvis"), ("knee", "_hip"), ("ankle", "_knee"))
# Keypoints lie on the limbs and the face alone, so the trunk is made from them.
_TRUNK = {"pelvis": "", "spine": "pelvis", "chest": "spine", "neck": "chest", "head": "neck"}
_MADE = {
    "pelvis": _mean("hip"),
    "spine": _mean("hip", 0.8) | _mean("shoulder", 0.2),
    "chest": _mean("shoulder"),
    "neck": _mean("shoulder"),
    "head": _mean("ear"),
}
_SMPL = {
    name: rigs.SMPL.names[above] * (above >= 0) for name, above in zip(rigs.SMPL.names, rigs.SMPL.parents, strict=True)
}
_H36M17 = {
    "pelvis": "",
    **_chain("pelvis", "right", "hip", "knee", "ankle"),
    **_chain("pelvis", "left", "hip", "knee", "ankle"),
    **{"spine": "pelvis", "thorax": "spine", "neck": "thorax", "head": "neck"},
    **_chain("thorax", "left", "shoulder", "elbow", "wrist"),
    **_chain("thorax", "right", "shoulder", "elbow", "wrist"),
}
_COCO = {"nose": "head"} | _pairs(("eye", "head"), ("ear", "head"), *_ARMS, *_LEGS)
_MEDIAPIPE = {
    "nose": "head",
    **{f"{side}_{part}": "head" for side in _SIDES for part in ("eye_inner", "eye", "eye_outer")},
    **_pairs(("ear", "head")),
    **{f"mouth_{side}": "head" for side in _SIDES},
    **_pairs(*_ARMS, ("pinky", "_wrist"), ("index", "_wrist"), ("thumb", "_wrist")),
    **_pairs(*_LEGS, ("heel", "_ankle"), ("foot_index", "_ankle")),
}
_SMPL_LIMBS = "left_hip left_knee left_ankle left_shoulder left_elbow left_wrist"
_H36M_LIMBS = "LeftUpLeg LeftLeg LeftFoot LeftArm LeftForeArm LeftHand"

LAYOUTS = {
    layout.name: layout
    for layout in (
        _named("h36m17", _H36M17),
        _named("coco17", _COCO | _TRUNK, _MADE),
        _like("smpl22", rigs.SMPL, _SMPL_LIMBS, ((0, -1, 0), (0, 1, 0))),
        _named("smpl24", _SMPL | _pairs(("hand", "_wrist"))),
        _like("h36m32", rigs.H36M, _H36M_LIMBS, ((1, 0, 0), (1, 0, 0))),
        _named("mediapipe33", _MEDIAPIPE | _TRUNK, _MADE),
    )
}
OWN_RIG = "a YAML file with the joints' names and parents, or a clip on the same skeleton"


def fitting_layouts(points: np.ndarray) -> list[str]:
    """Return the names of the layouts in which positions (frames, joints, 3) have a human body's limbs."""
    return [name for name, layout in LAYOUTS.items() if layout.fits(points)]


def layout_called(name: str) -> Layout:
    """Return the layout of that name, or raise InputError."""
    if name.lower() not in LAYOUTS:
        raise InputError(
            f"there is no layout of positions {name[:40]!r}. Give --rig one of {listing(LAYOUTS)}, or {OWN_RIG}."
        )
    return LAYOUTS[name.lower()]


def layout_by_count(points: np.ndarray) -> Layout:
    """Return the one layout with that many joints, if the positions fit it. Else the InputError asks for `--rig`."""
    count, fitting = points.shape[1], fitting_layouts(points)
    known = [name for name, layout in LAYOUTS.items() if len(layout.joints) == count]
    if len(known) == 1 and fitting:
        return LAYOUTS[known[0]]
    if len(known) > 1:
        hint = f" Its bones fit {fitting[0]}." if len(fitting) == 1 else ""
        raise InputError(f"has {count} joints, as {' and '.join(known)} both do. Say which with --rig.{hint}")
    rotations = " If they are SMPL's rotations, use --rig=smpl." * (count in (22, 24, 52, 55))
    if known:
        raise InputError(
            f"has {count} joints, but as positions they make no human body in the order of {known[0]}. Give --rig "
            f"{OWN_RIG}, or insist with --rig={known[0]}.{rotations}"
        )
    raise InputError(f"has {count} joints, unlike {listing(LAYOUTS)}. Give --rig {OWN_RIG}.{rotations}")
