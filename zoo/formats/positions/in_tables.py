"""Joint positions in CSV and other tables."""

import csv
import re
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from zoo.errors import InputError, listing, warn
from zoo.files import atomic
from zoo.formats.common.format import Source
from zoo.formats.common.text import read_lines
from zoo.formats.common.timing import rate_of
from zoo.formats.expmap import WIDTHS
from zoo.formats.positions.layouts import LAYOUTS, fitting_layouts
from zoo.formats.positions.points import Given, find_layout, to_motion, to_points
from zoo.formats.positions.sheet import Sheet
from zoo.motion import Motion
from zoo.motion.vectors import length

_TIME = re.compile(r"(t|time|timestamp|seconds?|secs?)(?![a-z])\W*(?P<unit>.*)", re.IGNORECASE)
_FRAME = re.compile(r"(frames?|index)(?![a-z]).*", re.IGNORECASE)
# How many lines are looked at to tell positions from rotations.
_SAMPLE = 120


def holds_positions(source: Source) -> bool:
    """Return whether a table is to be read as positions. One that could as well be rotations is refused."""
    if source.rig is not None:
        return source.rig != "expmap"
    try:
        sheet = Sheet.of("".join(islice(read_lines(source.path, source.encoding), _SAMPLE)))
        (names, columns), width = sheet.joints, len(sheet.rows[0])
    except InputError:
        return False
    if width not in WIDTHS and names:
        return True
    try:
        points = sheet.points()
    except InputError:
        return width not in WIDTHS and any(len(each.joints) == len(columns) for each in LAYOUTS.values())
    if width not in WIDTHS:
        return any(len(each.joints) == len(columns) for each in LAYOUTS.values()) or _moves_like_a_body(points)
    if not (fitting_layouts(points) or _moves_like_a_body(points)):
        return False
    if names:
        return True
    layout = next((name for name, each in LAYOUTS.items() if len(each.joints) == len(columns)), "FILE")
    raise InputError(
        f"has {width} columns, which could be the positions of {len(columns)} joints or {WIDTHS[width]}'s rotations. "
        f"They look like positions: confirm that with --rig={layout}, or use --rig=expmap for rotations."
    )


def _moves_like_a_body(points: np.ndarray) -> bool:
    """Whether the values are too large for angles, or most points keep their distance to another as they move."""
    points = points[np.isfinite(points).all(axis=(1, 2)), :100]
    if points[:, 1:].size and np.abs(points[:, 1:]).mean() > np.pi:
        return True
    if len(points) < 8:
        return False
    spans = points[:, :, None] - points[:, None]
    moved, stretched = length(spans - spans.mean(axis=0)).mean(axis=0), length(spans).std(axis=0)
    return bool(((stretched < 0.01 * moved) & (moved > 1e-4)).any(axis=1).mean() > 0.7)


def read_table(source: Source) -> Motion:
    """Read a table with a row for each frame and three columns for each joint."""
    sheet = Sheet.of(source.text)
    points, names = sheet.points(), sheet.joints[0]
    if empty := [line for line, row in zip(sheet.lines, sheet.rows, strict=True) if not any(row)]:
        warn(f"{source.path}: each empty row (line {listing(empty, 4)}) is taken for a frame that was not captured.")
    find_layout(points, source.rig, names)  # a doubt about what the numbers are comes before one about their rate
    fps = source.fps or _rate(sheet, source.path)
    return to_motion(points, fps, source.rig, names, source.path, knows_up=source.knows_up, form=_Columns.of(sheet))


def _clock(header: list[str]) -> tuple[int, float] | None:
    """The column of times, and its unit in seconds."""
    for column, name in enumerate(header):
        if match := _TIME.fullmatch(name):
            return column, 0.001 if re.search("ms|milli", match["unit"].lower()) else 1.0
    return None


