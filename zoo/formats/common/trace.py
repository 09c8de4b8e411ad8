"""Which frames of a file a result stands for, so that what the zoo does not model can be put back beside them."""

from dataclasses import dataclass

import numpy as np

from zoo.motion import Motion

_JOINTS = 24
_SAME = 1e-5


@dataclass(frozen=True, eq=False)
class ClipFingerprint:
    """Enough of each frame of a clip as it was read, (frames, values), to know it again."""

    marks: np.ndarray

    @classmethod
    def of(cls, motion: Motion) -> "ClipFingerprint":
        """Return the clip's trace."""
        joints = np.unique(np.linspace(0, len(motion.skeleton) - 1, _JOINTS).astype(int))
        turns = motion.rotations[:, joints]
        size = np.abs(motion.skeleton.offsets[1:]).sum() or 1.0
        # The product is the same for a quaternion and its negative.
        marks = np.hstack(
            [(turns[..., :3] * turns[..., 3:]).reshape(len(motion), -1), motion.translations[:, 0] / size]
        )
        return cls(np.nan_to_num(marks).astype(np.float32))

    def frames(self, result: Motion, fps: float) -> np.ndarray:
        """Return the frame of the file, which has `fps`, for each frame of a result.

        An excerpt is found by its first frame, and a corrected clip by its length. Anything else is taken to follow
        the clip, as a forecast does, and stands for its last frame throughout.
        """
        marks, last = ClipFingerprint.of(result).marks, len(self.marks) - 1
        steps = np.arange(len(result)) * fps / result.fps

        def from_frame(start: int) -> np.ndarray:
            return np.minimum(start + steps.round().astype(int), last)

        def misfit(start: int) -> float:
            return float(np.abs(self.marks[from_frame(start)] - marks).mean())

        apart = np.linalg.norm(self.marks - marks[0], axis=1)
        if len(starts := np.flatnonzero(apart < _SAME)):
            return from_frame(min(starts[:100], key=misfit))
        # A forecast may be as long as the clip, but it sets off from the clip's end.
        whole = abs(steps[-1] - last) < max(1, fps / result.fps) and apart[:3].min() < 2 * apart[last]
        return from_frame(0 if whole else last)

    def unchanged(self, result: Motion, frames: np.ndarray) -> bool:
        """Return whether the result has the very poses of these frames."""
        return bool(np.abs(self.marks[frames] - ClipFingerprint.of(result).marks).max() < _SAME)
