"""The faults of the recording itself: jumps between frames, and noise."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from zoo.editing.cleanup.segment_poses import SegmentPoses
from zoo.motion import Motion
from zoo.motion.body.segments import Segments
from zoo.motion.curves import smoothed, smoothstep
from zoo.motion.repair import denoise
from zoo.motion.rotations import slerp
from zoo.motion.vectors import length

# A step is a cut if the landmarks' velocities differ by this much from those around it, on average, in m/s.
_CUT = 2.5
# Noise in metres under which a clip is not filtered, and over which it is filtered in full.
_QUIET, _NOISY = 0.0015, 0.003
_BLOCK_SECONDS, _OVERLAP_SECONDS = 20.0, 1.0


def find_cuts(poses: SegmentPoses) -> np.ndarray:
    """Return whether each step from a frame to the next is a jump that no body makes, (frames - 1,)."""
    steps = np.diff(poses.points[:, :16], axis=0)
    odd = poses.fps * length(steps - median_filter(steps, (5, 1, 1), mode="mirror")).mean(axis=1)
    return odd > np.maximum(_CUT, 5 * median_filter(odd, 15, mode="mirror"))


def noise_level(poses: SegmentPoses) -> np.ndarray:
    """Return how far the landmarks jitter around each frame, in metres, (frames,)."""
    if len(poses) < 8 or poses.fps < 15:
        return np.zeros(len(poses))
    # A body's own motion leaves about a tenth of its second difference in the sixth, once that is scaled so that
    # white noise keeps its size.
    second, sixth = (length(np.diff(poses.points[:, :16], order, axis=0)).mean(axis=1) for order in (2, 6))
    rough = np.maximum(sixth / np.sqrt(924) - 0.1 * second[2:-2], 0) / (1 - 0.1 * np.sqrt(6))
    return np.pad(median_filter(rough, 2 * round(poses.fps) + 1, mode="mirror"), 3, mode="edge")


def filter_shares(noise: np.ndarray, fps: float) -> np.ndarray:
    """Return how much of the filter each frame gets for its `noise_level`, from 0 to 1."""
    return smoothed(smoothstep(noise, _QUIET, _NOISY), 0.2 * fps)


def filter_in_place(motion: Motion, segments: Segments, shares: np.ndarray) -> None:
    """Low-pass filter the joints that move a segment, by a share for each frame. Each block gets its own cut-off."""
    overlap = max(2, round(_OVERLAP_SECONDS * motion.fps))
    count = max(1, round(len(motion) / motion.fps / _BLOCK_SECONDS))
    edges = np.linspace(0, len(motion), count + 1).astype(int)
    for start, stop in pairwise(edges):
        part = slice(max(start - overlap, 0), stop + overlap)
        if shares[part].any():
            frames = np.arange(len(motion))[part]
            rising = smoothstep(frames, start - overlap, start) if start else 1
            falling = smoothstep(frames, stop + overlap, stop) if stop < len(motion) else 1
            smooth = denoise(motion[part], segments.joints, segments.body.leg_length)
            blend_in_place(motion[part], smooth, shares[part] * rising * falling)


def blend_in_place(motion: Motion, other: Motion, shares: np.ndarray) -> None:
    """Move each frame toward that of `other` by its share. At 0 and at 1, and where both agree, values are exact."""
    if not shares.any():
        return
    share = shares[:, None, None]
    differs = (share > 0) & (motion.rotations != other.rotations).any(axis=2, keepdims=True)
    np.copyto(motion.rotations, slerp(motion.rotations, other.rotations, share), where=differs)
    motion.translations[:] += share * (other.translations - motion.translations)
    np.copyto(motion.rotations, other.rotations, where=share >= 1)
    np.copyto(motion.translations, other.translations, where=share >= 1)
