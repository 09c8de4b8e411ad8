"""The rotations of one rig's joints, from those of another."""

import numpy as np

from zoo.editing.retargeting.calibration import SIDEWAYS, CalibratedRig, X, Z
from zoo.motion.body import Limb, names
from zoo.motion.curves import smoothed, smoothstep
from zoo.motion.rotations import invert, multiply, slerp
from zoo.motion.vectors import cross, length, rotate, turn_about, unit

# The frames (frames, 4) of some of a rig's joints.
Frames = dict[int, np.ndarray]
# Where the arms and the legs point in the T-pose.
_ALONG = (*SIDEWAYS, -Z, -Z)
# A knee or elbow may fold this many radians off its hinge, and the time over which a twist to mend more comes and goes.
_HINGE_PLAY, _HINGE_SECONDS = 0.6, 0.05


def transfer_frames(source: CalibratedRig, world: Frames, target: CalibratedRig, fps: float) -> Frames:
    """Return frames for the target's joints that have a role, from the source's upright world rotations."""
    given = {joint: multiply(world[joint], axes) for joint, axes in source.axes.items()}
    given |= _on_their_hinges(source, given, fps)
    pelvis, spine, neck = _trunk(source)
    ours, theirs = target.body, source.body
    to_hips = target.skeleton.path_to(ours.left_leg.chain[0])[:-1]
    frames = dict.fromkeys(to_hips[to_hips.index(target.hips) :], given[pelvis])
    chest = given[(pelvis, *spine)[-1]]
    frames |= _along(
        _spine_places(source, spine), [given[j] for j in (pelvis, *spine)], _spine_places(target, ours.spine)
    )
    frames |= dict.fromkeys(ours.spine[-1:], chest)
    frames |= _along(_neck_places(source, neck), [chest, *(given[j] for j in neck)], _neck_places(target, ours.neck))

    pairs: list[tuple[int | None, int | None]] = []
    for new, old in zip((*ours.arms, *ours.legs), (*theirs.arms, *theirs.legs), strict=True):
        pairs += [
            (new.upper, old.upper),
            (new.middle, old.middle),
            (new.end, old.end if target.has_wrist(new) else old.middle),
        ]
    pairs += [(target.collar(new), source.collar(old)) for new, old in zip(ours.arms, theirs.arms, strict=True)]
    pairs += [(target.toe(new), source.toe(old) or old.end) for new, old in zip(ours.legs, theirs.legs, strict=True)]
    for new_hand, old_hand in zip(target.fingers, source.fingers, strict=True):
        for finger in new_hand.keys() & old_hand.keys():
            pairs += zip(new_hand[finger], old_hand[finger], strict=False)
    kept = set(target.still) - {
        joint for limb in (*ours.arms, *ours.legs) for joint in (limb.upper, limb.middle, limb.end)
    }
    return frames | {new: given[old] for new, old in pairs if new is not None and old is not None and new not in kept}


def _on_their_hinges(rig: CalibratedRig, frames: Frames, fps: float) -> Frames:
    """Return new frames for limbs that fold far off their hinges, as they do in clips made from joint positions."""
    twisted = {}
    for limb, along, bend in zip((*rig.body.arms, *rig.body.legs), _ALONG, (X, X, -X, -X), strict=True):
        lower = rotate(multiply(invert(frames[limb.upper]), frames[limb.middle]), along)
        folds = np.stack([lower @ bend, lower @ cross(along, bend)], axis=1)
        # A straight limb shows no direction, and is taken to fold the right way.
        shown = smoothstep(length(folds), 0.3, 0.6)[:, None]
        folds = smoothed(shown * unit(folds) + (1 - shown) * [1, 0], _HINGE_SECONDS * fps)
        angles = np.arctan2(folds[:, 1], folds[:, 0])
        angles = np.sign(angles) * np.minimum(np.maximum(np.abs(angles) - _HINGE_PLAY, 0), 2 * (np.pi - np.abs(angles)))
        if angles.any():
            axis = rotate(frames[limb.upper], along)
            twisted[limb.upper] = multiply(turn_about(axis, angles * length(folds)), frames[limb.upper])
    return twisted


def _trunk(rig: CalibratedRig) -> tuple[int, tuple[int, ...], tuple[int, ...]]:
    """Return the joints that show how the pelvis, the spine and the neck turn.

    A Biped hangs its legs from the spine and its arms from the neck, but moves them with the joints before those.
    """
    body, skeleton = rig.body, rig.skeleton
    pelvis, spine, neck = skeleton.parents[body.left_leg.chain[0]], body.spine, body.neck
    if pelvis != rig.hips and pelvis == body.pelvis and "spine" in names.stem(skeleton.names[pelvis]):
        pelvis, spine = skeleton.parents[pelvis], (pelvis, *spine)
    if len(spine) > 1 and "neck" in names.stem(skeleton.names[spine[-1]]):
        spine, neck = spine[:-1], (spine[-1], *neck)
    return pelvis, spine, neck


