"""Reading `--route`: points in the flag itself, or in a file."""

import re
from pathlib import Path

import numpy as np

from zoo.errors import InputError
from zoo.formats.common.text import read_text

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def read_route(text: str) -> str | np.ndarray:
    """Return the flag's own text, or the rows of the file that it names: (points, 2) or (points, 3).

    A file has a point on each line, with commas, semicolons or spaces between the numbers. It may start with a header.
    """
    if not re.search(r"[a-df-zA-DF-Z]", text) and not Path(text[:200]).is_file():
        return text
    rows: list[list[float]] = []
    for number, line in enumerate(read_text(Path(text)).splitlines(), 1):
        line = line.partition("#")[0].strip()
        # With semicolons or tabs between the numbers, a comma is a decimal one.
        cells = (
            re.split(r"[;\t]", line.replace(",", ".")) if re.search(r"\d *[;\t]", line) else re.split(r"[,\s]+", line)
        )
        cells = [cell.strip(' "') for cell in cells if cell.strip(' "')]
        numeric = all(_NUMBER.fullmatch(cell) for cell in cells)
        if not cells or (not rows and not any(_NUMBER.fullmatch(cell) for cell in cells)):
            continue
        if not numeric or len(cells) not in ((len(rows[0]),) if rows else (2, 3)):
            raise InputError(
                f"line {number} is no point of a route. Give every line two numbers, for metres ahead and to the left, "
                "or three, for x, y and z in the clip's own coordinates.",
                text,
            )
        rows.append([float(cell) for cell in cells])
    if not rows:
        raise InputError("holds no points. Give a point on each line, as in 2,0", text)
    return np.array(rows)
