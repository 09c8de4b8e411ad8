"""The frames that a stream is given, kept as a clip at a steady rate."""

import math
from dataclasses import replace
from numbers import Real
from typing import Any, Protocol

import numpy as np

from zoo.errors import InputError
from zoo.models.inference.observation import ClipTail
from zoo.motion import Body, Motion
from zoo.motion.curves import at_times
from zoo.motion.repair import continuous, pose_frames
from zoo.motion.vectors import unit

# A calibration pose is recognised within this many seconds of the start.
_OPENING = 3.5
# Frames whose times are all within this share of a frame of a steady rate are taken as they are.
_ON_TIME = 0.3
# Frames have a gap between them if they are this many of their usual steps apart, within these bounds.
_LONGEST_STEP, _GAP_SECONDS = 2.5, (0.12, 0.6)


class Incoming(Protocol):
    """Turns what is pushed into a stream into a clip."""

    def add(self, frame: Any, time: float | None) -> None:
        """Take a frame, or None for a dropped one, that was captured at `time` in seconds."""

    def clip(self) -> ClipTail | None:
        """Return the latest seconds as a clip that ends with the last frame; None until something was seen."""

    def keep_body(self, body: Body | None) -> None:
        """Note that a forecast succeeded with this body, so that it need not be found again."""


class Ring:
    """The last `size` rows of an array that keeps growing. Each is stored twice, so that they are always one slice."""

    def __init__(self, size: int, *shape: int) -> None:
        self.size, self.count, self._rows = size, 0, np.full((2, size, *shape), np.nan)

    def add(self, count: int, rows: np.ndarray | float) -> None:
        """Append `count` rows. More than `size` can only be added as one value for all."""
        self.count += count
        self._rows[:, np.arange(self.count - min(count, self.size), self.count) % self.size] = rows

    def since(self, first: int = 0) -> np.ndarray:
        """Return the rows from number `first` on, as far as they are kept, as a view."""
        first = max(first, self.count - self.size)
        return self._rows.reshape(-1, *self._rows.shape[2:])[first % self.size :][: self.count - first]


def check_time(time: float, latest: float) -> None:
    """Refuse a time that is no finite number, or is not after the `latest` one, which is NaN at first."""
    if not isinstance(time, Real) or not math.isfinite(time) or time <= latest:
        raise InputError(f"a frame's time must be a number that grows, not {time}. Start a new stream to rewind.")


def resampled(values: np.ndarray, times: np.ndarray, fps: float, seconds: float) -> np.ndarray:
    """Return `values`, taken at rising `times`, as frames at `fps` for up to `seconds` before the last."""
    times = times - times[-1]
    wanted = -np.arange(int(min(-times[0], seconds) * fps + 1e-3) + 1)[::-1] / fps
    usual = np.median(np.diff(times)) if len(times) > 1 else 0
    return at_times(values, times, wanted, float(np.clip(_LONGEST_STEP * usual, *_GAP_SECONDS)))


class IncomingFrames:
    """Frames that come as clips, on one skeleton. They are resampled if their times are not those of their rate.

    Args:
        seconds: How much is kept.
        skips_pose: Leave out a calibration pose at the start.
    """

    def __init__(self, seconds: float, skips_pose: bool) -> None:
        self._seconds, self._skips_pose = seconds, skips_pose
        self._first: Motion | None = None
        self._body: Body | None = None
        self._posed, self._start, self._latest = 0, math.nan, math.nan

    def add(self, frame: Motion | None, time: float | None) -> None:
        if not isinstance(frame, Motion | None):
            raise InputError(
                f"a frame must be a clip, such as clip[i], not a {type(frame).__name__}. For a tracker's points, give "
                'the stream their layout, as in stream(rig="smpl22").'
            )
        if frame is not None and not len(frame):
            return
        if self._first is None:
            if frame is None:
                return
            self._first, size = frame, math.ceil(self._seconds * frame.fps)
            self._rotations, self._translations = (Ring(size, len(frame.skeleton), n) for n in (4, 3))
            self._times = Ring(size)
        fps = self._first.fps
        if frame is not None:
            _check_alike(self._first, frame)
        if time is not None:
            check_time(time, self._latest)
            if not math.isnan(self._latest):
                self._store(max(0, round((time - self._latest) * fps) - 1), np.nan, np.nan, np.nan)
        start = self._latest + 1 / fps if time is None else time
        if math.isnan(self._start):
            self._start = start - self._times.count / fps
        self._latest = start + (0 if frame is None else len(frame) - 1) / fps
        if frame is None:
            return self._store(1, np.nan, np.nan, start)
        # A long clip comes in parts, so that its opening is seen before it is overwritten.
        size = min(math.ceil(_OPENING * fps), self._times.size)
        for first in range(0, len(frame), size):
            part, opening = frame[first : first + size], self._times.count < size
            self._store(len(part), part.rotations, part.translations, start + (first + np.arange(len(part))) / fps)
            if opening and self._skips_pose and (posed := pose_frames(self._since(0))) != self._posed:
                self._posed, self._body = posed, None

    def _store(self, count: int, *rows: np.ndarray | float) -> None:
        for ring, values in zip((self._rotations, self._translations, self._times), rows, strict=True) if count else ():
            ring.add(count, values)

    def _since(self, first: int) -> ClipTail:
        assert self._first is not None
        rotations, translations = self._rotations.since(first), self._translations.since(first)
        elapsed = (self._latest - self._start) * self._first.fps
        count = self._times.count if math.isnan(elapsed) else round(elapsed) + 1
        return ClipTail(self._first.skeleton, self._first.fps, rotations, translations, self._body, count)

    def clip(self) -> ClipTail | None:
        if self._first is None:
            return None
        clip, times = self._since(self._posed), self._times.since(self._posed)
        rows = np.flatnonzero(np.isfinite(times))
        recent = rows[-math.ceil(2 * clip.fps) :]
        if len(rows) < 2 or np.ptp((times[recent] - times[-1]) * clip.fps - recent) < 2 * _ON_TIME:
            return clip
        rotations, translations = (
            resampled(values, times[rows], clip.fps, self._seconds)
            for values in (continuous(clip.rotations[rows]), clip.translations[rows])
        )
        return replace(clip, rotations=unit(rotations), translations=translations)

    def keep_body(self, body: Body | None) -> None:
        self._body = body


def _check_alike(first: Motion, frame: Motion) -> None:
    ours, theirs = first.skeleton, frame.skeleton
    if (ours.names, ours.parents) != (theirs.names, theirs.parents) or abs(frame.fps / first.fps - 1) > 1e-4:
        raise InputError(
            f"this stream has {len(ours)} joints at {first.fps:g} Hz, and the frame is on another skeleton or "
            "at another rate. Start a new stream for it."
        )
