"""Turning what goes wrong in a damaged file's structure into one refusal."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from zoo.errors import InputError

_DAMAGE = (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError, struct.error, zlib.error)


@contextmanager
def refusing_damage(refusal: InputError) -> Iterator[None]:
    """Raise `refusal` if the block finds that something which a file must have is missing or of another type."""
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise refusal from error
