"""The end of a user's clip as a forecaster's input, and its output as a clip again."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from zoo import moved
from zoo.data import Task
from zoo.editing.travel import follow_feet
from zoo.errors import InputError, listing
from zoo.models.inference.request import check_seconds
from zoo.motion import Body, Motion
from zoo.motion.rotations import IDENTITY

moved.forward(__name__)


@dataclass(frozen=True, eq=False, repr=False)
class ClipTail(Motion):
    """The end of a longer clip, with that one's `body`. No calibration pose is sought at its start."""

    body: Body | None
    # How many frames the longer clip has.
    frames_so_far: int = 0


class TooLittleSeen(InputError):
    """A clip shows too little to forecast from, which more frames would mend."""


class Observation:
    """The last `task.observed` poses of `motion`, to be continued for `seconds`.

    Attributes:
        poses: At the model's rate; NaN where the clip has gaps.
        frames: How many poses the model must forecast.
    """

    def __init__(self, task: Task, motion: Motion, seconds: float) -> None:
        check_seconds(seconds)
        self.space = task.space
        self.space.locate(motion.skeleton)
        self._known_body = motion.body if isinstance(motion, ClipTail) else None
        step = motion.fps / self.space.fps
        needed = math.ceil((task.observed - 1) * step - 1e-3) + 1
        if len(motion) < needed:
            raise too_short(motion, needed)
        self.first, self.seen = len(motion) - needed, motion[-needed:]
        self.poses = self.space.observe(
            self.seen.sample(needed - 1 - step * np.arange(task.observed)[::-1], self.space.fps)
        )
        self.times = np.arange(1 + max(1, round(seconds * motion.fps))) / step
        self.frames = math.ceil(self.times[-1] - 1e-3)

    @cached_property
    def last(self) -> Motion:
        """One frame with each joint as it was last seen."""
        rotations = _latest(self.seen.rotations, IDENTITY)
        return replace(
            self.seen, rotations=rotations, translations=_latest(self.seen.translations, self.seen.skeleton.offsets)
        )

    def gaps(self) -> str | None:
        """Return a phrase that says which frames and joints are missing, or None if none are."""
        missing = np.isnan(self.seen.rotations).any(axis=2) | np.isnan(self.seen.translations).any(axis=2)
        if not missing.any():
            return None
        frames = np.flatnonzero(missing.any(axis=1)) + self.first
        runs = np.split(frames, np.flatnonzero(np.diff(frames) > 1) + 1)
        spans = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]
        joints = [self.seen.skeleton.names[joint] for joint in np.flatnonzero(missing.any(axis=0))]
        return f"frames {listing(spans, 8)} (counted from 0) lack values of {listing(joints, 8)}"

    def continue_with(self, poses: np.ndarray) -> Motion:
        """Return forecast poses (frames, joints, 3) as the clip that follows, on its skeleton and at its rate."""
        seen, last = self.seen, self.last
        future = self.space.decode(poses, last)
        # A joint that was hidden in the last frame starts from the model's first estimate of it.
        start = np.where(np.isnan(seen.rotations[-1:]), future.rotations[:1], last.rotations)
        joined = Motion(
            seen.skeleton,
            future.fps,
            np.concatenate([start, future.rotations]),
            np.concatenate([last.translations, future.translations]),
        )
        body = self._known_body or Body.find(seen)
        return follow_feet(joined, self._velocity(body), body).sample(self.times, seen.fps)[1:]

    def _velocity(self, body: Body | None) -> np.ndarray:
        """Return the pelvis's world velocity over the last frame at the model's rate."""
        span = min(len(self.seen) - 1, max(1, round(self.seen.fps / self.space.fps)))
        if not span:
            return np.zeros(3)
        pelvis = self.seen[-1 - span :: span].positions()[:, 0 if body is None else body.pelvis]
        return np.nan_to_num(pelvis[1] - pelvis[0]) * self.seen.fps / span


def too_short(motion: Motion, needed: int) -> InputError:
    """Return the error for a clip that has fewer than the `needed` frames."""
    return TooLittleSeen(
        f"is too short: the model needs {needed} frames at {motion.fps:g} Hz ({needed / motion.fps:.2f} s), "
        f"and the clip has {len(motion)}. Give a longer clip."
    )


def _latest(values: np.ndarray, default: np.ndarray) -> np.ndarray:
    known = ~np.isnan(values).any(axis=2)
    newest = len(values) - 1 - known[::-1].argmax(axis=0)
    return np.where(known.any(axis=0)[:, None], values[newest, np.arange(values.shape[1])], default)[None]
