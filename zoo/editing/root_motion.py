"""Which bone carries a clip's travel over the floor: the pelvis, a root bone under the body, or none."""

import re
from dataclasses import replace

import numpy as np

from zoo.errors import InputError, listing, warn
from zoo.motion.body import Body, names
from zoo.motion.body.connecting import connected, restored
from zoo.motion.curves import smoothed
from zoo.motion.joint_poses import relative_pose, with_world_poses, world_pose
from zoo.motion.motion import Motion
from zoo.motion.repair import close_gaps
from zoo.motion.roles import Roles
from zoo.motion.rotations import IDENTITY, invert, multiply, rotvec_to_quat
from zoo.motion.vectors import length, rotate

CARRIERS = "pelvis", "root", "none"

_ROOT_NAME = re.compile(r"root|reference|armature|^rig$|world|master|origin|trajectory")
# In leg lengths: a joint that stays this near the hips is part of the pelvis.
_NEAR_THE_HIPS = 0.45
_POSES, _MOST_FRAMES = 24, 200
# A joint whose place, in leg lengths, or whose quaternion changes by less than this stays still.
_STILL = 0.01
# In leg lengths: a pelvis that is this much further from the root bone than it was has left it behind.
_ASTRAY = 0.15
# The width of the Gaussian that tells the path from the sway of the steps.
_SWAY_SECONDS = 0.3


