"""What a format's module provides, and what its reader is given."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from zoo import moved
from zoo.errors import InputError, listing, warn
from zoo.formats.common.arrays import load_arrays
from zoo.formats.common.origin import NamedClips
from zoo.formats.common.text import read_text
from zoo.motion import Motion, Skeleton

if TYPE_CHECKING:
    from zoo.formats.positions.layouts import Layout

moved.forward(__name__)


@dataclass(frozen=True, eq=False)
class InputFile:
    """A file, and what its user has said of it. The attributes are those of `zoo.read`.

    Several formats may share an extension, so the content is loaded once for all that look at it.

    Attributes:
        knows_up: Whether the user has settled the up axis, so that a doubt about it needs no warning.
    """

    path: Path
    skeleton: Path | None = None
    fps: float | None = None
    take: str | None = None
    rig: "str | Skeleton | Layout | None" = None
    encoding: str | None = None
    knows_up: bool = False
    all_keys: bool = False

    @property
    def suffix(self) -> str:
        """The extension, in lower case."""
        return self.path.suffix.lower()

    @cached_property
    def text(self) -> str:
        """The whole of a text file."""
        return read_text(self.path, self.encoding)

    @cached_property
    def arrays(self) -> dict[str, Any]:
        """The named arrays of a file of arrays; a bare one is named ""."""
        return load_arrays(self.path)

    def choose(self, takes: Sequence[str], what: str = "animations", ours: Sequence[bool] = ()) -> int:
        """Return which of the file's takes is meant: the only one, or the one that `take` names or numbers.

        `ours` marks those that the zoo wrote last. If that is just one, it needs no name.
        """
        if self.take is None and len(takes) == 1:
            return 0
        if self.take is None and sum(ours) == 1:
            names, last = listing(map(repr, takes)), ours.index(True)
            warn(f"{self.path}: of {names}, the zoo wrote {takes[last]!r} last, so that is read. --take decides.")
            return last
        word = (self.take or "").casefold()
        for found in (
            [number for number, name in enumerate(takes) if name == self.take],
            [number for number in range(len(takes)) if str(number) == word],
            # Blender calls an action Armature|Walk.
            [number for number, name in enumerate(takes) if word and word in name.casefold().split("|")],
        ):
            if len(found) == 1:
                return found[0]
        names = listing((f"{number} {name!r}" for number, name in enumerate(takes)), 100)
        problem = f"holds {len(takes)} {what}" if self.take is None else f"has no one take {self.take!r}. It holds"
        raise InputError(f"{problem}: {names}. Choose one by name or number with --take.")


@dataclass(frozen=True)
class Format:
    """A file format.

    Attributes:
        name: As `--format` takes it.
        title: As people know it.
        rate: Where its frame rate comes from, for the manual.
        reads: The extensions that it is read from.
        claims: Whether a file with one of them is in this format. The first format that claims a file reads it.
        takes: The names of a file's animations, for a format that may hold several.
        follows: Those of `skeleton`, `rig`, `encoding` and `all_keys` that mean something to its reader.
        companions: The other files that reading one needs.
        writes: The extensions that it is written to; the first is the usual one.
        prefers: Whether a clip should be written in it, where an earlier format has the same extension.
        read_skeleton: Reads the skeleton alone, for a format in which it may stand without an animation.
        write_takes: Writes clips on one skeleton as the animations of one file, for a format that may hold several.
    """

    name: str
    title: str
    rate: str
    reads: tuple[str, ...]
    read: Callable[[InputFile], Motion]
    claims: Callable[[InputFile], bool] = lambda source: True
    takes: Callable[[InputFile], list[str]] | None = None
    companions: Callable[[Path], list[Path]] = lambda path: []
    writes: tuple[str, ...] = ()
    write: Callable[[Motion, Path], None] | None = None
    prefers: Callable[[Motion], bool] = lambda motion: False
    follows: tuple[str, ...] = ()
    read_skeleton: Callable[[InputFile], Skeleton] | None = None
    write_takes: Callable[[NamedClips, Path], None] | None = None

    def warn_of_unused(self, source: InputFile) -> None:
        """Warn of what the user has said of a file that means nothing in this format."""
        for name in ("skeleton", "rig", "encoding", "all_keys", *(() if self.takes else ["take"])):
            given = source.all_keys if name == "all_keys" else getattr(source, name) is not None
            if given and name not in self.follows:
                # Without the file's name, a folder of such files gets the warning once.
                warn(f"--{name} does not apply to {source.suffix} files ({self.title}), and is ignored for them.")
