"""A walk on rigs that are arranged as game characters are."""

from dataclasses import replace
from functools import cache

import numpy as np

import zoo
from tests.bodies import walk
from tests.motion.rigs import build
from zoo import Motion, Skeleton
from zoo.motion.kinematics import local_rotations, world_rotations
from zoo.motion.rotations import invert
from zoo.motion.vectors import rotate


@cache
def walk_on(rig):
    return zoo.retarget(walk(), build(rig)[0])


def rearranged(motion, hung=(), added=(), skinned=None):
    """The clip with joints hung from other parents, and with more joints, all where they were in the world.

    `hung` maps a name to its new parent's. `added` maps a new name to its parent's, the joint that it copies, and its
    offset from that.
    """
    old, hung, added = motion.skeleton, dict(hung), dict(added)
    parents = {name: old.names[parent] for name, parent in zip(old.names[1:], old.parents[1:], strict=True)}
    parents |= hung | {name: parent for name, (parent, *_) in added.items()}
    names = [old.names[0]]
    for name in names:
        names += [child for child, parent in parents.items() if parent == name]
    copied = [old.names.index(added[name][1] if name in added else name) for name in names]
    extra = np.array([added[name][2] if name in added else (0, 0, 0) for name in names])
    above = [0, *(names.index(parents[name]) for name in names[1:])]
    rest, world = Motion.rest(old).positions()[0, copied] + extra, world_rotations(old, motion.rotations)[:, copied]
    skeleton = Skeleton(names, [-1, *above[1:]], rest - rest[above], skinned=skinned and map(skinned, names))
    places = motion.positions()[:, copied] + rotate(world, extra)
    translations = rotate(invert(world[:, above]), places - places[:, above])
    translations[:, 0] = places[:, 0]
    return Motion(skeleton, motion.fps, local_rotations(skeleton, world), translations)


def feet_under_the_root():
    return rearranged(
        walk_on("Unreal"),
        {"foot_l": "root", "foot_r": "root", "calf_twist_01_l": "thigh_l", "calf_twist_01_r": "thigh_r"},
        {f"calf_{side}_end": (f"calf_{side}", f"foot_{side}", (0, 0, 0)) for side in "lr"},
    )


def deform_bones_side_by_side():
    parts = [f"DEF-{part}.{side}" for part in ("thigh", "shoulder", "upper_arm") for side in "LR"]
    breasts = {f"DEF-breast.{side}": ("root", "DEF-spine.003", (x, -3, 12)) for side, x in (("L", 8), ("R", -8))}
    return rearranged(walk_on("Rigify deform bones"), dict.fromkeys(parts, "root"), breasts)


def with_a_control_rig(prefix="DEF-"):
    """The limbs hang from copies of the trunk, beside longer copies of themselves. Only skin weights or DEF- tell."""
    added = {"torso": ("root", "DEF-spine", (0, 0, 0))}
    added |= {f"ORG-{part}": ("torso", f"DEF-{part}", (0, 0, 0)) for part in ("spine", "spine.003")}
    hung = {}
    for side in "LR":
        hung |= {f"DEF-thigh.{side}": "ORG-spine", f"DEF-shoulder.{side}": "ORG-spine.003"}
        for parent, parts in (("ORG-spine", "thigh shin foot"), ("ORG-spine.003", "upper_arm forearm hand")):
            for index, part in enumerate(parts.split()):
                added[f"{part}_fk.{side}"] = parent, f"DEF-{part}.{side}", (0, -10 * index, 0)
                parent = f"{part}_fk.{side}"
    clip = rearranged(walk_on("Rigify deform bones"), hung, added, lambda name: name.startswith("DEF-"))
    names = [
        name.replace("DEF-", prefix).replace("ORG-", "ORG-" if prefix else "copy_") for name in clip.skeleton.names
    ]
    return replace(
        clip, skeleton=replace(clip.skeleton, names=names, skinned=None if prefix else clip.skeleton.skinned)
    )


LOOSE = {
    "feet under the root": feet_under_the_root,
    "deform bones side by side": deform_bones_side_by_side,
    "Rigify's control rig": with_a_control_rig,
    "a control rig told by skin weights": lambda: with_a_control_rig(""),
}
