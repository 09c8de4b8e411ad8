"""Standing a body on the floor when only its pose is known, and not how its pelvis tilts."""

import numpy as np

from zoo.editing.retargeting.calibration import CalibratedRig, X, Z
from zoo.motion.curves import smoothed, smoothstep
from zoo.motion.joint_poses import with_world_poses, world_pose
from zoo.motion.motion import Motion
from zoo.motion.rotations import invert, multiply, slerp
from zoo.motion.vectors import cross, length, rotate, turn_about, unit

# Feet stand still under the first speed against each other, in m/s, and step over the second.
_SPEEDS = 0.2, 0.5
_TILT_SECONDS = 0.3


def on_flat_feet(clip: Motion, rig: CalibratedRig) -> Motion:
    """Return the clip tilted so that its feet are flat while both stand still, and lifted so that neither sinks.

    The first frame stays as it is, and the lowest sole stays as high as it is there. The toes straighten.
    """
    turns, places = (
        np.stack(each, axis=1) for each in zip(*(world_pose(clip, leg.end) for leg in rig.body.legs), strict=True)
    )
    feet = multiply(rig.upright, multiply(turns, np.array([rig.axes[leg.end] for leg in rig.body.legs])))
    ankles, ahead = rig.placed(places), unit(rotate(feet, X).sum(axis=1))
    speeds = clip.fps * length(np.gradient(ankles[:, 0] - ankles[:, 1], axis=0))
    pitch = np.arcsin(ahead[:, 2]) * smoothstep(speeds, *_SPEEDS[::-1])
    pitch = smoothed(pitch, _TILT_SECONDS * clip.fps) * smoothstep(
        np.arange(len(clip)) / clip.fps, 0, 4 * _TILT_SECONDS
    )
    tilt = turn_about(unit(cross(Z, ahead)), pitch)

    centre = ankles.mean(axis=1, keepdims=True)
    soles = (ankles - centre)[:, :, None] + rotate(feet[:, :, None], rig.feet[:, :2])
    lowest = centre[:, 0, 2] + rotate(tilt[:, None, None], soles)[..., 2].min(axis=(1, 2))
    tilt[:, :3] = rotate(invert(rig.upright), tilt[:, :3])
    (hips_turns, hips), pivot = world_pose(clip, rig.hips), places.mean(axis=1)
    hips = pivot + rotate(tilt, hips - pivot) + np.outer((lowest[0] - lowest) / rig.scale, rig.body.upward)
    result = with_world_poses(clip, {rig.hips: (multiply(tilt, hips_turns), hips)})
    toes = [toe for leg in rig.body.legs if (toe := rig.toe(leg)) is not None]
    relaxed = smoothstep(np.arange(len(clip)) / clip.fps, 0, _TILT_SECONDS)[:, None, None]
    result.rotations[:, toes] = slerp(clip.rotations[:1, toes], rig.neutral[toes], relaxed)
    return result
