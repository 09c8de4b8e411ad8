"""The tree of records that an FBX file is, in either of its two encodings."""

import zlib
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

# The type of an array's items, by the letter that the binary encoding has for it.
ARRAY_TYPES = {"b": "u1", "c": "u1", "i": "<i4", "l": "<i8", "f": "<f4", "d": "<f8"}
# It stands between an object's name and its class.
CLASS_MARK = b"\0\1"


class PackedArray(NamedTuple):
    """An array as a binary file holds it, so that a mesh is passed on without being unpacked."""

    length: int
    deflated: int
    content: bytes

    @classmethod
    def of(cls, values: Any, kind: str, *, deflate: bool = False) -> "PackedArray":
        """Return these numbers as an array of the type with the letter `kind`."""
        content = np.asarray(values).astype(ARRAY_TYPES[kind]).tobytes()
        return cls(np.size(values), deflate, zlib.compress(content, 1) if deflate else content)

    def unpacked(self, kind: str) -> np.ndarray:
        """Return the numbers of an array of the type with the letter `kind`."""
        size = self.length * np.dtype(ARRAY_TYPES[kind]).itemsize
        content = zlib.decompressobj().decompress(self.content, size + 1) if self.deflated else self.content
        return np.frombuffer(content, ARRAY_TYPES[kind], self.length)


class Record:
    """A name, some values, and perhaps a block of further records.

    Attributes:
        kinds: A letter for each value. Y, I and L are integers of 16, 32 and 64 bits, F and D are floats, C is a byte,
            S is text and R is raw data, both as bytes. A small letter is a `PackedArray`.
        block: Whether it has a block even if that is empty. Autodesk's reader tells the difference.
    """

    __slots__ = ("_children", "block", "kinds", "name", "values")

    def __init__(
        self, name: str, kinds: str = "", values: Iterable[Any] = (), read: Callable[[], list["Record"]] | None = None
    ) -> None:
        """`read` gives the records of its block when they are first needed. Most of a user's file never is."""
        self.name, self.kinds, self.values, self.block = name, kinds, list(values), read is not None
        self._children: list[Record] | Callable[[], list[Record]] = read or []

    @property
    def children(self) -> list["Record"]:
        """The records of its block."""
        if not isinstance(self._children, list):
            self._children = self._children()
        return self._children

    @children.setter
    def children(self, records: list["Record"]) -> None:
        self._children = records

    @property
    def unread(self) -> object:
        """What would read the records of its block, or None once they have been looked at."""
        return None if isinstance(self._children, list) else self._children

    def all(self, name: str) -> list["Record"]:
        """Return the children with this name."""
        return [child for child in self.children if child.name == name]

    def find(self, name: str) -> "Record | None":
        """Return the first child with this name, if there is one."""
        return next((child for child in self.children if child.name == name), None)

    def child(self, name: str) -> "Record":
        """Return the first child with this name, which is added if there is none."""
        return self.find(name) or self.add(name)

    def add(self, name: str, kinds: str = "", *values: Any) -> "Record":
        """Append a child and return it. Text may be given as a string."""
        self.children.append(child := Record(name, kinds, _encoded(values) if "S" in kinds else values))
        return child

    def put(self, name: str, kinds: str, *values: Any) -> None:
        """Give the child with this name these values."""
        child = self.child(name)
        child.kinds, child.values = kinds, _encoded(values)

    @property
    def title(self) -> str:
        """An object's name, without its class."""
        text = next((value for value in self.values if isinstance(value, bytes)), b"")
        return text.partition(CLASS_MARK)[0].decode(errors="replace")

    @property
    def properties(self) -> list["Record"]:
        """The records of an object's properties. Each has a name, two words for its type, flags, and its values."""
        return [each for table in self.all("Properties70") for each in table.all("P")]

    def set_property(self, name: str, type_name: str, *values: Any, flags: str = "") -> None:
        """Give an object a property, or give the one that it has new values."""
        self.drop_property(name)
        self.add_property(name, type_name, *values, flags=flags)

    def add_property(self, name: str, type_name: str, *values: Any, flags: str = "") -> None:
        """Give an object a property that it does not have yet."""
        label, kind = _PROPERTY_TYPES.get(type_name, ("", "D"))
        self.child("Properties70").add("P", "SSSS" + kind * len(values), name, type_name, label, flags, *values)

    def drop_property(self, name: str) -> None:
        """Remove an object's property, if it has one of this name."""
        for table in self.all("Properties70"):
            table.children = [each for each in table.children if each.values[:1] != [name.encode()]]


# The second word for a property's type, and the letter of its values.
_PROPERTY_TYPES = {
    "int": ("Integer", "I"),
    "enum": ("", "I"),
    "bool": ("", "I"),
    "double": ("Number", "D"),
    "KTime": ("Time", "L"),
    "KString": ("", "S"),
}


def _encoded(values: tuple[Any, ...]) -> list[Any]:
    return [value.encode(errors="replace") if isinstance(value, str) else value for value in values]
