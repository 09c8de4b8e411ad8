"""The steps that put a clip on another skeleton."""

import numpy as np

from zoo.editing.retargeting.calibration import CalibratedRig, X, Y, Z
from zoo.editing.retargeting.posing import TargetRig
from zoo.editing.retargeting.reaching import foot_shifts, hand_shifts, hip_shift
from zoo.editing.retargeting.transfer import Frames, transfer_frames, world_rotations_of
from zoo.editing.root_motion import check_carrier, root_bone, root_travels, with_root_motion
from zoo.errors import InputError, warn
from zoo.motion.body import names
from zoo.motion.body.connecting import connected, connection_of, restored
from zoo.motion.curves import smoothstep
from zoo.motion.joint_poses import with_world_poses, world_pose
from zoo.motion.motion import Motion
from zoo.motion.repair import close_gaps, has_gaps
from zoo.motion.rotations import invert, multiply
from zoo.motion.skeleton import Skeleton
from zoo.motion.vectors import length, rotate, turn_about

# An IK target rests within this many metres of its hand or foot.
_AT_THE_END = 0.1
# The share of its length by which a limb gives way near full stretch. A foot must not slide, but an elbow must not pop.
_LEG_SOFTNESS, _ARM_SOFTNESS = 0.002, 0.02
# The toes' length as a share of that from the ankle to the ball, and the most that they are bent, in radians.
_TOE_SHARE, _MOST_TOE_BEND = 0.6, 1.0


def retarget(motion: Motion, onto: Motion | Skeleton, *, root_motion: str | None = None) -> Motion:
    """Return the clip on another human skeleton, in that skeleton's units and axes and at the clip's frame rate.

    Limbs point as they do in the clip, and distances grow with the length of the legs. Planted feet stay planted, and
    hands that meet still meet.

    Args:
        motion: The clip.
        onto: The skeleton, or any clip on it. A clip also shows where its floor is and how its knees and elbows bend.
        root_motion: Which bone carries the travel: "pelvis", "root", or "none" for a clip that plays in place. By
            default it is the root bone if that travels in either clip, and else the pelvis.
    """
    if not len(motion):
        raise InputError("the clip has no frames to retarget.")
    if has_gaps(motion):
        warn("the clip's gaps are interpolated before it is retargeted. `zoo fill` closes them better.")
        motion = close_gaps(motion)
    if root_motion is not None:
        check_carrier(root_motion)
    onto = Motion.rest(onto) if isinstance(onto, Skeleton) else onto
    motion, example = connected(motion), _example(onto)
    source = CalibratedRig(motion)
    target = CalibratedRig(example, source)
    result = pose_like(motion, source, target, _at_the_origin(example))
    if (same := example.skeleton.locate(motion.skeleton)) is not None:
        _copy_other_joints(motion, same, result, target)
    if root_motion in (None, "root", "none") and root_travels(motion, source.body):
        result = _with_root_of(motion, source, result, target)
    elif root_motion is None and root_travels(example, target.body):
        root_motion = "root"
    if root_motion is not None:
        result = with_root_motion(result, root_motion)
    if len(result.skeleton) > len(example.skeleton):
        return result  # under a new root bone
    return restored(_with_ik_targets(result, target), onto.skeleton)


def check_target(onto: Motion, root_motion: str | None = None) -> None:
    """Raise the InputError that `retarget` would raise about this character, before any clip is read."""
    example = _example(onto)
    CalibratedRig(example)
    if root_motion is not None:
        with_root_motion(example[:2], root_motion)


def _example(onto: Motion) -> Motion:
    """Return a whole and connected clip that shows the target."""
    example = connected(close_gaps(onto) if len(onto) else Motion.rest(onto.skeleton))
    if len(example) == 1 and (connection := connection_of(onto.skeleton)):
        # A rest pose may have its feet off the shins.
        loose = [connection.places[joint] for joint in connection.carriers]
        example.translations[:, loose] = example.skeleton.offsets[loose]
    return example


def _copy_other_joints(motion: Motion, same: np.ndarray, result: Motion, target: CalibratedRig) -> None:
    """Between two characters of one rig, give the joints that have no role, such as the face's, their rotations."""
    body, skeleton = target.body, target.skeleton
    ends = [body.head, *(limb.end for limb in (*body.arms, *body.legs))] if body.neck else []
    joints = sorted({joint for end in ends for joint in skeleton.subtree(end)} - target.axes.keys())
    result.rotations[:, joints] = motion.rotations[:, same[joints]]


def _with_root_of(motion: Motion, source: CalibratedRig, result: Motion, target: CalibratedRig) -> Motion:
    """Return the result with its root bone, if it has one, going and turning as the clip's does."""
    given, root = root_bone(motion, source.body), root_bone(result, target.body)
    if given is None or root is None:
        return result
    (turns, places), (turn, place) = world_pose(motion, given), world_pose(result[0], root)
    to_target, upward = multiply(invert(target.upright), source.upright), target.body.upward
    turns = multiply(turns, invert(turns[:1]))
    turns[:, :3] = rotate(to_target, turns[:, :3])
    places = rotate(to_target, places) * source.scale / target.scale
    places += upward * ((place[0] - places[0]) @ upward)
    return with_world_poses(
        result, {root: (multiply(turns, turn), places), target.hips: world_pose(result, target.hips)}
    )


