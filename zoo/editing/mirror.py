"""Swapping a motion's left and right."""

from dataclasses import replace

import numpy as np

from zoo.errors import InputError
from zoo.motion.body import Body, names
from zoo.motion.body.connecting import connected, connection_of, restored
from zoo.motion.motion import Motion
from zoo.motion.rotations import multiply, quat_to_matrix

# The diagonals of the four reflections that keep the coordinate axes.
_REFLECTIONS = np.array([[-1.0, 1, 1], [1, -1, 1], [1, 1, -1], [-1, -1, -1]])


def counterparts(body: Body) -> np.ndarray:
    """For each joint, the same joint on the other side; a joint on the midline is its own."""
    skeleton = body.skeleton
    other = np.arange(len(skeleton))
    for left, right in (body.legs, body.arms):
        if len(skeleton.subtree(left.chain[0])) != len(skeleton.subtree(right.chain[0])):
            raise InputError("the left and right limbs have different joints, so the motion cannot be mirrored.")
        other[[left.chain[0], right.chain[0]]] = right.chain[0], left.chain[0]
    for parent, children in enumerate(skeleton.children):
        across = skeleton.children[other[parent]]
        for place, joint in enumerate(children):
            if other[joint] != joint:
                continue
            name = skeleton.names[joint]
            twins = [
                twin
                for twin in across
                if names.stem(skeleton.names[twin]) == names.stem(name)
                and {names.side(skeleton.names[twin]), names.side(name)} == {"left", "right"}
            ]
            if len(twins) == 1:
                other[joint] = twins[0]
            elif len(across) == len(children):
                other[joint] = across[place]
    return other


def rest_reflection(body: Body) -> np.ndarray | None:
    """The diagonal of the reflection that maps the rest pose onto itself, if there is one."""
    offsets = body.skeleton.offsets[1:]
    swapped = body.skeleton.offsets[counterparts(body)][1:]
    # A root above the pelvis may hold the body anywhere.
    below = np.arange(1, len(body.skeleton)) > body.pelvis
    misfit = np.abs(swapped * _REFLECTIONS[:, None] - offsets)[:, below].sum(axis=(1, 2))
    hips = Motion.rest(body.skeleton).positions()[0, [leg.upper for leg in body.legs]]
    sideways = int(np.abs(hips[0] - hips[1]).argmax())
    return _REFLECTIONS[sideways] if misfit[sideways] < 0.1 * np.abs(offsets[below]).sum() else None


def mirror(motion: Motion, body: Body | None = None) -> Motion:
    """The mirror image, on the same skeleton: bones keep their own lengths."""
    if connection_of(motion.skeleton):
        return restored(mirror(connected(motion)), motion.skeleton)
    body = body or Body.of(motion)
    skeleton = motion.skeleton
    other = counterparts(body)
    rest = rest_reflection(body)
    # The world is reflected in an upright plane, whichever way the rest pose lies.
    world = rest if rest is not None and rest[body.up] > 0 else _REFLECTIONS[1 if body.up == 0 else 0]
    own = np.tile(rest, (len(skeleton), 1)) if rest is not None else _joint_reflections(motion, other, world)
    outer = np.concatenate([world[None], own[list(skeleton.parents[1:])]])

    # outer @ R @ own, as a quaternion: R's axis is reflected, then the half turn outer @ own follows.
    rotations = motion.rotations[:, other] * np.concatenate([-outer, np.ones((len(outer), 1))], axis=1)
    for joint in np.flatnonzero((outer != own).any(axis=1)):
        rotations[:, joint] = multiply(rotations[:, joint], np.append(outer[joint] * own[joint] > 0, 0.0))
    translations = skeleton.offsets + (motion.translations - skeleton.offsets)[:, other] * outer
    carriers = skeleton.path_to(body.pelvis)
    translations[:, carriers] = motion.translations[:, carriers] * outer[carriers]
    return replace(motion, rotations=rotations, translations=translations)


def _joint_reflections(motion: Motion, other: np.ndarray, world: np.ndarray) -> np.ndarray:
    """A reflection for each joint's own frame, for rigs whose bones all rest along one axis.

    It must map the bones that leave the joint onto those of the other side. Where that leaves a choice, the
    joint's mean rotation decides.
    """
    skeleton = motion.skeleton
    means = np.nanmean(quat_to_matrix(motion.rotations[:: max(1, len(motion) // 200)]), axis=0)
    own = np.empty((len(skeleton), 3))
    for joint, parent in enumerate(skeleton.parents):
        children = skeleton.children[joint]
        bones = np.vstack([skeleton.offsets[children], skeleton.tips[joint]])
        across = np.vstack([skeleton.offsets[other[children]], skeleton.tips[other[joint]]])
        misfit = np.abs(across * _REFLECTIONS[:, None] - bones).sum(axis=(1, 2)) / max(np.abs(bones).sum(), 1e-12)
        outer = own[parent] if joint else world
        mirrored = outer[:, None] * means[other[joint]] * _REFLECTIONS[:, None]
        own[joint] = _REFLECTIONS[np.argmin(30 * misfit + np.linalg.norm(mirrored - means[joint], axis=(1, 2)))]
    return own
