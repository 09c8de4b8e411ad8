"""Arrays derived from files, kept between runs.

An entry is named by the files' contents, so a changed file can never meet a stale entry. It is written under a
scratch name and then renamed, so that runs can share the cache. A cache that cannot be used only costs time.
"""

import hashlib
import os
import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from zoo.errors import InputError
from zoo.files import atomic
from zoo.formats import companions
from zoo.formats.common.text import read_bytes

# Raise it whenever a reader or an encoding changes its results.
_VERSION = 2

Arrays = dict[str, np.ndarray]


def cache_folder() -> Path:
    """Return $ZOO_CACHE, or else motion-zoo in the user's cache folder."""
    shared = os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser()
    return Path(os.environ.get("ZOO_CACHE") or Path(shared, "motion-zoo"))


def cached(sources: Sequence[Path], recipe: str, compute: Callable[[], Arrays]) -> Arrays:
    """Return `compute()`, or its earlier result for the same file contents and `recipe`."""
    key = _key(sources, recipe)
    entry = cache_folder() / f"{key}.npz"
    with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), entry.open("rb") as file:
        return dict(np.load(file, allow_pickle=False))
    arrays = compute()
    if _key(sources, recipe) == key:  # else a file changed while it was being read
        with suppress(InputError), atomic(entry) as scratch:
            np.savez(scratch, allow_pickle=False, **arrays)
    return arrays


def _key(sources: Sequence[Path], recipe: str) -> str:
    digest = hashlib.sha256(f"{_VERSION} {recipe}".encode())
    for source in sources:
        for path in (source, *companions(source)):
            digest.update(read_bytes(path))
    return digest.hexdigest()
