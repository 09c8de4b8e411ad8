"""TRC, the table of markers that OpenSim, Pose2Sim and Motion Analysis use."""

import re
from dataclasses import replace
from pathlib import Path

from zoo.errors import InputError, warn
from zoo.files import atomic
from zoo.formats.common.format import Format, InputFile
from zoo.formats.common.text import numbered_lines, parse_number, separator_of
from zoo.formats.positions.in_tables import read_sheet
from zoo.formats.positions.points import to_points
from zoo.formats.positions.sheet import Sheet, cells_of
from zoo.motion import Body, Motion

_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_SETTINGS = "DataRate CameraRate NumFrames NumMarkers Units OrigDataRate OrigDataStartFrame OrigNumFrames"


def read_trc(source: InputFile) -> Motion:
    """Read the markers. Their names say which joint is which, unless `--rig` does."""
    lines, whole = numbered_lines(source.text), source.text.split("\n")
    lines = [(number, whole[number - 1].rstrip("\r\n")) for number, line in lines if line.strip(",; \t")]
    first = next((row for row, (_, line) in enumerate(lines) if re.match(r"\W*frame ?#", line, re.IGNORECASE)), 0)
    if first < 2 or len(lines) < first + 3:
        raise InputError("has no TRC header with a row 'Frame#', or no frames below it. Export it again.")
    separator = separator_of([(number, line.strip(",; \t")) for number, line in lines[first + 2 :]])[0]
    rows = [(number, cells_of(line, separator)) for number, line in lines]
    keys, values, titles = ([cell for cell in cells if cell] for _, cells in rows[first - 2 : first + 1])
    settings = dict(zip(map(str.lower, keys), values, strict=False))
    header = ["frame", "time", *(f"{name}_{axis}" for name in titles[2:] for axis in "xyz")]
    axes = next((row for row, (_, cells) in enumerate(rows[: first + 4]) if "X1" in map(str.upper, cells[:3])), first)
    rows = rows[axes + 1 :]
    if not rows:
        raise InputError("holds no frames. Export it again.")
    for number, cells in rows:
        # Lost markers at the end of a row may be left out, but only whole.
        if any(cells[len(header) :]) or (len(cells) < len(header) and len(cells) % 3 != 2 and cells[-1]):
            raise InputError(f"expected {len(header)} values, found {len(cells)}. Export it again.", line=number)
    sheet = Sheet(header, [n for n, _ in rows], [(cells + [""] * len(header))[: len(header)] for _, cells in rows])
    rate = parse_number(settings.get("datarate", "0"), lines[first - 1][0])
    if (stated := settings.get("numframes", "")).isdecimal() and int(stated[:12]) > len(rows):
        warn(f"{source.path}: states {stated[:12]} frames and has {len(rows)} rows.")
    motion = read_sheet(sheet, source, rate if rate > 0 else None)
    return replace(motion, skeleton=replace(motion.skeleton, unit=_UNITS.get(settings.get("units", "").lower())))


def write_trc(motion: Motion, path: Path) -> None:
    """Write the points that the clip was made from, or else all its joints, in its own axes."""
    points, joints, _ = to_points(motion)
    metres = motion.skeleton.unit or (body.unit if (body := Body.find(motion)) else 1.0)
    unit = next((name for name, size in _UNITS.items() if size == metres), "m")
    rate, count = f"{motion.fps:.9g}", len(motion)
    rows: list[list] = [
        ["PathFileType", 4, "(X/Y/Z)", "markers.trc"],
        _SETTINGS.split(),
        [rate, rate, count, len(joints), unit, rate, 1, count],
        ["Frame#", "Time", *(cell for j in joints for cell in ("_".join(motion.skeleton.names[j].split()), "", ""))],
        ["", "", *(f"{axis}{n + 1}" for n in range(len(joints)) for axis in "XYZ")],
        [],
    ]
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.writelines("\t".join(map(str, row)) + "\n" for row in rows)
        for frame, values in enumerate(points.reshape(count, -1) * (metres / _UNITS[unit])):
            cells = ("" if value != value else f"{value:.9g}" for value in (frame / motion.fps, *values.tolist()))
            file.write("\t".join((str(frame + 1), *cells)) + "\n")


FORMAT = Format(
    "trc",
    "TRC markers",
    "Its own",
    reads=(".trc",),
    read=read_trc,
    writes=(".trc",),
    write=write_trc,
    follows=("rig", "encoding"),
)
