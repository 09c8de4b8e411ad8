"""Text and numbers, however they were saved."""

import codecs
import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from zoo.errors import InputError

MAX_BYTES = 4 << 30
MAX_JOINTS = 1000
MAX_DEPTH = 200

NumberedLine = tuple[int, str]

# What a spreadsheet writes for a broken cell. Taken for a comment, it would silently lose a frame.
_CELL_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])[,;\s]+[-#\d]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_file(path: Path) -> None:
    if not path.is_file():
        raise InputError("is a folder. Give a file." if path.is_dir() else "no such file. Check the path.", path)
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES >> 30} GiB. Split it into shorter clips.", path)


def read_bytes(path: Path) -> bytes:
    check_file(path)
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check its permissions.", path) from error


def read_text(path: Path) -> str:
    """The file's text with plain newlines: UTF-8, UTF-16 or UTF-32, else Latin-1."""
    raw = read_bytes(path)
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and raw[:4].count(0) == 2:
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    if "\r" in text:
        text = re.sub(r"\r*\n|\r", "\n", text)
    text = text.rstrip("\x1a\0")
    if not text or text.isspace():
        raise InputError("is empty. Export or download it again.", path)
    return text


def numbered_lines(text: str) -> list[NumberedLine]:
    """The lines that are neither blank nor # comments, stripped, each with its number."""
    lines = enumerate((line.strip() for line in text.split("\n")), 1)
    return [(number, line) for number, line in lines if line and (line[0] != "#" or _CELL_ERROR.match(line))]


def parse_number(word: str, line: int, *, gaps: bool = False) -> float:
    """A finite number, with a decimal point or comma; with `gaps`, NaN too."""
    try:
        value = float(word.replace(",", ".").replace("\N{MINUS SIGN}", "-").strip('"'))
    except ValueError:
        value = math.inf
    if math.isinf(value) or (math.isnan(value) and not gaps):
        raise InputError(f"expected a finite number, found {word[:40]!r}. Correct it or export again.", line=line)
    return value


def parse_numbers(words: Sequence[str], count: int, line: int) -> list[float]:
    if len(words) != count:
        raise InputError(f"expected {count} numbers, found {len(words)}. Correct the line.", line=line)
    return [parse_number(word, line) for word in words]


def parse_rows(rows: Sequence[NumberedLine], width: int, separator: str | None = None) -> np.ndarray:
    """Rows of `width` numbers as an array. NaN is a gap in the capture; infinity is refused."""
    try:
        table = np.loadtxt([line for _, line in rows], delimiter=separator, comments=None, ndmin=2)
        if table.shape == (len(rows), width) and not np.isinf(table).any():
            return table
    except ValueError:
        pass
    # The slow way reads decimal commas, and finds the line to blame.
    table = np.empty((len(rows), width))
    for index, (number, line) in enumerate(rows):
        words = line.split(separator)
        if len(words) != width:
            cause = "The file is cut off" if index == len(rows) - 1 and len(words) < width else "The row is damaged"
            raise InputError(f"expected {width} values, found {len(words)}. {cause}: export it again.", line=number)
        table[index] = [parse_number(word.strip(), number, gaps=True) for word in words]
    return table


def parse_table(text: str) -> np.ndarray:
    """A table of numbers with any common separator, below any title or header rows."""
    rows = [(number, line.rstrip(",; \t")) for number, line in numbered_lines(text)]
    rows = [row for row in rows if row[1]]
    if not rows:
        raise InputError("holds no numbers. Export it again.")
    sample = rows[len(rows) // 2][1]
    separator: str | None
    if ";" in sample or "\t" in sample:
        separator = ";" if ";" in sample else "\t"
    else:
        # "0,5 1,5" has decimal commas; "0.5, 1.5" does not.
        separator = "," if "," in sample and not re.search(r"\d +[-\d]", sample) else None
    first = next((index for index, (_, line) in enumerate(rows) if _is_data(line.split(separator))), None)
    if first is None:
        raise InputError("holds no rows of numbers. Give a capture file.")
    rows = rows[first:]
    widths = [len(line.split(separator)) for _, line in rows[:9]]
    return parse_rows(rows, max(widths, key=widths.count), separator)


def _is_data(words: list[str]) -> bool:
    if len(words) > 2 and words in ([str(n + first) for n in range(len(words))] for first in (0, 1)):
        return False  # a header of column numbers
    numbers = sum(
        re.fullmatch(r'\s*"?[-+\N{MINUS SIGN}]?([\d.,]+(e[-+]?\d+)?|nan)"?\s*', w, re.I) is not None for w in words
    )
    return numbers > len(words) / 2
