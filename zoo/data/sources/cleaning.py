"""Making raw captures fit to train on."""

import numpy as np
from scipy.ndimage import binary_dilation

from zoo.editing.bridging import missing, sample_smoothly
from zoo.motion import Body, Motion
from zoo.motion.body.segments import segments_of
from zoo.motion.repair import close_gaps, pose_frames
from zoo.motion.vectors import length

# A glitch is a fourth difference of more than this many metres, between frames at this rate. Kicks stay under it.
_GLITCH, _GLITCH_RATE = 0.4, 24
_STENCIL = (1, -4, 6, -4, 1)


def cleaned(motion: Motion, fps: float) -> Motion:
    """Return the clip at `fps`, without a T-pose at its start, and with NaN for the frames around marker glitches."""
    motion = motion[pose_frames(motion) :]
    if len(motion) < len(_STENCIL):
        return motion.resample(fps)
    lost = np.logical_or(*missing(motion)).any(axis=1)
    motion = close_gaps(motion)
    lost = binary_dilation(lost | _glitches(motion))
    frames = np.arange(int((len(motion) - 1) * fps / motion.fps + 1e-3) + 1) * motion.fps / fps
    motion = sample_smoothly(motion, frames, fps)
    lost = np.interp(frames, np.arange(len(lost)), lost) > 0
    motion.rotations[lost] = motion.translations[lost] = np.nan
    return motion


def _glitches(motion: Motion) -> np.ndarray:
    """Return, for each frame, whether a part of the body jumps there as no person can."""
    points = segments_of(Body.of(motion)).landmarks(motion)[:, :16]
    step = max(1, round(motion.fps / _GLITCH_RATE))
    # An odd reflection keeps the speed at both ends.
    padded = np.pad(points, ((2 * step, 2 * step), (0, 0), (0, 0)), "reflect", reflect_type="odd")
    jolts = sum(weight * padded[place * step :][: len(points)] for place, weight in enumerate(_STENCIL))
    return length(np.asarray(jolts)).max(axis=1) > _GLITCH
