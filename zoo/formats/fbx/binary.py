"""The binary encoding of FBX. Any version is read, and 7400 is written, which every program of today opens."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

from zoo.errors import InputError
from zoo.formats.fbx.records import ARRAY_TYPES, PackedArray, Record

MAGIC = b"Kaydara FBX Binary  \0\x1a\0"
VERSION = 7400
# Autodesk's reader checks the footer against the file's id and creation time. These three are known to go together.
CREATION_TIME = "1970-01-01 10:00:00:000"
FILE_ID = bytes.fromhex("28b32aebb624ccc2bfc8b02aa92bfcf1")
_FOOTER_ID = bytes.fromhex("fabcab09d0c8d466b176fb831cf7267e")
_LAST_BYTES = bytes.fromhex("f85a8c6adef5d97eece90ce3758f290b")

_NUMBERS = {kind: struct.Struct(f"<{code}") for kind, code in zip("CBZYILFD", "BBbhiqfd", strict=True)}
_LENGTH, _ARRAY = struct.Struct("<I"), struct.Struct("<III")
# Where a record ends, how many values it has, their size, and the length of its name. From version 7500 they are wide.
_HEAD, _WIDE_HEAD = struct.Struct("<IIIB"), struct.Struct("<QQQB")
_LARGEST = (1 << 32) - 1


def parse_binary(content: bytes) -> Record:
    """Return a record whose children are the file's. A damaged one raises an error when it is looked at."""
    head = _WIDE_HEAD if _LENGTH.unpack_from(content, len(MAGIC))[0] >= 7500 else _HEAD
    return Record("", read=_UnreadBlock(content, head, len(MAGIC) + _LENGTH.size, len(content)))


@dataclass(frozen=True, slots=True)
class _UnreadBlock:
    """The records that lie between two places in a file."""

    content: bytes
    head: struct.Struct
    start: int
    stop: int

    def _spans(self) -> Iterator[tuple[int, int, int, int, int]]:
        """Yield for each record where its name starts, where its values start and stop, their number, and its end."""
        content, head, place = self.content, self.head, self.start
        while place + head.size <= self.stop:
            end, count, size, letters = head.unpack_from(content, place)
            if not end:
                return
            start = place + head.size + letters
            if not start + size <= end <= self.stop or count > size:
                raise ValueError("A record does not fit into the one that holds it.")
            yield start - letters, start, start + size, count, end
            place = end

    def __call__(self) -> list[Record]:
        return [
            Record(
                self.content[name:start].decode("latin-1"),
                *_read_values(self.content, start, count),
                _UnreadBlock(self.content, self.head, stop, end) if stop < end else None,
            )
            for name, start, stop, count, end in self._spans()
        ]

    def copy_to(self, content: bytearray) -> None:
        """Append these records to a file as they are, but for the places at which they end."""
        for name, start, stop, count, end in self._spans():
            place = len(content)
            content += _HEAD.pack(0, count, stop - start, start - name) + self.content[name:stop]
            if stop < end:
                _UnreadBlock(self.content, self.head, stop, end).copy_to(content)
            _end_record(content, place)
        content += bytes(_HEAD.size)


def _read_values(content: bytes, place: int, count: int) -> tuple[str, list[object]]:
    kinds, values = "", list[object]()
    for _ in range(count):
        kind, place = chr(content[place]), place + 1
        if kind in _NUMBERS:
            values.append(_NUMBERS[kind].unpack_from(content, place)[0])
            size = _NUMBERS[kind].size
        elif kind in ARRAY_TYPES:
            length, deflated, size = _ARRAY.unpack_from(content, place)
            place += _ARRAY.size
            values.append(PackedArray(length, deflated, content[place : place + size]))
        elif kind in "SR":
            (size,) = _LENGTH.unpack_from(content, place)
            place += _LENGTH.size
            values.append(content[place : place + size])
        else:
            raise ValueError(f"A value has the unknown type {kind!r}.")
        kinds, place = kinds + kind, place + size
    return kinds, values


def encode(root: Record) -> bytearray:
    """Return the content of a file whose records are the children of `root`."""
    content = bytearray(MAGIC + _LENGTH.pack(VERSION))
    _write_block(root, content, {})
    content += _FOOTER_ID + bytes(4)
    content += bytes(16 - len(content) % 16) + _LENGTH.pack(VERSION) + bytes(120) + _LAST_BYTES
    return content


def _write_block(parent: Record, content: bytearray, known: dict[Record, bytes]) -> None:
    """Append the records of a block. `known` has the encoding of those met so far, as curves share most of theirs."""
    for record in parent.children:
        place = len(content)
        content += known.get(record) or known.setdefault(record, _without_block(record))
        if isinstance(unread := record.unread, _UnreadBlock):
            unread.copy_to(content)
        elif record.block or record.children or not record.values:
            _write_block(record, content, known)
        _end_record(content, place)
    content += bytes(_HEAD.size)


def _end_record(content: bytearray, place: int) -> None:
    """Note in the head of the record that starts at `place` that it ends here."""
    if len(content) > _LARGEST:
        raise InputError("would be larger than the 4 GiB that an FBX can hold. Choose a part with --frames.")
    _LENGTH.pack_into(content, place, len(content))


def _without_block(record: Record) -> bytes:
    """Return a record's head, in which its end is left open, its name and its values."""
    name, parts = record.name.encode("latin-1"), list[bytes]()
    for kind, value in zip(record.kinds, record.values, strict=True):
        if kind in _NUMBERS:
            parts += kind.encode(), _NUMBERS[kind].pack(value)
        elif kind in ARRAY_TYPES:
            parts += kind.encode(), _ARRAY.pack(value.length, value.deflated, len(value.content)), value.content
        else:
            parts += kind.encode(), _LENGTH.pack(len(value)), value
    values = b"".join(parts)
    return _HEAD.pack(0, len(record.values), len(values), len(name)) + name + values
