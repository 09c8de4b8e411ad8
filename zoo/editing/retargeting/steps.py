"""The steps that put a clip on another skeleton."""

import numpy as np

from zoo.editing.retargeting.calibration import CalibratedRig, X, Y, Z
from zoo.editing.retargeting.posing import PosedRig
from zoo.editing.retargeting.reaching import foot_shifts, hand_shifts, hip_shift
from zoo.editing.retargeting.transfer import Frames, transfer_frames, world_rotations_of
from zoo.errors import InputError, warn
from zoo.motion.curves import smoothstep
from zoo.motion.kinematics import world_rotations
from zoo.motion.motion import Motion
from zoo.motion.repair import close_gaps, has_gaps
from zoo.motion.rotations import multiply
from zoo.motion.skeleton import Skeleton
from zoo.motion.vectors import length, rotate


def retarget(motion: Motion, onto: Motion | Skeleton) -> Motion:
    """Return the clip on another human skeleton, in that skeleton's units and axes and at the clip's frame rate.

    Limbs point as they do in the clip, and distances grow with the length of the legs. Planted feet stay planted, and
    hands that meet still meet.

    Args:
        motion: The clip.
        onto: The skeleton, or any clip on it. A clip also shows where its floor is and how its knees and elbows bend.
    """
    if not len(motion):
        raise InputError("the clip has no frames to retarget.")
    if has_gaps(motion):
        warn("the clip's gaps are interpolated before it is retargeted. `zoo fill` closes them better.")
        motion = close_gaps(motion)
    if isinstance(onto, Skeleton) or not len(onto):
        onto = Motion.rest(onto if isinstance(onto, Skeleton) else onto.skeleton)
    onto = close_gaps(onto)
    source = CalibratedRig(motion)
    target = CalibratedRig(onto, source)
    return _posed(motion, source, target).motion(motion.fps, _at_the_origin(onto))


def _at_the_origin(onto: Motion) -> Motion:
    """Return one frame in which the joints that never move are as in the clip, and the others rest."""
    still = (np.ptp(onto.translations, axis=0).max(axis=1) < 1e-6) & (np.ptp(onto.rotations, axis=0).max(axis=1) < 1e-6)
    rest = Motion.rest(onto.skeleton)
    rest.rotations[0, still], rest.translations[0, still] = onto.rotations[0, still], onto.translations[0, still]
    return rest


def _posed(motion: Motion, source: CalibratedRig, target: CalibratedRig) -> PosedRig:
    world, positions = world_rotations(motion.skeleton, motion.rotations), motion.positions()
    frames, body = transfer_frames(source, world, target), source.body
    hips, ankles, wrists = (
        source.placed(positions[:, joints])
        for joints in ([leg.upper for leg in body.legs], [leg.end for leg in body.legs], [arm.end for arm in body.arms])
    )
    feet, hands = (np.stack([frames[limb.end] for limb in pair], 1) for pair in (target.body.legs, target.body.arms))
    soles = ankles[:, :, None] + rotate(feet[:, :, None], source.feet)
    _bend_toes(source, target, motion, frames, soles)
    taller = (source.feet - target.feet)[:, 0, 2].mean()
    posed = PosedRig(target, world_rotations_of(target, frames), hips.mean(axis=1) + taller * Z)

    legs = posed.limbs(target.body.legs)
    shifts = foot_shifts(soles, legs[:, :, 2:] + rotate(feet[:, :, None], target.feet), motion.fps)
    shift = hip_shift(legs, shifts, soles[..., :2, 2].min(axis=2), motion.fps)
    posed.hips += shift
    posed.reach(target.body.legs, legs + shift[:, None, None], legs[:, :, 2] + shifts, X)

    arms = posed.limbs(target.body.arms)
    size = float(length(target.palms).mean() / length(source.palms).mean())
    shifts = hand_shifts(wrists + rotate(hands, source.palms), arms[:, :, 2] + rotate(hands, target.palms), size)
    if shifts.any():
        posed.reach(target.body.arms, arms, arms[:, :, 2] + shifts, -X)
    return posed


def _bend_toes(source: CalibratedRig, target: CalibratedRig, motion: Motion, frames: Frames, soles: np.ndarray) -> None:
    """Where the clip does not move its toes, keep the target's level as the heel lifts, and so out of the floor."""
    for side, (old, new) in enumerate(zip(source.body.legs, target.body.legs, strict=True)):
        given, toe = source.toe(old), target.toe(new)
        if toe is None or (given is not None and np.ptp(motion.rotations[:, given], axis=0).max() > 0.01):
            continue
        pitch = np.arcsin(np.clip(-rotate(frames[new.end], X)[:, 2], 0, 0.85))
        half = (-pitch * smoothstep(soles[:, side, 1, 2], 0.08, 0.02) / 2)[:, None]
        frames[toe] = multiply(frames[new.end], np.concatenate([Y * np.sin(half), np.cos(half)], axis=1))