def _spine_places(rig: CalibratedRig, spine: tuple[int, ...]) -> dict[int, float]:
    """Return where the middle of each joint's bone lies, from 0 at the hips to 1 at the shoulders."""
    hips, shoulders = (rig.points[[limb.upper for limb in pair]].mean(0) for pair in (rig.body.legs, rig.body.arms))
    starts = (rig.points[list(spine)] - hips) @ (shoulders - hips) / length(shoulders - hips) ** 2
    edges = np.maximum.accumulate(np.clip([*starts, 1], 0, 1))
    return dict(zip(spine, (edges[1:] + edges[:-1]) / 2, strict=True))


def _neck_places(rig: CalibratedRig, neck: tuple[int, ...]) -> dict[int, float]:
    """Return where each joint lies, from 0 at the chest to 1 at the head."""
    return dict(zip(neck, np.linspace(0, 1, len(neck) + 1)[1:], strict=True))


def _along(places: dict[int, float], frames: list[np.ndarray], wanted: dict[int, float]) -> Frames:
    """Interpolate along a chain, which has the first of `frames` at 0 and the others at `places`."""
    found = {}
    for joint, place in wanted.items():
        index = float(np.interp(place, [0, *places.values()], np.arange(len(frames))))
        before, share = int(index), index % 1
        found[joint] = slerp(frames[before], frames[before + 1], np.array([share])) if share else frames[before]
    return found


def twist_turns(rig: CalibratedRig, frames: Frames) -> dict[int, tuple[int, np.ndarray]]:
    """Return for each twist joint the joint of its bone, and its turn (frames, 4) in that joint's frame.

    Along a forearm or shin the twist grows to that of the hand or foot. Along an upper arm or thigh it grows from that
    of the trunk. This is what keeps the skin of wrists and shoulders from collapsing.
    """
    turns, body = {}, rig.body
    for limb, along in zip((*body.arms, *body.legs), _ALONG, strict=True):
        trunk = frames[next(joint for joint in rig.skeleton.path_to(limb.upper)[-2::-1] if joint in frames)]
        for start, stop in ((limb.upper, limb.middle), (limb.middle, limb.end)):
            for joint, share in _twist_joints(rig, limb, start, stop).items():
                other, weight = (trunk, 1 - share) if start == limb.upper else (frames[stop], share)
                turns[joint] = start, turn_about(along, weight * _twist(multiply(invert(frames[start]), other), along))
    return turns


def _twist_joints(rig: CalibratedRig, limb: Limb, start: int, stop: int) -> dict[int, float]:
    """Return the joints that divide the bone from `start` to `stop` or are named as its twist, with their places."""
    skeleton, bone = rig.skeleton, rig.points[stop] - rig.points[start]
    within = limb.chain[limb.chain.index(start) + 1 : limb.chain.index(stop)]
    beside = set(skeleton.subtree(start)[1:]) - set(skeleton.subtree(stop))
    joints = sorted({*within, *(joint for joint in beside if names.suggests(skeleton.names[joint], "twist"))})
    shares = np.clip((rig.points[joints] - rig.points[start]) @ bone / (bone @ bone), 0, 1)
    if start == limb.upper:
        # The bone's own joint has all of the twist, so what comes after it in the chain cannot have less.
        return {joint: max(share, 0.3) for joint, share in zip(joints, shares, strict=True) if joint not in within}
    return dict(zip(joints, shares, strict=True))


def _twist(turns: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """Return the angles about `axis` of rotations (frames, 4). They fade out toward half a turn, so they never jump."""
    along, cosine = turns[:, :3] @ axis, turns[:, 3]
    angles = 2 * np.arctan2(along * np.sign(cosine), np.abs(cosine))
    folded = np.sign(angles) * np.minimum(np.abs(angles), 3 * (np.pi - np.abs(angles)))
    return folded * np.minimum(3 * np.hypot(along, cosine), 1)


def world_rotations_of(rig: CalibratedRig, frames: Frames) -> Frames:
    """Return the upright world rotations (frames, 4) of the joints that have frames, and of the twist joints."""
    world = {joint: multiply(frame, invert(rig.axes[joint])) for joint, frame in frames.items()}
    for joint, (bone, turn) in twist_turns(rig, frames).items():
        world[joint] = multiply(multiply(frames[bone], turn), invert(rig.axes_as(joint, bone)))
    return world
