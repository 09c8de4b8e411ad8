"""How the zoo tells a user about a problem with what they gave it."""

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

PathLike = str | os.PathLike[str]


class InputError(ValueError):
    """A mistake in the input. The command line prints it and exits with status 2."""

    def __init__(self, message: str, path: PathLike | None = None, line: int | None = None) -> None:
        super().__init__(message)
        self.message, self.path, self.line = message, path, line

    def __str__(self) -> str:
        if self.path is None:
            return self.message
        place = f"{self.path}" if self.line is None else f"{self.path}, line {self.line}"
        return f"{place}: {self.message}"


class NoMotionError(InputError):
    """A file that is intact, but holds no motion. In a folder it is passed over."""


class InputWarning(UserWarning):
    """Input that could be used, but not all of it."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def concerning(path: PathLike) -> Iterator[None]:
    """Name `path` in any InputError that names no file yet."""
    try:
        yield
    except InputError as error:
        if error.path is None:
            error.path = path
        raise


def listing(items: Iterable[object], most: int = 16) -> str:
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def install_extra(name: str) -> str:
    """Return the sentence that says how to install an optional extra. Double quotes work in every shell."""
    return f'Install the extra `{name}`: run `pip install ".[{name}]"` in the folder of motion-zoo.'


def require_positive(**settings: float | None) -> None:
    """Refuse any setting that is given and is not a finite number above zero."""
    for name, value in settings.items():
        if value is not None and not 0 < value < float("inf"):
            raise InputError(f"{name} must be a number above 0, not {value}.")


def require_share(**settings: float) -> None:
    """Refuse any setting that does not lie between 0 and 1."""
    for name, value in settings.items():
        if not 0 <= value <= 1:
            raise InputError(f"{name} must lie between 0 and 1, not {value}.")
