"""The clip that an edit writes into, and the fewer frames on which that edit is worked out."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from zoo import moved
from zoo.editing.cleanup import capture_faults
from zoo.editing.cleanup.plausibility import RATE
from zoo.editing.cleanup.segment_poses import CHUNK, SegmentPoses
from zoo.errors import InputError
from zoo.motion import Body, Motion, repair
from zoo.motion.body.segments import segments_of
from zoo.motion.curves import smoothed, smoothstep, spans
from zoo.motion.rotations import invert, multiply
from zoo.motion.vectors import length, rotate, unit

BLEND_SECONDS = 0.2
SHORTEST_STEPS = 4
_SOFTENING = 0.014  # s over which the turns are smoothed, as a knee magnifies any kink in the path of its foot

moved.forward(__name__)


def control_steps(motion: Motion) -> int:
    """Return the control steps from a clip's first frame to its last, or raise InputError if they are too few."""
    steps = round((len(motion) - 1) * RATE / motion.fps)
    if steps < SHORTEST_STEPS:
        needed = int(np.ceil(SHORTEST_STEPS * motion.fps / RATE)) + 1
        raise InputError(
            f"is too short: physics needs {needed} frames at {motion.fps:g} Hz, and the clip has "
            f"{len(motion)}. Give a longer clip."
        )
    return steps


class FilteredClip:
    """A clip as a correction sees it: filtered where it is noisy. Of it, only the part `frames` may change in the end.

    Attributes:
        given: The clip without gaps, and without the `skipped` frames of a calibration pose at its start.
        steps: The control steps from its first frame to its last.
        part: Its frames that may change.
        frames: The frames of which `poses` are taken. They are about `RATE` apart, or all of a slower clip's.
        inside: Whether each of these is in the part.
        cuts: Whether the body jumps in each step between them.
        filtered: The share of the filter that each of them got.
    """

    def __init__(self, motion: Motion, frames: slice | None) -> None:
        given = repair.performance(motion)
        self.source, self.given, self.skipped = motion, given, len(motion) - len(given)
        self.segments, self.steps = segments_of(Body.of(given)), control_steps(given)
        start, stop, _ = (frames or slice(None)).indices(len(motion))
        self.part = slice(max(start - self.skipped, 0), max(stop - self.skipped, 0))
        self.frames = np.linspace(
            0, len(given) - 1, max(3, 1 + round((len(given) - 1) / max(1, round(motion.fps / RATE))))
        )
        self.inside = (self.frames >= self.part.start) & (self.frames < self.part.stop)
        if self.inside.sum() < 3:
            raise InputError(
                f"has too little to correct in frames {start}:{stop}. Choose 0.1 s or more within "
                f"{self.skipped}:{len(motion)}."
            )
        self.poses = SegmentPoses.of(given, self.segments, self.frames, motion.fps / self.frames[1])
        self.cuts, noise = capture_faults.find_cuts(self.poses), capture_faults.noise_level(self.poses)
        self.filtered = capture_faults.filter_shares(noise, self.poses.fps)
        if self.filtered.any():
            copy = self._filtered_copy()[self.skipped :]
            self.poses = replace(SegmentPoses.of(copy, self.segments, self.frames, self.poses.fps), noise=noise)

    def _filtered_copy(self) -> Motion:
        """Return a filtered copy of the whole clip. None is kept, as the simulators need the memory meanwhile."""
        copy = Motion.join([self.source[: self.skipped], self.given])
        copy = Motion(
            copy.skeleton, copy.fps, *(np.asarray(each, float) for each in (copy.rotations, copy.translations))
        )
        shares = self.at_every_frame(self.filtered)
        for first, last in spans(~self.cuts):
            run = slice(int(np.ceil(self.frames[first])), int(self.frames[last]) + 1)
            capture_faults.filter_in_place(copy[self.skipped :][run], self.segments, shares[run])
        return copy

    def at_every_frame(self, values: np.ndarray) -> np.ndarray:
        """Return values on the poses' frames as values on all of the clip's."""
        return np.interp(np.arange(len(self.given)), self.frames, values)

    def anchored(self, shift: np.ndarray) -> np.ndarray:
        """Return a shift of the path (frames, 2), changed to be zero wherever the part meets the rest of the clip."""
        ends = [end for end in np.flatnonzero(self.inside)[[0, -1]] if 0 < end < len(shift) - 1]
        if not ends:
            return shift
        return shift - np.column_stack([np.interp(np.arange(len(shift)), ends, each[ends]) for each in shift.T])

    def follow(self, edited: SegmentPoses, level: np.ndarray, free: np.ndarray, overwrite: bool = False) -> Motion:
        """Return the whole clip, made to follow an edit of its poses.

        Where a frame is not `free`, its given pose is only carried along, and turned by `level` with all the world.
        With `overwrite`, the given clip may be changed, which saves the memory of a copy.
        """
        given, part, frames = self.given, self.part, np.arange(len(self.given))
        turns = multiply(edited.orientations, invert(self.poses.orientations))
        turns = smoothed(turns, _SOFTENING * edited.fps)
        turns, shifts = level + free[:, None, None] * (turns - level), edited.pelvis - self.poses.pelvis
        free, blend = self.at_every_frame(free), min(BLEND_SECONDS * given.fps, (part.stop - part.start) / 3)
        outside = smoothstep(frames, part.start - 1 + blend, part.start - 1) * (part.start > 0)
        outside += smoothstep(frames, part.stop - blend, part.stop) * (part.stop < len(given))
        whole = self.source if overwrite and not self.filtered.any() else self._filtered_copy()
        for start in range(0, len(given), CHUNK):
            chunk = slice(start, start + CHUNK)
            some, (first, last) = whole[self.skipped :][chunk], self.frames.searchsorted(frames[chunk][[0, -1]])
            before = Motion.join([given[chunk]])
            near = slice(max(first - 8, 0), last + 8)
            turn, shift = (CubicSpline(self.frames[near], each[near])(frames[chunk]) for each in (turns, shifts))
            turn = np.where(free[chunk, None, None] > 0, unit(turn), level)
            capture_faults.blend_in_place(some, before, 1 - free[chunk])
            moved = self.segments.move(some, turn, self._pelvis(some) + shift)
            # Rounding is no edit: what did not have to change keeps its very values.
            for old, new in ((some.rotations, moved.rotations), (some.translations, moved.translations)):
                np.copyto(old, new, where=length(new - old)[..., None] > 1e-7)
            capture_faults.blend_in_place(some, before, outside[chunk])
        return whole

    def _pelvis(self, clip: Motion) -> np.ndarray:
        """Return the point between the hips (frames, 3) in the poses' world, without posing every joint."""
        hips = []
        for leg in self.segments.body.legs:
            place = clip.translations[:, leg.upper]
            for joint in clip.skeleton.path_to(leg.upper)[-2::-1]:
                place = clip.translations[:, joint] + rotate(unit(clip.rotations[:, joint]), place)
            hips.append(place)
        return np.mean(hips, axis=0) @ self.segments.to_world
