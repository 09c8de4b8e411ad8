"""Joint positions in CSV and other tables."""

import csv
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from zoo.errors import InputError, listing, warn
from zoo.files import atomic
from zoo.formats.common.format import InputFile
from zoo.formats.common.text import as_text_cell, read_lines
from zoo.formats.expmap import WIDTHS
from zoo.formats.positions.keypoints import layout_by_names
from zoo.formats.positions.layouts import LAYOUTS, fitting_layouts
from zoo.formats.positions.lost_points import visibility_of
from zoo.formats.positions.people import people_in
from zoo.formats.positions.points import GivenPositions, find_layout, to_motion, to_points
from zoo.formats.positions.sheet import Sheet
from zoo.formats.positions.timeline import FRAME, TIME, Timeline, clock_of
from zoo.motion import Motion
from zoo.motion.vectors import length

# How many lines are looked at to tell positions from rotations.
_SAMPLE = 120


def holds_positions(source: InputFile) -> bool:
    """Return whether a table is to be read as positions. One that could as well be rotations is refused."""
    if source.rig is not None:
        return source.rig != "expmap"
    try:
        sheet = Sheet.of("".join(islice(read_lines(source.path, source.encoding), _SAMPLE)))
        (names, columns), width = sheet.joints, len(sheet.rows[0])
    except InputError:
        return False
    if names and (width not in WIDTHS or width != columns.size):
        return True
    try:
        points = sheet.points()
    except InputError:
        return width not in WIDTHS and any(len(each.joints) == len(columns) for each in LAYOUTS.values())
    if width not in WIDTHS:
        return any(len(each.joints) == len(columns) for each in LAYOUTS.values()) or _moves_like_a_body(points)
    named = layout_by_names(names, points) if names else None
    if not (fitting_layouts(points) or _moves_like_a_body(points) or (named and named.fits(points))):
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


def read_table(source: InputFile) -> Motion:
    """Read a table with a row for each frame and three columns for each joint."""
    sheet = Sheet.of(source.text)
    if people := people_in(sheet):
        sheet = list(people.values())[source.choose(list(people), "people")]
    elif source.take is not None:
        warn("--take does not apply to tables of one person, and is ignored for them.")
    return read_sheet(sheet, source)


def read_sheet(sheet: Sheet, source: InputFile, stated_rate: float | None = None) -> Motion:
    """Return the clip in a table's cells. Its rate is the user's, or else `stated_rate`, or that of its times."""
    points, names = sheet.points(), sheet.joints[0]
    if sheet.visibilities:
        points = np.dstack([points, sheet.numbers(sheet.visibilities).clip(0)])
    if empty := [line for line, row in zip(sheet.lines, sheet.rows, strict=True) if not any(row)]:
        warn(f"{source.path}: each empty row (line {listing(empty, 4)}) is taken for a frame that was not captured.")
    find_layout(points, source.rig, names)  # a doubt about what the numbers are comes before one about their rate
    timeline = Timeline.of(sheet, points, source.path, knows_rate=bool(source.fps or stated_rate))
    fps = source.fps or stated_rate or timeline.fps
    if fps is None:
        raise InputError("states no frame rate. Give it with --fps, or add a column 'time' in seconds.")
    form = _Columns.of(sheet, timeline)
    return to_motion(timeline.points, fps, source.rig, names, source.path, knows_up=source.knows_up, form=form)


@dataclass(frozen=True, eq=False)
class _Columns:
    """Which columns of a table hold the coordinates, and the table without those, to be written back."""

    coordinates: list[int]
    visibilities: list[int]
    others: Sheet

    @classmethod
    def of(cls, sheet: Sheet, timeline: Timeline) -> "_Columns":
        coordinates = sheet.joints[1].ravel().tolist()
        cells = np.array(timeline.cells(sheet), dtype=object)
        cells[:, coordinates] = ""
        lines = [sheet.lines[row] for row in timeline.places.astype(int)]
        return cls(coordinates, sheet.visibilities, Sheet(sheet.header, lines, cells.tolist()))


def other_columns(sheet: Sheet) -> list[str]:
    """Return the names of the columns that hold neither a joint's coordinate, nor a time, nor a frame's number."""
    coordinates = {column for _, columns in sheet.named_joints for column in columns}
    others = (name for column, name in enumerate(sheet.header) if name and column not in coordinates)
    return [name for name in others if not (TIME.fullmatch(name) or FRAME.fullmatch(name))]


def _counters(sheet: Sheet, coordinates: list[int], fps: float, old_fps: float) -> dict[int, float]:
    """The columns of times and frame numbers, which start anew in a clip with other frames, each with its step."""
    steps = {column: 1.0 for column, name in enumerate(sheet.header) if FRAME.fullmatch(name)}
    if clock := clock_of(sheet.header):
        steps[clock[0]] = 1 / (fps * clock[1])
    for column in range(0 if sheet.header else min(coordinates)):
        step = float(np.diff(sheet.numbers([column])[:2, 0]).sum())
        steps[column] = step if step == 1 else step * old_fps / fps
    return {column: step for column, step in steps.items() if column not in coordinates}


def write_table(motion: Motion, path: Path) -> None:
    """Write positions with the columns of the table that they came from, or else with a time and Hips_x and so on."""
    points, joints, frames = to_points(motion)
    origin, values = motion.skeleton.origin, points.reshape(len(points), -1)
    if isinstance(origin, GivenPositions) and isinstance(origin.form, _Columns) and frames is not None:
        sheet, columns = origin.form.others, origin.form.coordinates
        same = motion.fps == origin.fps and np.array_equal(frames, np.arange(len(sheet.rows)))
        steps = {} if same else _counters(sheet, columns, motion.fps, origin.fps)
        if visibilities := origin.form.visibilities:
            values = np.hstack([values, visibility_of(points, sheet.numbers(visibilities)[frames])])
            columns = columns + visibilities
    else:
        header = ["time", *(f"{motion.skeleton.names[joint]}_{axis}" for joint in joints for axis in "xyz")]
        sheet, frames = Sheet(header, [0], [[""] * len(header)]), np.zeros(len(motion), dtype=int)
        columns, steps = list(range(1, len(header))), {0: 1 / motion.fps}
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t" if path.suffix.lower() == ".tsv" else ",", lineterminator="\n")
        writer.writerows([map(as_text_cell, sheet.header)] if sheet.header else [])
        for number, (frame, cells) in enumerate(zip(frames, values, strict=True)):
            row = list(sheet.rows[frame])
            for column, value in (
                *zip(columns, cells.tolist(), strict=True),
                *((c, number * s) for c, s in steps.items()),
            ):
                row[column] = "" if value != value else f"{value:.9g}"
            writer.writerow(row)