def hips_joint(motion: Motion, body: Body) -> int:
    """Return the highest joint in the tree that stays with the hips. Any joints above it are root bones."""
    skeleton = motion.skeleton
    path = skeleton.path_to(body.pelvis)
    if len(path) == 1:
        return body.pelvis
    positions = close_gaps(motion[:: 1 + len(motion) // _POSES]).positions()
    centre = positions[:, [leg.upper for leg in body.legs]].mean(axis=1, keepdims=True)
    near = length(positions[:, path] - centre).max(axis=0) < _NEAR_THE_HIPS * body.leg_length
    # In a rest pose a root bone may lie at the hips, and then only its name tells.
    named = [len(motion) == 1 and _ROOT_NAME.search(names.stem(skeleton.names[joint])) for joint in path]
    place = len(path) - 1
    while place and near[place - 1] and not named[place - 1]:
        place -= 1
    return path[place]


def root_bone(motion: Motion, body: Body) -> int | None:
    """Return the joint above the hips that carries the travel or is meant to, or None if the hips are the root."""
    above = motion.skeleton.path_to(hips_joint(motion, body))[:-1]
    called_root = [joint for joint in above if "root" in names.stem(motion.skeleton.names[joint])]
    return next(iter([joint for joint in above if _moves(motion, body, joint)] or called_root[-1:] or above), None)


def root_travels(motion: Motion, body: Body) -> bool:
    """Return whether a root bone, and not the pelvis, carries the clip over the floor."""
    root = root_bone(motion, body)
    return root is not None and _moves(motion, body, root)


def _moves(motion: Motion, body: Body, joint: int) -> bool:
    places, turns = (
        np.fmax.reduce(each[:, joint]) - np.fmin.reduce(each[:, joint])
        for each in (motion.translations, np.abs(motion.rotations))
    )
    return bool(places.max() > _STILL * body.leg_length or turns.max() > _STILL)


def check_carrier(carrier: str) -> None:
    """Refuse a word that is not one of `CARRIERS`."""
    if carrier not in CARRIERS:
        raise InputError(f"root_motion must be one of {listing(CARRIERS)}, not {carrier!r}.")


def with_root_motion(motion: Motion, carrier: str) -> Motion:
    """Return the clip with its travel on the "pelvis", on the "root" bone, or with "none", so that it plays in place.

    The pelvis keeps its sway and its height in each case. A skeleton that has no root bone is given one, unless it is
    part of a character's file.
    """
    check_carrier(carrier)
    whole = connected(close_gaps(motion))
    body = Body.of(whole)
    root, hips = root_bone(whole, body), hips_joint(whole, body)
    if root is None and carrier == "root":
        return with_root_motion(_under_a_root_bone(motion), carrier)
    travels = root_travels(whole, body)
    if carrier == ("root" if travels else "pelvis"):
        return motion

    level, poses = 1 - np.abs(body.upward), {}
    rotations, places = world_pose(whole, hips)
    path = _steady(places, whole.fps) * level
    if root is not None:
        turns, origins = world_pose(whole, root)
        path = origins * level if travels else path
        start = origins[:1] if carrier == "pelvis" else origins[:1] * (1 - level)
        poses[root] = turns[:1], start + (path if carrier == "root" else 0)
        if travels and carrier == "none":
            undone = multiply(turns[:1], invert(turns))
            rotations, places = multiply(undone, rotations), path + rotate(undone, places - path)
    whole = with_world_poses(whole, poses | {hips: (rotations, places - (path if carrier == "none" else 0))})
    result = restored(whole, motion.skeleton)
    for ours, given in ((result.rotations, motion.rotations), (result.translations, motion.translations)):
        ours[np.isnan(given)] = np.nan
    return result


def travel_as_in(source: Motion, made: Motion, body: Body | None = None) -> Motion:
    """Return a clip that was made from `source` by moving its pelvis, with the travel on the bone that had it there.

    The body stays where it is in the world. A clip whose root bone already keeps up with it is returned as it is.
    `body` is that of `source`, if it is known.
    """
    body = (body or Body.find(source)) if len(source) and len(made) else None
    if body is None or not any(_moves(source, body, joint) for joint in source.skeleton.path_to(body.pelvis)[:-1]):
        return made
    skeleton, step = made.skeleton, 1 + len(source) // _MOST_FRAMES
    source, made = connected(close_gaps(source[(len(source) - 1) % step :: step])), connected(made)
    body = body if source.skeleton is body.skeleton else Body.of(source)
    hips = hips_joint(source, body)
    if hips != body.pelvis and not _moves(made, body, hips):
        # Such as a Biped's pelvis, whose legs hang from the spine.
        turn, place = relative_pose(world_pose(source[-1], hips), world_pose(source[-1], body.pelvis))
        turns, places = world_pose(made, body.pelvis)
        poses = {hips: (multiply(turns, turn), places + rotate(turns, place)), body.pelvis: (turns, places)}
        made = with_world_poses(made, poses)
    if root_travels(source, body):
        made = _with_root_following(source, made, body, hips)
    return restored(made, skeleton)


def _with_root_following(source: Motion, made: Motion, body: Body, hips: int) -> Motion:
    root = root_bone(source, body)
    assert root is not None
    level = 1 - np.abs(body.upward)

    def from_the_root(clip: Motion) -> tuple[np.ndarray, np.ndarray]:
        """Return the hips' place in the root's frame, and the angle by which they face away from it."""
        (turns, origins), places = world_pose(clip, root), world_pose(clip, hips)[1]
        across = np.subtract(*(world_pose(clip, leg.upper)[1] for leg in body.legs))
        change = multiply(world_pose(source[-1], root)[0], invert(turns))
        across = rotate(change, across)
        angles = np.arctan2(body.up_sign * across[:, body.up - 1], across[:, body.up - 2])
        return rotate(change, places - origins) * level, angles

    (given, given_angles), (offsets, angles) = from_the_root(source), from_the_root(made)
    if not np.isfinite(offsets).all():
        return made
    strays = length(offsets - given[-1]).max() > length(given - given[-1]).max() + _ASTRAY * body.leg_length
    if _moves(made, body, root) and not strays:
        return made
    turns, origins = world_pose(made, root)
    pose, turn = world_pose(made, hips), np.tile(IDENTITY, (len(made), 1))
    if np.ptp(np.abs(source.rotations[:, root]), axis=0).max() > _STILL:
        angles = _steady(np.unwrap([given_angles[-1], *angles]) - given_angles[-1], made.fps)[1:]
        turn = rotvec_to_quat(np.outer(angles, body.upward))
    back = multiply(multiply(turn, turns), invert(world_pose(source[-1], root)[0]))
    shift = (pose[1] - origins) * level - rotate(back, given[-1])
    # A root bone that is pinned under the pelvis sways with it. Any other goes on steadily.
    if length(given - given[-1]).max() > _STILL * body.leg_length:
        shift = _steady(np.concatenate([np.zeros((1, 3)), shift]), made.fps)[1:]
    return with_world_poses(made, {root: (multiply(turn, turns), origins + shift), hips: pose})


def _steady(values: np.ndarray, fps: float) -> np.ndarray:
    """Return a path (frames, ...) without the sway of each step. Its two ends stay, so a loop stays closed."""
    reach = 1 + int(4 * _SWAY_SECONDS * fps)
    padding = [(reach, reach)] + [(0, 0)] * (values.ndim - 1)
    return smoothed(np.pad(values, padding, "reflect", reflect_type="odd"), _SWAY_SECONDS * fps)[reach:-reach]


def _under_a_root_bone(motion: Motion) -> Motion:
    old = motion.skeleton
    if old.skinned is not None:
        raise InputError(
            f"the character has no root bone above {old.names[0]}, and its file is written with the bones that it has. "
            "Add one in your 3D program, or use --root_motion=pelvis."
        )
    if old.origin is not None:
        warn(
            f"a root bone is added above {old.names[0]}, so the result is a new skeleton without its file's bone axes."
        )
    roles = old.roles and Roles(
        tuple(tuple(joint + 1 for joint in limb) for limb in old.roles.limbs),
        None if old.roles.head is None else old.roles.head + 1,
    )
    skeleton = replace(
        old,
        names=("Root" if "Root" not in old.names else "Reference", *old.names),
        parents=(-1, *(parent + 1 for parent in old.parents)),
        offsets=np.insert(old.offsets, 0, 0, axis=0),
        tips=np.insert(old.tips, 0, 0, axis=0),
        channels=None,
        roles=roles,
        origin=None,
    )
    return Motion(
        skeleton, motion.fps, np.insert(motion.rotations, 0, IDENTITY, 1), np.insert(motion.translations, 0, 0, 1)
    )
