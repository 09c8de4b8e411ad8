"""The names and parents of a user's own joints."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from zoo.errors import InputError, concerning
from zoo.formats.common.text import read_text
from zoo.formats.positions.layouts import Layout, own_layout

RIG_FILES = (".yaml", ".yml", ".json")


def read_rig(path: Path) -> Layout:
    """Read a YAML or JSON file with the lists `names` and `parents`."""
    with concerning(path):
        try:
            entries = yaml.load(read_text(path).replace("\t", " "), yaml.BaseLoader)  # which makes only text and lists
        except (yaml.YAMLError, RecursionError) as error:
            mark = getattr(error, "problem_mark", None)
            raise InputError("is no valid YAML. Correct it.", line=mark and mark.line + 1) from error
        lists = [entries.get(key) if isinstance(entries, dict) else None for key in ("names", "parents")]
        if not all(isinstance(each, list) and all(isinstance(word, str) for word in each) for each in lists):
            raise InputError("expected two lists, as in 'names: [Hips, Spine, Head]' and 'parents: [-1, 0, 1]'.")
        return layout_with(lists[0], lists[1] or [])


def layout_with(names: Iterable[Any] | None, parents: Iterable[Any]) -> Layout:
    """Return the layout of these joints. A parent is a number from 0 or a name; the root's is -1 or None."""
    above = list(parents)
    given = [f"joint{n}" for n in range(len(above))] if names is None else [spelled(name) for name in names]
    return own_layout(given, [_parent(each, given) for each in above])


def spelled(name: Any) -> str:
    """Return a name from an array, which may hold bytes, as text on one line."""
    return " ".join((name.decode(errors="replace") if isinstance(name, bytes) else str(name)).split())


def _parent(parent: Any, names: list[str]) -> int:
    word = spelled(parent)
    try:
        number = int(float(word))
    except (ValueError, OverflowError):
        if word in names or word.lower() in ("none", "null", "~", ""):
            return names.index(word) if word in names else -1
        raise InputError(f"the parent {word[:40]!r} is neither a joint's name nor its number. Correct it.") from None
    return -1 if number == 2**32 - 1 else number  # SMPL's own files store the root's -1 unsigned
