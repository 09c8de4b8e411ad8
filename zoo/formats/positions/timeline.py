"""When each row of a table was captured, and the steady frames that are made of rows that are not."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from zoo.errors import InputError, warn
from zoo.formats.common.frame_numbers import check_missing, frames_of_numbers, frames_of_times, rows_of
from zoo.formats.common.timing import rate_of
from zoo.formats.positions.sheet import Sheet
from zoo.motion.curves import at_times

TIME = re.compile(r"(t|time|timestamp|seconds?|secs?)(?![a-z])\W*(?P<unit>.*)", re.IGNORECASE)
FRAME = re.compile(r"(frames?|index)(?![a-z]).*", re.IGNORECASE)
# Unsteady rows that are more than this many usual steps apart have a gap between them.
_LONGEST_STEP = 2.5


def clock_of(header: list[str]) -> tuple[int, float] | None:
    """Return the column of times, and its unit in seconds."""
    for column, name in enumerate(header):
        if match := TIME.fullmatch(name):
            return column, 0.001 if re.search("ms|milli", match["unit"].lower()) else 1.0
    return None


@dataclass(frozen=True, eq=False)
class Timeline:
    """The frames of a table.

    Attributes:
        points: (frames, joints, values), with NaN for a frame that has no row.
        places: For each frame, the row from 0 that it is, with a fraction if it lies between two.
        fps: The rate that the table's times give, if they give one.
    """

    points: np.ndarray
    places: np.ndarray
    fps: float | None

    @classmethod
    def of(cls, sheet: Sheet, points: np.ndarray, path: Path, knows_rate: bool) -> "Timeline":
        """Return the frames of a table with these `points` in its rows. If it `knows_rate`, none are resampled."""
        every, clock = np.arange(len(points)), clock_of(sheet.header)
        if len(points) == 1:
            return cls(points, every, clock and 30.0)  # one frame is the same at any rate
        times = None if clock is None else _rising(sheet, clock[0], strict=not knows_rate)
        numbers = (_rising(sheet, column) for column in counter_columns(sheet) if not clock or column != clock[0])
        counted = [(frames_of_numbers(each), each) for each in numbers if each is not None]
        found = [frames_of_times(each) if frames is None else frames for frames, each in counted]
        timed = None if times is None else frames_of_times(times)
        frames = max((each for each in (*found, timed, every) if each is not None), key=lambda each: each[-1])
        # Steps of a second or more are in some other unit.
        seconds = None if times is None or clock is None else times * clock[1]
        if seconds is not None and not 1e-6 < np.median(np.diff(seconds)) < 1:
            seconds = None
        if seconds is not None and timed is None and not knows_rate:
            return cls._resampled(points, seconds, path)
        rows, missing = rows_of(frames, path)
        points = np.where(missing[:, None, None], np.nan, points[rows]) if missing.any() else points
        fps = None if seconds is None else rate_of((seconds[-1] - seconds[0]) / frames[-1])
        return cls(points, np.interp(np.arange(len(rows)), frames, every), fps)

    @classmethod
    def _resampled(cls, points: np.ndarray, seconds: np.ndarray, path: Path) -> "Timeline":
        steps = np.diff(seconds)
        longest = _LONGEST_STEP * np.median(steps)
        fps = max(1.0, round(1 / steps[steps <= longest].mean(), 0))
        check_missing(len(points), (seconds[-1] - seconds[0]) * fps)
        warn(f"{path}: its times are unsteady, so it is resampled at {fps:g} Hz. --fps takes each row for a frame.")
        wanted = seconds[0] + np.arange(int((seconds[-1] - seconds[0]) * fps + 1e-3) + 1) / fps
        return cls(at_times(points, seconds, wanted, longest), np.interp(wanted, seconds, np.arange(len(points))), fps)

    def cells(self, sheet: Sheet) -> list[list[str]]:
        """Return a row of the table for each frame. One between two rows is the earlier, with its own time."""
        rows = [sheet.rows[row] for row in self.places.astype(int)]
        between = np.flatnonzero(self.places % 1)
        for column in counter_columns(sheet) if len(between) else ():
            if (values := _rising(sheet, column)) is not None:
                for frame, value in zip(
                    between, np.interp(self.places[between], range(len(values)), values), strict=True
                ):
                    rows[frame] = [*rows[frame][:column], f"{value:.15g}", *rows[frame][column + 1 :]]
        return rows


def counter_columns(sheet: Sheet) -> list[int]:
    """Return the columns of times and frame numbers: those named so, or without names those before the coordinates."""
    if not sheet.header:
        return list(range(sheet.joints[1].min()))
    named = [column for column, name in enumerate(sheet.header) if FRAME.fullmatch(name)]
    named += [clock[0]] if (clock := clock_of(sheet.header)) else []
    return [column for column in named if column not in sheet.joints[1]]


def _rising(sheet: Sheet, column: int, strict: bool = False) -> np.ndarray | None:
    """A column's numbers, with empty cells bridged, if they rise. With `strict`, text among them is refused."""
    try:
        values = sheet.numbers([column])[:, 0]
    except InputError:
        if strict:
            raise
        return None
    rows = np.flatnonzero(np.abs(values) < 1e30)
    if len(rows) < 2 or (steps := np.diff(values[rows]) / np.diff(rows)).min() <= 0:
        return None
    every = np.arange(len(values))
    return np.interp(every, rows, values[rows]) + np.median(steps) * (every - every.clip(rows[0], rows[-1]))
