"""Where the rows of a tracker's file belong among a clip's frames, when it has left some frames out."""

from pathlib import Path

import numpy as np

from zoo.errors import InputError, listing, warn
from zoo.formats.common.arrays import Record, as_array, carried, stated_rate

_KEYS = ("frame_ids", "frame_id", "frame_idx", "frame_indices", "frames", "frame")
# A time may lie this share of a frame beside its place, and still be that frame's.
_ON_TIME = 0.4
# A file may leave out this many frames, and this many more for each of its rows.
_MOST_MISSING, _MISSING_PER_ROW = 10_000, 10


def frames_of_numbers(numbers: np.ndarray) -> np.ndarray | None:
    """Return each row's frame from 0, from a tracker's frame numbers; None unless those are whole and rise."""
    steps = np.diff(numbers.astype(float))
    if not len(steps) or not ((steps > 0) & (steps < 2**40) & (steps == steps.round())).all():
        return None
    whole = steps.astype(np.int64)
    return np.cumsum([0, *whole // np.gcd.reduce(whole)])  # a tracker may look at every second frame of a video


def frames_of_times(times: np.ndarray) -> np.ndarray | None:
    """Return each row's frame from 0, from rising times in any unit; None if no steady rate has frames at them."""
    steps = np.diff(times)
    single = steps < 1.5 * np.median(steps)
    for counts in (np.ones(len(steps)), np.where(single, 1, (steps / steps[single].mean()).round())):
        frames = np.cumsum([0, *counts])
        period, start = np.polyfit(frames, times - times[0], 1)
        if np.abs(times - times[0] - start - period * frames).max() < _ON_TIME * period and frames[-1] < 2**40:
            return frames.astype(np.int64)
    return None


def check_missing(rows: int, frames: float) -> None:
    """Refuse a file whose few rows would make a clip of this many frames."""
    if frames > _MOST_MISSING + (1 + _MISSING_PER_ROW) * rows:
        raise InputError(
            f"has {rows} rows, but their times or frame numbers span {frames:,.0f} frames. Correct those, or split "
            "the file where they jump."
        )


def rows_of(frames: np.ndarray, path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return the latest row for each frame of the clip, and whether the frame is missing, which a warning tells.

    `frames` has the frame of each row.
    """
    check_missing(len(frames), frames[-1] + 1)
    every = np.arange(frames[-1] + 1)
    rows = np.searchsorted(frames, every, side="right") - 1
    if len(every) > len(frames):
        gaps = (f"{frames[row] + 1}:{frames[row + 1]}" for row in np.flatnonzero(np.diff(frames) > 1))
        warn(f"{path}: has no rows for frames {listing(gaps, 4)} (from 0), so they are gaps. `zoo fill` fills them.")
    return rows, frames[rows] != every


def frames_in(record: Record, rows: int) -> tuple[str, np.ndarray] | None:
    """Return the key of a record's frame numbers, and the frame of each of its rows, if some frames are left out."""
    for key in _KEYS:
        given = as_array(record.get(key))
        if given is not None and given.shape == (rows,) and given.dtype.kind in "iuf":
            frames = frames_of_numbers(given)
            return None if frames is None or frames[-1] < rows else (key, frames)
    return None


def with_rows(record: Record, key: str, rows: np.ndarray) -> Record:
    """Return the record with these rows of each array of frames, and with the frame numbers under `key` completed."""
    given = np.asarray(record[key])
    numbers = np.linspace(given[0], given[-1], len(rows)).round().astype(given.dtype)
    return record | carried(record, rows, len(given), stated_rate(record) or 0) | {key: numbers}
