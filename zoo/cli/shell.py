"""What differs between the shells of Windows and those of other systems."""

import errno
import re
import shlex
import sys
from collections.abc import Sequence


def command_line(words: Sequence[str]) -> str:
    """Return a command that the user can paste into their shell."""
    if sys.platform != "win32":
        return shlex.join(words)
    # Both cmd and PowerShell take double quotes, and to neither is a backslash special.
    return " ".join(word if re.fullmatch(r"[\w.:=/\\+-]+", word) else f'"{word}"' for word in words)


def mend_arguments(args: Sequence[str]) -> list[str]:
    r"""Return the arguments as the user meant them, where a shell of Windows hands them over otherwise.

    Its completion ends a folder in a backslash, so '.\my clips\' arrives as `.\my clips"`, with all that follows it.
    """
    if sys.platform != "win32":
        return list(args)
    mended: list[str] = []
    for arg in args:
        if match := re.fullmatch(r'([^"{\[]+)"(?: ([^"]*))?', arg):
            mended += [f"{match[1]}\\", *(match[2] or "").split()]
        else:
            mended.append(arg)
    return mended


def is_closed_pipe(error: OSError) -> bool:
    """Return whether printing failed because the reader has gone. Windows calls that an invalid argument."""
    invalid = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
    return invalid or isinstance(error, BrokenPipeError)
