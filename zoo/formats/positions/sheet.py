"""A table's cells, and which of its columns are the coordinates of joints."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zoo.errors import InputError
from zoo.formats.common.text import NumberedLine, from_text_cell, is_data, numbered_lines, parse_rows, separator_of

_UNIT = r"\s*(?:[(\[][^)\]]*[)\]])?"
# "Hips_x" or "Hips.X (mm)", and "x0" or "x_Hips".
_COORDINATES = (rf"(?P<joint>.+?)[ ._:/-]?(?P<axis>[xyz]){_UNIT}", rf"(?P<axis>[xyz])[ ._:/-]?(?P<joint>.+?){_UNIT}")
_NO_POSITION = re.compile(r"(?<![a-z])(rot|rotation|quat|euler|angles?|vel|velocity)(?![a-z])", re.IGNORECASE)
_POSITION = re.compile(r"[ ._:/-](pos|position)$", re.IGNORECASE)
_VISIBILITY = r"(?:visibility|vis|v|confidence|conf|c|score|likelihood)"
_GAPS = ("", "na", "n/a", "#n/a", "null", "none")


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table of text.

    Attributes:
        header: The name of each column; empty if it has none.
        lines: The number of each row's line.
        rows: Each row's cells, as many as the table is wide.
    """

    header: list[str]
    lines: list[int]
    rows: list[list[str]]

    @classmethod
    def of(cls, text: str) -> "Sheet":
        """Return the table in a text, below any title. Empty cells are kept, and so are empty rows between others."""
        lines = numbered_lines(text)
        filled = [(number, line.rstrip(",; \t")) for number, line in lines if line.strip(",; \t")]
        separator, width = separator_of(filled)
        # Tabs at either end of a line are cells, so it must not be stripped.
        whole = text.split("\n")
        rows = [
            (n, cells_of(whole[n - 1] if separator == "\t" else line, separator))
            for n, line in lines
            if n <= filled[-1][0]
        ]
        first = next((row for row, (_, cells) in enumerate(rows) if _is_row(cells, width)), None)
        if first is None:
            raise InputError("holds no rows of numbers. Give a capture file.")
        above, rows = [cells for _, cells in rows[:first] if any(cells)], rows[first:]
        width = max(_used(cells) for cells in (*(cells for _, cells in rows[:200] + rows[-1:]), *above[-1:]))
        width += (-width % 3) * (not above and width % 3 == 2 and len(rows[0][1]) > width)
        for number, cells in rows:
            if any(cells) and (len(cells) < width or _used(cells) > width):
                raise InputError(f"expected {width} values, found {len(cells)}. Export the table again.", line=number)
        return cls(_header(above, width), [n for n, _ in rows], [(cells + [""] * width)[:width] for _, cells in rows])

    @cached_property
    def named_joints(self) -> list[tuple[str, list[int]]]:
        """The joints that the header names, each with the columns of its coordinates."""
        return max((_triples(self.header, pattern) for pattern in _COORDINATES), key=len)

    @cached_property
    def joints(self) -> tuple[list[str] | None, np.ndarray]:
        """The joints' names if the header tells them, and the columns (joints, 3) of their coordinates."""
        named = self.named_joints
        if len(named) > 1:
            return [_POSITION.sub("", name) for name, _ in named], np.array([columns for _, columns in named])
        width = len(self.rows[0])
        extra = width % 3
        if extra and not (np.diff(self.numbers(list(range(extra))), axis=0) > 0).all():
            raise InputError(f"has {width} columns, which are not three for each joint. Name them, as in Hips_x.")
        return None, np.arange(extra, width).reshape(-1, 3)  # after a count of frames, or times, or both

    @cached_property
    def visibilities(self) -> list[int]:
        """The column of each joint's visibility, as in nose_visibility or v0; empty unless every joint has one."""
        found: dict[str, int] = {}
        for pattern in (rf"{_VISIBILITY}[ ._:/-]?(?P<joint>.+)", rf"(?P<joint>.+?)[ ._:/-]?{_VISIBILITY}"):
            matches = (re.fullmatch(pattern, cell[:200], re.IGNORECASE) for cell in self.header)
            found |= {match["joint"]: column for column, match in enumerate(matches) if match}
        names = self.joints[0] or []
        return [found[name] for name in names] if found.keys() >= set(names) else []

    def points(self) -> np.ndarray:
        """Return the joints' positions, (frames, joints, 3), with NaN for empty cells."""
        return self.numbers(self.joints[1].ravel().tolist()).reshape(len(self.rows), -1, 3)

    def numbers(self, columns: list[int]) -> np.ndarray:
        """Return some columns as numbers, (rows, columns)."""

        def joined(number: int, cells: list[str]) -> NumberedLine:
            return number, "\t".join("nan" if cells[column].lower() in _GAPS else cells[column] for column in columns)

        return parse_rows(map(joined, self.lines, self.rows), len(columns), "\t")


def cells_of(line: str, separator: str | None) -> list[str]:
    """Return the cells of a line, without their quotes. A separator of None stands for spaces."""
    if separator is None:
        return [cell.strip('"') for cell in line.split()]
    try:
        cells = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            if '"' in line
            else line.split(separator)
        )
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def _is_row(cells: list[str], width: int) -> bool:
    """Whether the cells are data, which may have many gaps, and not a title such as a year alone."""
    filled = [cell for cell in cells if cell.lower() not in _GAPS]
    return len(filled) >= min(3, width) and is_data(filled, width)


def _used(cells: list[str]) -> int:
    """How many cells there are, up to the last that holds something."""
    return next((len(cells) - place for place, cell in enumerate(reversed(cells)) if cell), 0)


def _header(above: list[list[str]], width: int) -> list[str]:
    # A row of units may lie between the names and the numbers.
    above = above[:-1] if len(above) > 1 and _triples(above[-2], _COORDINATES[0])[1:] else above
    if not above or 2 * _used(above[-1]) < width:
        return []
    header = ([*map(from_text_cell, above[-1])] + [""] * width)[:width]
    if len(above) > 1 and sum(cell.lower() in ("x", "y", "z") for cell in header) > width / 2:
        # The joints' names have a row of their own, each above its X or above all three.
        name = ""
        for column, cell in enumerate((above[-2] + [""] * width)[:width]):
            name = cell or name
            header[column] = f"{name}_{header[column]}" if len(header[column]) == 1 else header[column] or cell
    return header


def _triples(header: list[str], pattern: str) -> list[tuple[str, list[int]]]:
    """The names that have a column for each axis, with those columns. Two joints may share a name."""
    found: dict[tuple[str, int], dict[str, int]] = {}
    counts: Counter[tuple[str, str]] = Counter()
    for column, cell in enumerate(header):
        match = re.fullmatch(pattern, cell[:200], re.IGNORECASE)
        if match and not _NO_POSITION.search(match["joint"]):
            name, axis = match["joint"], match["axis"].lower()
            found.setdefault((name, counts[name, axis]), {})[axis] = column
            counts[name, axis] += 1
    return [(name, [axes[axis] for axis in "xyz"]) for (name, _), axes in found.items() if len(axes) == 3]
