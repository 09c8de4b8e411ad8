"""Forecasting from frames as they come."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from zoo.data import Task
from zoo.data.spaces.world import WorldSpace
from zoo.errors import InputError
from zoo.models.inference.observation import Excerpt, TooLittleSeen
from zoo.motion import Body, Motion
from zoo.motion.repair import close_gaps, has_gaps, pose_frames

# What is kept beyond the model's window, in seconds, unless a model asks for more.
_HISTORY = 8.0
# A calibration pose is recognised within this many seconds of the start.
_OPENING = 3.5
# A model that is not made for gaps is given interpolated ones, unless nothing was seen for this many seconds.
_LONGEST_LOSS = 1.0


class Stream:
    """One person's latest frames, and the forecast that follows them. `Forecaster.stream` makes one."""

    def __init__(
        self, forecast: Callable[[Motion], Motion], task: Task | None, takes_gaps: bool, history: float = _HISTORY
    ) -> None:
        self._history = history
        self._forecast, self._takes_gaps = forecast, takes_gaps
        self._window = 0.0 if task is None else task.observed / task.space.fps
        self._any_rig = task is not None and isinstance(task.space, WorldSpace)
        self._frames: _Latest | None = None
        self._time: float | None = None
        self._body: Body | None = None
        self._posed = 0

    def push(self, frame: Motion | None, time: float | None = None) -> Motion | None:
        """Add a frame, and return what `forecast` makes of all frames so far; None while that is too little.

        Args:
            frame: A clip of one frame or more, such as `clip[i]`, with NaN for what was not captured. None stands for
                a frame that was dropped.
            time: When it was captured, in seconds on any clock. Frames that it shows to be missing count as dropped.
        """
        if not isinstance(frame, Motion | None):
            raise InputError(
                f"a frame must be a clip, such as clip[i], not a {type(frame).__name__}. See `zoo.Motion`."
            )
        if self._frames is None:
            if frame is None or not len(frame):
                return None
            self._frames = _Latest(frame, math.ceil((self._window + self._history) * frame.fps))
        frames = self._frames
        if frame is not None:
            frames.check(frame)
        frames.skip(self._dropped(time, 1 if frame is None else len(frame), frames.fps) + (frame is None))
        while frame is not None and len(frame):
            # A long clip comes in parts, so that its opening is seen before it is overwritten.
            part = math.ceil(_OPENING * frames.fps)
            opening = frames.count < part
            frames.add(frame[:part] if len(frame) > part else frame)
            frame = frame[part:] if len(frame) > part else None
            if opening and self._any_rig and (posed := pose_frames(frames.since(0))) != self._posed:
                self._posed, self._body = posed, None
        return self._look_ahead(frames)

    def steer(self, route: Any = None, intent: Any = None) -> None:
        """Give a prior a new `route` or `intent`, as `forecast` takes them, in place of the last. Neither sets it free.

        Both count from the next push, and are worked off as further frames come.
        """
        if not hasattr(self._forecast, "steer"):
            raise InputError("this model's stream cannot be steered. Use the checkpoint prior.")
        self._forecast.steer(route, intent)

    def _dropped(self, time: float | None, count: int, fps: float) -> int:
        """Return how many frames are missing before `count` new ones that start at `time`, and advance the clock."""
        expected = self._time
        if time is not None and not (math.isfinite(time) and (expected is None or time > expected - 1.5 / fps)):
            raise InputError(f"a frame's time must be a number that grows, not {time}. Start a new stream to rewind.")
        start = expected if time is None else time
        self._time = None if start is None else start + count / fps
        return 0 if time is None or expected is None else max(0, round((time - expected) * fps))

    def _look_ahead(self, frames: "_Latest") -> Motion | None:
        clip = frames.since(self._posed)
        if not self._takes_gaps and has_gaps(clip[-2 - math.ceil(self._window * clip.fps) :]):
            if np.isnan(clip.rotations[-math.ceil(_LONGEST_LOSS * clip.fps) :]).all():
                return None
            clip = close_gaps(clip)
        body = self._body or Body.find(clip)
        try:
            future = self._forecast(
                Excerpt(clip.skeleton, clip.fps, clip.rotations, clip.translations, body, frames.count)
            )
        except TooLittleSeen:
            return None
        self._body = body
        return future


class _Latest:
    """The last `size` frames of a clip that keeps growing. Each is stored twice, so that they are always one slice."""

    def __init__(self, first: Motion, size: int) -> None:
        self.skeleton, self.fps, self.size, self.count = first.skeleton, first.fps, size, 0
        self._rotations, self._translations = (np.full((2, size, len(self.skeleton), n), np.nan) for n in (4, 3))

    def check(self, frame: Motion) -> None:
        """Refuse a frame on another skeleton or at another rate."""
        ours, theirs = self.skeleton, frame.skeleton
        if (ours.names, ours.parents) != (theirs.names, theirs.parents) or abs(frame.fps / self.fps - 1) > 1e-4:
            raise InputError(
                f"this stream has {len(ours)} joints at {self.fps:g} Hz, and the frame is on another skeleton or "
                "at another rate. Start a new stream for it."
            )

    def add(self, clip: Motion) -> None:
        """Append a clip of at most `size` frames."""
        self._store(len(clip), clip.rotations, clip.translations)

    def skip(self, count: int) -> None:
        """Append frames in which nothing was seen."""
        if count:
            self.count += max(0, count - self.size)
            self._store(min(count, self.size), np.nan, np.nan)

    def _store(self, count: int, rotations: np.ndarray | float, translations: np.ndarray | float) -> None:
        rows = np.arange(self.count, self.count + count) % self.size
        self._rotations[:, rows], self._translations[:, rows] = rotations, translations
        self.count += count

    def since(self, first: int) -> Motion:
        """Return the frames from number `first` on, as far as they are kept, as a view."""
        first = max(first, self.count - self.size)
        rows = slice(first % self.size, first % self.size + self.count - first)
        rotations, translations = (
            each.reshape(-1, *each.shape[2:])[rows] for each in (self._rotations, self._translations)
        )
        return Motion(self.skeleton, self.fps, rotations, translations)
