"""Any human body's motion on SMPL's joints."""

import numpy as np

from zoo.formats.common.rigs import SMPL
from zoo.motion import Body, Motion
from zoo.motion.body.segments import segments_of
from zoo.motion.body.vertical import to_y_up
from zoo.motion.kinematics import local_rotations, world_rotations
from zoo.motion.posing import orientations
from zoo.motion.repair import close_gaps
from zoo.motion.rotations import IDENTITY, invert, multiply, slerp
from zoo.motion.vectors import between, rotate, unit

_Y_TO_Z = invert(to_y_up((2, 1)))


def on_smpl(motion: Motion) -> Motion:
    """Return the clip on `rigs.SMPL`, in metres.

    A clip on those very joints keeps its rotations and axes. Another gets Z up, as in AMASS: its limbs point as they
    did, and its path is scaled to SMPL's legs, so that planted feet stay planted.
    """
    body = Body.of(motion)
    order = SMPL.locate(motion.skeleton)
    if order is not None:
        return Motion.from_root(SMPL, motion.fps, motion.rotations[:, order], motion.translations[:, 0] * body.unit)
    whole, ours = close_gaps(motion), Body.of(SMPL)
    points = whole.with_tips().positions()
    upright = multiply(_Y_TO_Z, to_y_up((body.up, body.up_sign)))
    turns = multiply(upright, _world_turns(whole, points, body, ours))
    hips = points[:, [leg.upper for leg in body.legs]].mean(axis=1) * ours.leg_length / body.leg_length
    root = rotate(upright, hips) - rotate(turns[:, 0], SMPL.offsets[[leg.upper for leg in ours.legs]].mean(axis=0))
    result = Motion.from_root(SMPL, motion.fps, local_rotations(SMPL, turns), root)

    # A gap stays a gap.
    carriers = segments_of(body).carriers
    lost = np.isnan(motion.positions()[:, carriers].sum(axis=2))
    lost |= np.isnan(world_rotations(motion.skeleton, motion.rotations)[:, carriers, 0])
    for segment, joint in enumerate(segments_of(ours).pivots):
        result.rotations[lost[:, segment], joint] = np.nan
    result.translations[lost[:, 0], 0] = np.nan
    return result


def _world_turns(motion: Motion, points: np.ndarray, body: Body, ours: Body) -> np.ndarray:
    """The world rotations of SMPL's joints, (frames, 22, 4)."""
    # These are turns from a T-pose, whatever the rig's own rest pose is. SMPL's is nearly one.
    posed = orientations(points, motion.skeleton.with_tips, body, motion.fps)
    own, carriers = world_rotations(motion.skeleton, motion.rotations), segments_of(body).carriers

    def with_own_twist(joint: int) -> np.ndarray:
        """Positions do not show how a head or a hand twists, but the rig's rotations do."""
        differences = multiply(invert(own[:, joint]), posed[:, joint])
        return multiply(own[:, joint], np.linalg.eigh(differences.T @ differences)[1][:, -1])

    turns = np.tile(IDENTITY, (len(motion), len(SMPL), 1))
    turns[:] = posed[:, [body.chest]]
    turns[:, ours.pelvis], turns[:, ours.head] = posed[:, carriers[0]], with_own_twist(body.head)
    turns[:, ours.neck[0]] = slerp(turns[:, ours.chest], turns[:, ours.head], np.array([0.5]))
    for joint, share in zip(ours.spine[:2], (0.4, 0.8), strict=True):
        turns[:, joint] = slerp(turns[:, ours.pelvis], turns[:, ours.chest], np.array([share]))
    for limb, theirs in zip((*ours.legs, *ours.arms), (*body.legs, *body.arms), strict=True):
        for joint, below, other, beneath in (
            (limb.upper, limb.middle, theirs.upper, theirs.middle),
            (limb.middle, limb.end, theirs.middle, theirs.end),
        ):
            bone = unit(points[:, beneath] - points[:, other])
            turns[:, joint] = multiply(between(rotate(posed[:, other], SMPL.offsets[below]), bone), posed[:, other])
        turns[:, SMPL.subtree(limb.end)] = with_own_twist(theirs.end)[:, None]
    return turns
