"""The end of a noisy clip, smoothed before it is forecast."""

import math
from dataclasses import replace

import numpy as np

from zoo.data.spaces.world import WorldSpace
from zoo.editing.noise_and_cuts import after_last_jump_at, noise_of, without_noise
from zoo.motion import Body, Motion
from zoo.motion.curves import smoothed
from zoo.motion.repair import close_gaps, continuous
from zoo.motion.vectors import typical, unit

# Twist, fingers and the joints within a segment are only blurred, over this many seconds.
_BLUR_SECONDS = 0.08
DENOISED_SECONDS = 8.0


def with_denoised_end(motion: Motion, body: Body, space: WorldSpace) -> Motion:
    """Return the clip with its last seconds, or those after a cut, smoothed and with bones of steady lengths.

    Its gaps stay. A clip without noise is returned itself.
    """
    poses = space.encode(motion[-math.ceil(DENOISED_SECONDS * motion.fps) :], body)
    poses = poses[after_last_jump_at(poses, motion.fps) :]
    if not (noise := noise_of(poses)):
        return motion
    end = motion[-len(poses) :]
    whole, blur = close_gaps(end), _BLUR_SECONDS * motion.fps
    carriers = motion.skeleton.path_to(body.pelvis)
    translations = typical(whole.translations)[None].repeat(len(end), axis=0)
    translations[:, carriers] = whole.translations[:, carriers]
    blurred = replace(whole, rotations=unit(smoothed(continuous(whole.rotations), blur)), translations=translations)
    start, wanted = space.encode(blurred, body), without_noise(poses, motion.fps, noise)
    fitted = space.refit(_completed(wanted, start, space), blurred, body, start)
    # Adding zero times the given values keeps their gaps.
    end = replace(
        end, rotations=fitted.rotations + 0 * end.rotations, translations=fitted.translations + 0 * end.translations
    )
    return Motion.join([motion[: -len(end)], end])


def _completed(poses: np.ndarray, others: np.ndarray, space: WorldSpace) -> np.ndarray:
    """Return the poses with each hidden point hanging from its parent as it does in `others`."""
    poses = poses.copy()
    for point in np.flatnonzero(np.isnan(poses).any(axis=(0, 2))):
        shift = poses[:, space.parents[point]] - others[:, space.parents[point]] if point else 0
        poses[:, point] = np.where(np.isnan(poses[:, point]), others[:, point] + shift, poses[:, point])
    return poses
