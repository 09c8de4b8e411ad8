"""Working through several files: one that fails does not stop the others, and the exit status tells of it."""

import json
import re
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from zoo.errors import InputError, PathLike, concerning, listing
from zoo.files import all_or_nothing, atomic
from zoo.formats import write
from zoo.formats.inventory import lost_by_replacing
from zoo.motion import Motion
from zoo.progress import progress


class Failures:
    """The errors of those among `count` files that could not be used.

    Attributes:
        errors: The error of each such file.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        self.errors: dict[Path, InputError] = {}

    @contextmanager
    def attempt(self, source: Path) -> Iterator[None]:
        """Print an InputError that the block raises, and go on. That of an only file is left to `finish`."""
        try:
            with concerning(source):
                yield
        except InputError as error:
            self.errors[source] = error
            if self.count > 1:
                print(f"zoo: error: {error}", file=sys.stderr)

    def finish(self) -> None:
        """Raise an InputError that names the files that failed, if any did."""
        if self.errors and self.count == 1:
            raise next(iter(self.errors.values()))
        if self.errors:
            raise InputError(
                f"{len(self.errors)} of {self.count} files failed, for the reasons above: {listing(self.errors, 8)}."
            )


def finish_without(unreadable: Collection[PathLike]) -> None:
    """Raise an InputError that names the files without which a model was trained or scored, if there are any."""
    if unreadable:
        raise InputError(f"what could not be read was left out, for the reasons above: {listing(unreadable, 8)}.")


class ResultWriter(Failures):
    """Writes the results of a command's inputs. `open_batch` makes one.

    Attributes:
        notes: What the report says of each input that has been written, by its path.
    """

    def __init__(self, count: int, options: Any, advance: Callable[[], None]) -> None:
        super().__init__(count)
        self.options, self._advance = options, advance
        self.notes: dict[Path, dict[str, Any]] = {}

    @contextmanager
    def attempt(self, source: Path) -> Iterator[None]:
        with super().attempt(source):
            yield
        if source in self.errors:
            self._advance()

    def write(self, source: Path, results: Mapping[Path, Motion], notes: Mapping[str, Any] | None = None) -> None:
        """Write the clips that were made of `source`, all or none, and keep `notes` on them for the report."""
        write_clips(results, self.options)
        self.notes[source] = {"outputs": [str(path) for path in results], **(notes or {})}
        self._advance()


@contextmanager
def open_batch(sources: Collection[Path], options: Any, doing: str, done: str) -> Iterator[ResultWriter]:
    """Yield a `ResultWriter` under a progress bar. Afterwards write any `--report`, sum up, and raise if a file failed.

    Args:
        sources: The input files.
        options: The command's flags, with those of `add_format_argument`.
        doing: The bar's title, such as "Converting".
        done: The summary's first word, such as "Converted".
    """
    with progress(doing, len(sources)) as advance:
        yield (batch := ResultWriter(len(sources), options, advance))
    failed = {
        source: batch.notes.get(source, {}) | {"outputs": [], "failure": error.message}
        for source, error in batch.errors.items()
    }
    if getattr(options, "report", None) and (batch.notes or len(sources) > 1):
        _write_report(batch.notes | failed, options.report)
    if len(sources) > 1:
        print(f"{done} {len(sources) - len(failed)} of {len(sources)} clips.", flush=True)
    batch.finish()


def write_clips(results: Mapping[Path, Motion], options: Any) -> None:
    """Write each clip to its path, all or none. Without `--overwrite`, refuse to replace a file that holds more."""
    with all_or_nothing() as stage:
        for path, motion in results.items():
            write(motion, scratch := stage(path), format=getattr(options, "format", None))
            refuse_losing(path, scratch, options)


def refuse_losing(path: Path, scratch: Path, options: Any) -> None:
    """Without `--overwrite`, refuse to replace the file at `path` if it holds more than the one at `scratch`."""
    if not getattr(options, "overwrite", False) and (lost := lost_by_replacing(path, scratch)):
        raise InputError(
            f"holds what the result does not: {listing(lost, 4)}. Choose another output path, or add "
            "--overwrite to replace the file all the same.",
            path,
        )


def _write_report(notes: dict[Path, dict[str, Any]], path: str) -> None:
    text = json.dumps({str(source): note for source, note in sorted(notes.items())}, indent=2)
    with atomic(path) as scratch:
        # A foot's contacts take one line, not one for each frame.
        scratch.write_text(re.sub(r"\n +([01],?)(?=\n)", r"\1", text) + "\n", encoding="utf-8")
