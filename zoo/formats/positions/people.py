"""Telling apart the people whose rows share one table."""

import re
from collections import Counter
from dataclasses import replace

from zoo.formats.positions.sheet import Sheet
from zoo.formats.positions.timeline import FRAME, TIME

_PERSON = re.compile(
    r"(person|people|subject|track|body|actor|player|skeleton|human|user)[\W_]*(id|idx|index|number|no)?|[pt]?id",
    re.IGNORECASE,
)


def people_in(sheet: Sheet) -> dict[str, Sheet]:
    """Return a table for each person, under a name such as "person 1"; none if all rows are one person's.

    People are told by a column such as `person` or `track_id`, or else by their order among a frame's rows.
    """
    rows = [row for row in sheet.rows if any(row)]
    lines = [line for line, row in zip(sheet.lines, sheet.rows, strict=True) if any(row)]
    groups: dict[str, list[int]] = {}
    for number, name in enumerate(_names(sheet.header, rows)):
        groups.setdefault(name, []).append(number)
    if len(groups) < 2:
        return {}
    return {
        name: replace(sheet, lines=[lines[each] for each in own], rows=[rows[each] for each in own])
        for name, own in groups.items()
    }


def _names(header: list[str], rows: list[list[str]]) -> list[str]:
    """Return whose each row is, or nothing if the table does not show several people."""
    for column, title in enumerate(header):
        # A column `id` may as well count the rows.
        if _PERSON.fullmatch(title) and 1 < len({row[column] for row in rows}) <= len(rows) / 2:
            return [f"{title} {row[column]}" for row in rows]
    moments = [column for column, title in enumerate(header) if FRAME.fullmatch(title) or TIME.fullmatch(title)]
    seen: Counter[tuple[str, ...]] = Counter()
    places = []
    for moment in (tuple(row[column] for column in moments) for row in rows):
        places.append(seen[moment])
        seen[moment] += 1
    # A frame that is written twice now and then is no second person, and neither is a clock that counts whole seconds.
    counts_frames = any(FRAME.fullmatch(header[column]) for column in moments)
    shared = sum(count > 1 for count in seen.values()) > len(seen) / 4 and len(seen) > 1
    return [f"person {place}" for place in places] if counts_frames and shared else []
