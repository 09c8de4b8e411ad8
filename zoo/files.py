"""Writing files whole or not at all."""

import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from zoo.errors import InputError, PathLike


class _Abandoned(Exception):
    """Leaves a block of `all_or_nothing` without making its outputs."""


@contextmanager
def all_or_nothing() -> Iterator[Callable[[PathLike], Path]]:
    """Yield a function that gives a scratch path for an output. All become the outputs once the block succeeds."""
    outputs: dict[Path, Path] = {}
    made: list[Path] = []
    current = Path()

    def stage(output: PathLike) -> Path:
        nonlocal current
        current = Path(output)
        if current.is_dir():
            raise InputError("is a folder. Give a file's name.", current)
        made.extend(folder for folder in reversed(current.parents) if not folder.exists())
        current.parent.mkdir(parents=True, exist_ok=True)
        scratch = current.with_name(f".{uuid.uuid4().hex}{current.suffix}")
        scratch.touch()
        outputs[scratch] = current
        return scratch

    try:
        yield stage
        for scratch, current in outputs.items():
            scratch.replace(current)
        made.clear()
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror}). Choose another output path.", current) from error
    finally:
        for scratch in outputs:
            scratch.unlink(missing_ok=True)
        for folder in reversed(made):
            with suppress(OSError):
                folder.rmdir()


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` once the block has succeeded."""
    with all_or_nothing() as stage:
        yield stage(path)


def check_writable(path: PathLike) -> None:
    """Refuse an output that cannot be written, before the work that it is to hold. Nothing is left behind."""
    with suppress(_Abandoned), atomic(path):
        raise _Abandoned


def refuse_overwriting(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    def identity(path: Path) -> tuple[int, int]:
        return path.stat().st_dev, path.stat().st_ino

    sources = {identity(path) for path in inputs if path.exists()}
    for output in outputs:
        # new/../clip.bvh does not exist until the folder is made.
        if output.resolve().exists() and identity(output.resolve()) in sources:
            raise InputError("is also an input, and would be overwritten. Choose another output path.", output)