def _rate(sheet: Sheet, path: Path) -> float:
    clock = _clock(sheet.header)
    if clock is not None and len(sheet.rows) == 1:
        return 30.0  # one frame is the same at any rate
    if clock is not None:
        times = sheet.numbers([clock[0]])[:, 0] * clock[1]
        rows = np.flatnonzero(np.isfinite(times))
        steps = np.diff(times[rows]) / np.diff(rows)
        # Steps of a second or more are in some other unit.
        if len(steps) and steps.min() > 1e-6 and np.median(steps) < 1:
            if steps.max() > 1.6 * np.median(steps):
                line = sheet.lines[rows[steps.argmax() + 1]]
                raise InputError("the times jump here. Add empty rows for missing frames, or give --fps.", path, line)
            return rate_of((times[rows[-1]] - times[rows[0]]) / (rows[-1] - rows[0]))
    raise InputError("states no frame rate. Give it with --fps, or add a column 'time' in seconds.")


@dataclass(frozen=True, eq=False)
class _Columns:
    """Which columns of a table hold the coordinates, and the table without those, to be written back."""

    coordinates: list[int]
    others: Sheet

    @classmethod
    def of(cls, sheet: Sheet) -> "_Columns":
        coordinates = sheet.joints[1].ravel().tolist()
        cells = np.array(sheet.rows, dtype=object)
        cells[:, coordinates] = ""
        return cls(coordinates, Sheet(sheet.header, sheet.lines, cells.tolist()))


def other_columns(sheet: Sheet) -> list[str]:
    """Return the names of the columns that hold neither a joint's coordinate, nor a time, nor a frame's number."""
    coordinates = {column for _, columns in sheet.named_joints for column in columns}
    others = (name for column, name in enumerate(sheet.header) if name and column not in coordinates)
    return [name for name in others if not (_TIME.fullmatch(name) or _FRAME.fullmatch(name))]


def _counters(sheet: Sheet, coordinates: list[int], fps: float, old_fps: float) -> dict[int, float]:
    """The columns of times and frame numbers, which start anew in a clip with other frames, each with its step."""
    steps = {column: 1.0 for column, name in enumerate(sheet.header) if _FRAME.fullmatch(name)}
    if clock := _clock(sheet.header):
        steps[clock[0]] = 1 / (fps * clock[1])
    for column in range(0 if sheet.header else min(coordinates)):
        step = float(np.diff(sheet.numbers([column])[:2, 0]).sum())
        steps[column] = step if step == 1 else step * old_fps / fps
    return {column: step for column, step in steps.items() if column not in coordinates}


def write_table(motion: Motion, path: Path) -> None:
    """Write positions with the columns of the table that they came from, or else with a time and Hips_x and so on."""
    points, joints, frames = to_points(motion)
    origin = motion.skeleton.origin
    if isinstance(origin, Given) and isinstance(origin.form, _Columns) and frames is not None:
        sheet, columns = origin.form.others, origin.form.coordinates
        same = motion.fps == origin.fps and np.array_equal(frames, np.arange(len(sheet.rows)))
        steps = {} if same else _counters(sheet, columns, motion.fps, origin.fps)
    else:
        header = ["time", *(f"{motion.skeleton.names[joint]}_{axis}" for joint in joints for axis in "xyz")]
        sheet, frames = Sheet(header, [0], [[""] * len(header)]), np.zeros(len(motion), dtype=int)
        columns, steps = list(range(1, len(header))), {0: 1 / motion.fps}
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t" if path.suffix.lower() == ".tsv" else ",", lineterminator="\n")
        writer.writerows([sheet.header] if sheet.header else [])
        for number, (frame, values) in enumerate(zip(frames, points.reshape(len(points), -1), strict=True)):
            row = list(sheet.rows[frame])
            for column, value in (
                *zip(columns, values.tolist(), strict=True),
                *((c, number * s) for c, s in steps.items()),
            ):
                row[column] = "" if value != value else f"{value:.9g}"
            writer.writerow(row)
