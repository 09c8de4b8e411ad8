"""Text and numbers, however they were saved."""

import codecs
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

import numpy as np

from zoo.errors import InputError
from zoo.formats.common.limits import MAX_BYTES

NumberedLine = tuple[int, str]

# Rows parsed at once, so that a long file's text is never all in memory, and a bad row is found soon.
_BLOCK = 2048
# What a spreadsheet writes for a broken cell. Taken for a comment, it would silently lose a frame.
_CELL_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])[,;\s]+[-#\d]")
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_file(path: Path) -> None:
    """Refuse a path that is no file, or one that is too large."""
    if not path.is_file():
        raise InputError("is a folder. Give a file." if path.is_dir() else "no such file. Check the path.", path)
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES >> 30} GiB. Split it into shorter clips.", path)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    check_file(path)
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check its permissions.", path) from error


def read_bytes(path: Path) -> bytes:
    """Return the file's content, or raise InputError."""
    with _reading(path):
        return path.read_bytes()


def as_text_cell(text: str) -> str:
    """Return a table's cell that a spreadsheet shows as text. It would run one that begins with =, +, - or @."""
    return f"'{text}" if re.match(r"\s*[=+\-@]", text) else text


def from_text_cell(cell: str) -> str:
    """Return the text of which `as_text_cell` made this cell."""
    return cell[1:] if cell[1:] != cell == as_text_cell(cell[1:]) else cell


def read_lines(path: Path, code_page: str | None = None) -> Iterator[str]:
    """Yield the file's lines with plain newlines. Those that are not Unicode are in `code_page`.

    Without one, they are Shift JIS if they read as Japanese in it, and else Latin-1.
    """
    empty = True
    with _reading(path):
        with path.open("rb") as raw:
            start = raw.read(1 << 16)
        encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8-sig")
        if encoding == "utf-8-sig" and start[:4].count(0) == 2:
            encoding = "utf-16-le" if start[0] else "utf-16-be"
        foreign = [line for line in start.splitlines() if line.decode(errors="ignore").encode() != line]
        legacy = _check_code_page(code_page) if code_page else "cp932" if _is_shift_jis(foreign) else "latin-1"
        # A line in a code page of two bytes to the letter may happen to be valid UTF-8.
        throughout = bool(foreign) and legacy != "latin-1" and encoding == "utf-8-sig"
        errors = "surrogateescape" if encoding == "utf-8-sig" else "replace"
        # CR CR LF, from a text-mode copy of CRLF, is one line end and not two.
        with path.open(encoding=encoding, errors=errors, newline="\n" if b"\r\r\n" in start else None) as file:
            for line in file:
                if not line.isascii() and (throughout or _NOT_UTF8.search(line)):
                    line = line.encode("utf-8", "surrogateescape").decode(legacy, "replace")
                line = line.rstrip("\x1a\0")
                if "\r" in line:
                    line = line.rstrip("\r\n") + "\n"
                empty = empty and not line.strip()
                yield line
    if empty:
        raise InputError("is empty. Export or download it again.", path)


def _check_code_page(name: str) -> str:
    try:
        if b"a0 {".decode(name) == "a0 {":
            return name
    except (LookupError, ValueError):
        pass
    raise InputError(f"{name[:40]!r} is no code page. Give --encoding one such as cp1251 or gbk; Unicode needs none.")


def _is_shift_jis(lines: list[bytes]) -> bool:
    """Return whether all beyond ASCII reads as kana and common kanji, whose first bytes are no Latin-1 letters."""
    text = b"\n".join(lines).decode("cp932", "replace")
    letters = [letter for letter in text if not letter.isascii()]
    common = sum(letter != "\ufffd" and 0x81 <= letter.encode("cp932")[0] <= 0x98 for letter in letters)
    # A Western apostrophe and the letter after it make a kanji too, but in the middle of a word.
    return common > 0.7 * len(letters) and re.search(r"(?<![A-Za-z])[^\0-\x7f](?![a-z])", text) is not None


def read_text(path: Path, code_page: str | None = None) -> str:
    """Return the whole file as `read_lines` gives it."""
    return "".join(read_lines(path, code_page))


def numbered(lines: Iterable[str]) -> Iterator[NumberedLine]:
    """Return the lines that are neither blank nor # comments, stripped, each with its number."""
    stripped = enumerate((line.strip() for line in lines), 1)
    return ((number, line) for number, line in stripped if line and (line[0] != "#" or _CELL_ERROR.match(line)))