def _with_ik_targets(result: Motion, target: CalibratedRig) -> Motion:
    """Return the result with bones such as Unreal's ik_foot_l on the hands and feet at which they rest."""
    ends = [limb.end for limb in (*target.body.arms, *target.body.legs)]
    carried, poses = set(target.skeleton.subtree(target.hips)), {}
    for joint, name in enumerate(target.skeleton.names):
        if joint not in carried and names.is_helper(name):
            end = min(ends, key=lambda end: target.distance(joint, end))
            if target.distance(joint, end) < _AT_THE_END:
                poses[joint] = world_pose(result, end)
    return with_world_poses(result, poses) if poses else result


def _at_the_origin(onto: Motion) -> Motion:
    """Return one frame in which the joints that never move are as in the clip, and the others rest."""
    still = (np.ptp(onto.translations, axis=0).max(axis=1) < 1e-6) & (np.ptp(onto.rotations, axis=0).max(axis=1) < 1e-6)
    rest = Motion.rest(onto.skeleton)
    rest.rotations[0, still], rest.translations[0, still] = onto.rotations[0, still], onto.translations[0, still]
    return rest


def pose_like(motion: Motion, source: CalibratedRig, target: CalibratedRig, rest: Motion) -> Motion:
    """Return a connected clip of the `source` rig on the `target`, whose root bones stay as in the frame `rest`."""
    body = source.body
    joints = [*(leg.upper for leg in body.legs), *(limb.end for limb in (*body.legs, *body.arms))]
    world, points = _upright_poses(motion, source, joints)
    frames, (hips, ankles, wrists) = transfer_frames(source, world, target, motion.fps), np.split(points, 3, axis=1)
    feet, hands = (np.stack([frames[limb.end] for limb in pair], 1) for pair in (target.body.legs, target.body.arms))
    soles = ankles[:, :, None] + rotate(feet[:, :, None], source.feet)
    taller = (source.feet - target.feet)[:, 0, 2].mean()
    posed = TargetRig(target, world_rotations_of(target, frames), hips.mean(axis=1) + taller * Z)

    legs = posed.limbs(target.body.legs)
    ours = legs[:, :, 2:] + rotate(feet[:, :, None], target.feet)
    shifts = foot_shifts(soles, ours, motion.fps)
    shift = hip_shift(legs, shifts, soles[..., :2, 2].min(axis=2), motion.fps)
    posed.hips += shift
    posed.reach(target.body.legs, legs + shift[:, None, None], legs[:, :, 2] + shifts, X, _LEG_SOFTNESS)
    _lift_toes(posed, ours[:, :, 1, 2] + shifts[..., 2])

    arms = posed.limbs(target.body.arms)
    size = float(length(target.palms).mean() / length(source.palms).mean())
    shifts = hand_shifts(
        wrists + rotate(hands, source.palms), arms[:, :, 2] + rotate(hands, target.palms), size, motion.fps
    )
    if shifts.any():
        posed.reach(target.body.arms, arms, arms[:, :, 2] + shifts, -X, _ARM_SOFTNESS)
    return posed.motion(motion.fps, rest)


def _upright_poses(motion: Motion, rig: CalibratedRig, joints: list[int]) -> tuple[Frames, np.ndarray]:
    """Return the upright world rotations of the joints that have a role, and where `joints` are as `rig.placed`."""
    skeleton, world, places = motion.skeleton, {-1: rig.upright}, {-1: -rig.floor * Z}
    for joint in sorted({above for each in rig.axes for above in skeleton.path_to(each)}):
        world[joint] = multiply(world[skeleton.parents[joint]], motion.rotations[:, joint])
    for joint in sorted({above for each in joints for above in skeleton.path_to(each)}):
        parent = skeleton.parents[joint]
        places[joint] = places[parent] + rotate(world[parent], rig.scale * motion.translations[:, joint])
    return world, np.stack([places[joint] for joint in joints], axis=1)


def _lift_toes(posed: TargetRig, heights: np.ndarray) -> None:
    """Bend each toe up as far as it must, to stay out of the floor. `heights` (frames, 2) are those of the balls."""
    rig = posed.rig
    for side, leg in enumerate(rig.body.legs):
        if (toe := rig.toe(leg)) is None or toe in rig.still:
            continue
        frame = multiply(posed.world[toe], rig.axes[toe])
        pitch = np.arcsin(np.clip(-rotate(frame, X)[:, 2], -1, 1))
        free = np.arcsin(np.clip(heights[:, side] / (_TOE_SHARE * rig.feet[side, 1, 0]), 0, 1))
        # A foot that lies on its side or its back keeps its toes straight, and so does one on a lower step.
        share = smoothstep(rotate(frame, Z)[:, 2], -0.1, 0.3) * smoothstep(heights[:, side], -0.08, -0.02)
        bent = multiply(frame, turn_about(Y, -np.clip(pitch - free, 0, _MOST_TOE_BEND) * share))
        posed.world[toe] = multiply(bent, invert(rig.axes[toe]))
