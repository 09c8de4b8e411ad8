"""A clip of motion."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from zoo.errors import require_positive
from zoo.motion import kinematics
from zoo.motion.rotations import IDENTITY, quat_to_matrix, slerp
from zoo.motion.skeleton import Skeleton

# Frames posed at once, which bounds the memory that a long clip needs.
_CHUNK = 256  # frames whose matrices fit into the processor's cache


@dataclass(frozen=True, eq=False, repr=False)
class Motion:
    """A skeleton, a frame rate, and every joint's local rotation and translation at every frame.

    Attributes:
        rotations: (frames, joints, 4).
        translations: (frames, joints, 3): the whole translation, which is the offset for a joint that does not slide.
    """

    skeleton: Skeleton
    fps: float
    rotations: np.ndarray
    translations: np.ndarray

    def __post_init__(self) -> None:
        require_positive(fps=self.fps)
        shape = (len(self), len(self.skeleton))
        if self.rotations.shape != (*shape, 4) or self.translations.shape != (*shape, 3):
            raise ValueError(f"Expected rotations of shape {(*shape, 4)} and translations of shape {(*shape, 3)}.")

    @classmethod
    def from_root(cls, skeleton: Skeleton, fps: float, rotations: np.ndarray, root: np.ndarray) -> "Motion":
        """Return a motion in which only the root, at the positions `root` (frames, 3), translates."""
        translations = np.repeat(skeleton.offsets[None], len(rotations), axis=0)
        translations[:, 0] = root
        return cls(skeleton, fps, rotations, translations)

    @classmethod
    def rest(cls, skeleton: Skeleton) -> "Motion":
        """Return one frame of the rest pose."""
        return cls.from_root(skeleton, 1.0, np.tile(IDENTITY, (1, len(skeleton), 1)), skeleton.offsets[:1])

    @classmethod
    def join(cls, parts: Iterable["Motion"]) -> "Motion":
        """Return clips of one skeleton and frame rate one after the other, on the first one's skeleton."""
        clips = list(parts)
        if not clips:
            raise ValueError("There are no clips to join.")
        first = clips[0]
        for clip in clips[1:]:
            if not np.isclose(clip.fps, first.fps, rtol=1e-4):
                raise ValueError(f"Clips at {first.fps:g} and {clip.fps:g} Hz cannot be joined. Resample one first.")
            ours, theirs = first.skeleton, clip.skeleton
            if list(ours.names) != list(theirs.names) or not np.array_equal(ours.parents, theirs.parents):
                raise ValueError("Clips on different skeletons cannot be joined.")
        rotations = np.concatenate([clip.rotations for clip in clips])
        return cls(first.skeleton, first.fps, rotations, np.concatenate([clip.translations for clip in clips]))

    def __len__(self) -> int:
        return len(self.rotations)

    def __repr__(self) -> str:
        return f"Motion({len(self)} frames at {self.fps:g} Hz, {len(self.skeleton)} joints)"

    def __getitem__(self, frames: slice | int) -> "Motion":
        """Return the chosen frames, as a view. A step divides the frame rate; an index gives one frame."""
        if not isinstance(frames, slice):
            index = range(len(self))[frames]
            frames = slice(index, index + 1)
        fps = self.fps / abs(frames.step or 1)
        return Motion(self.skeleton, fps, self.rotations[frames], self.translations[frames])

    def positions(self) -> np.ndarray:
        """World positions, (frames, joints, 3)."""
        positions = np.empty(self.translations.shape)
        for start in range(0, len(self), _CHUNK):
            part = slice(start, start + _CHUNK)
            matrices = quat_to_matrix(self.rotations[part])
            positions[part] = kinematics.forward(self.skeleton, matrices, self.translations[part])[1]
        return positions

    def with_tips(self) -> "Motion":
        """Return this motion on `skeleton.with_tips`."""
        skeleton = self.skeleton.with_tips
        rotations, translations = (np.empty((len(self), len(skeleton), size)) for size in (4, 3))
        own = len(self.skeleton)
        rotations[:, :own], rotations[:, own:] = self.rotations, IDENTITY
        translations[:, :own], translations[:, own:] = self.translations, skeleton.offsets[own:]
        return Motion(skeleton, self.fps, rotations, translations)

    def sample(self, frames: np.ndarray, fps: float) -> "Motion":
        """Return the poses at fractional frame numbers, as a motion at `fps`."""
        # Rates such as 1 / 0.00833333 must land on whole frames, or a gap would spread to its neighbours.
        nearest = np.rint(frames)
        frames = np.minimum(np.maximum(np.where(np.abs(frames - nearest) < 1e-3, nearest, frames), 0), len(self) - 1)
        before = frames.astype(int)
        share = (frames - before)[:, None, None]
        rotations, translations = self.rotations.take(before, 0), self.translations.take(before, 0)
        if share.any():
            after = np.ceil(frames).astype(int)
            rotations = slerp(rotations, self.rotations.take(after, 0), share)
            translations = translations + (self.translations.take(after, 0) - translations) * share
        return Motion(self.skeleton, fps, rotations, translations)

    def resample(self, fps: float) -> "Motion":
        """Return the same motion at another frame rate, from the same first frame."""
        require_positive(fps=fps)
        step = self.fps / fps
        return self.sample(np.arange(int((len(self) - 1) / step + 1e-3) + 1) * step, fps)
