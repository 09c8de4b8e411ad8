"""The binary encoding of FBX. Any version is read, and 7400 is written, which every program of today opens."""

import struct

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
    """Return a record whose children are the file's."""
    head = _WIDE_HEAD if _LENGTH.unpack_from(content, len(MAGIC))[0] >= 7500 else _HEAD

    def read_block(parent: Record, place: int, stop: int) -> None:
        while place + head.size <= stop:
            end, count, size, letters = head.unpack_from(content, place)
            if not end:
                return
            start = place + head.size + letters
            if not start + size <= end <= stop or count > size:
                raise ValueError("A record does not fit into the one that holds it.")
            name = content[start - letters : start].decode("latin-1")
            parent.children.append(Record(name, *_read_values(content, start, count), block=start + size < end))
            read_block(parent.children[-1], start + size, end)
            place = end

    read_block(root := Record(""), len(MAGIC) + _LENGTH.size, len(content))
    return root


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
    _write_block(root, content)
    content += _FOOTER_ID + bytes(4)
    content += bytes(16 - len(content) % 16) + _LENGTH.pack(VERSION) + bytes(120) + _LAST_BYTES
    return content


def _write_block(parent: Record, content: bytearray) -> None:
    for record in parent.children:
        place, name = len(content), record.name.encode("latin-1")
        content += bytes(_HEAD.size) + name
        start = len(content)
        for kind, value in zip(record.kinds, record.values, strict=True):
            content += kind.encode()
            if kind in _NUMBERS:
                content += _NUMBERS[kind].pack(value)
            elif kind in ARRAY_TYPES:
                content += _ARRAY.pack(value.length, value.deflated, len(value.content)) + value.content
            else:
                content += _LENGTH.pack(len(value)) + value
        size = len(content) - start
        if record.children or record.block or not record.values:
            _write_block(record, content)
        if len(content) > _LARGEST:
            raise InputError("would be larger than the 4 GiB that an FBX can hold. Choose a part with --frames.")
        _HEAD.pack_into(content, place, len(content), len(record.values), size, len(name))
    content += bytes(_HEAD.size)