def numbered_lines(text: str) -> list[NumberedLine]:
    """Return a text's lines as `numbered` gives them."""
    return list(numbered(text.split("\n")))


def parse_number(word: str, line: int, *, gaps: bool = False) -> float:
    """Return a finite number, with a decimal point or comma; with `gaps`, NaN too."""
    try:
        value = float(word.replace(",", ".").replace("\N{MINUS SIGN}", "-").strip('"'))
    except ValueError:
        value = math.inf
    if math.isinf(value) or (math.isnan(value) and not gaps):
        raise InputError(f"expected a finite number, found {word[:40]!r}. Correct it or export again.", line=line)
    return value


def parse_numbers(words: Sequence[str], count: int, line: int) -> list[float]:
    """Return exactly `count` finite numbers."""
    if len(words) != count:
        raise InputError(f"expected {count} numbers, found {len(words)}. Correct the line.", line=line)
    return [parse_number(word, line) for word in words]


def parse_rows(rows: Iterable[NumberedLine], width: int, separator: str | None = None) -> np.ndarray:
    """Return rows of `width` numbers as an array. NaN is a gap in the capture; infinity is refused."""
    return np.concatenate([np.empty((0, width)), *parse_blocks(rows, width, separator)])


def parse_blocks(rows: Iterable[NumberedLine], width: int, separator: str | None = None) -> Iterator[np.ndarray]:
    """Yield what `parse_rows` returns, some rows at a time."""
    rows = iter(rows)
    block = list(islice(rows, _BLOCK))
    while block:
        following = list(islice(rows, _BLOCK))
        yield _parse_block(block, width, separator, last=not following)
        block = following


def _parse_block(rows: list[NumberedLine], width: int, separator: str | None, last: bool) -> np.ndarray:
    lines = [line for _, line in rows]
    if any(lines):  # else NumPy warns
        with suppress(ValueError):
            table = np.loadtxt(lines, delimiter=separator, comments=None, ndmin=2)
            if table.shape == (len(rows), width) and not np.isinf(table).any():
                return table
    # The slow way reads decimal commas, and finds the line to blame.
    table = np.empty((len(rows), width))
    for index, (number, line) in enumerate(rows):
        words = line.split(separator)
        if len(words) != width:
            cut = last and index == len(rows) - 1 and len(words) < width
            cause = "The file is cut off" if cut else "The row is damaged"
            raise InputError(f"expected {width} values, found {len(words)}. {cause}: export it again.", line=number)
        table[index] = [parse_number(word.strip(), number, gaps=True) for word in words]
    return table


def separator_of(rows: list[NumberedLine]) -> tuple[str | None, int]:
    """Return what separates the cells of a table's rows (None for spaces), and about how many each has."""
    if not rows:
        raise InputError("holds no numbers. Export it again.")
    # In a table of a row or two, the middle line may still be a heading.
    later = [line for _, line in rows[len(rows) // 2 :][:9]]
    sample = max(later, key=lambda line: sum(map(str.isdigit, line)) > sum(map(str.isalpha, line)))
    separator: str | None
    if ";" in sample or "\t" in sample:
        separator = ";" if ";" in sample else "\t"
    else:
        # "0,5 1,5" has decimal commas; "0.5, 1.5" does not.
        separator = "," if "," in sample and not re.search(r'\d"? +"?[-+\d]', sample) else None
    return separator, len(sample.split(separator))


def parse_table(text: str) -> np.ndarray:
    """Return a table of numbers with any common separator, below any title or header rows."""
    rows = [(number, line.rstrip(",; \t")) for number, line in numbered_lines(text)]
    rows = [row for row in rows if row[1]]
    separator, width = separator_of(rows)
    first = next((index for index, (_, line) in enumerate(rows) if is_data(line.split(separator), width)), None)
    if first is None:
        raise InputError("holds no rows of numbers. Give a capture file.")
    rows = rows[first:]
    widths = [len(line.split(separator)) for _, line in rows[:9]]
    return parse_rows(rows, max(widths, key=widths.count), separator)


def is_data(words: list[str], width: int) -> bool:
    """Return whether these cells are a row of a table of about this width, and no title or header."""
    if len(words) > 2 and words in ([str(n + first) for n in range(len(words))] for first in (0, 1)):
        return False  # a header of column numbers
    numbers = sum(
        re.fullmatch(r'\s*"?[-+\N{MINUS SIGN}]?([\d.,]+(e[-+]?\d+)?|nan)"?\s*', w, re.I) is not None for w in words
    )
    # A title may hold numbers too, but far fewer than a row.
    return numbers == len(words) or numbers > max(len(words), width) / 2
