"""Markdown tables, and their places in the docs."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from zoo.files import atomic

ROOT = Path(__file__).parents[2]


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def at(scores: Mapping[str, float] | Mapping[int, float], keys: Iterable[object], decimals: int) -> list[str]:
    """Return the scores at some frames, as cells."""
    by_name = {str(key): value for key, value in scores.items()}
    return [f"{by_name[str(key)]:.{decimals}f}" for key in keys]


def placed(page: str, tables: Mapping[str, str]) -> str:
    """Return the page's text, with each table between its markers `<!-- NAME -->` and `<!-- end -->`."""
    text = (ROOT / page).read_text(encoding="utf-8")
    for name, content in tables.items():
        found = re.search(f"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL)
        if found is None:
            raise ValueError(f"{page} has no place for the table {name!r}.")
        text = text[: found.start(1)] + content + text[found.end(1) :]
    return text


def publish(page: str, tables: Mapping[str, str], write: bool) -> None:
    print(*tables.values(), sep="\n")
    if write:
        text = placed(page, tables)
        with atomic(ROOT / page) as scratch:
            scratch.write_text(text, encoding="utf-8")
