"""A glTF's JSON and its buffers. The JSON stays as it was parsed, so that what the zoo does not know is kept."""

import base64
import copy
import json
import struct
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import numpy as np

from zoo import moved
from zoo.errors import InputError
from zoo.files import atomic
from zoo.formats.common.damage import refusing_damage
from zoo.formats.common.limits import MAX_BYTES
from zoo.formats.common.text import read_bytes, read_text

moved.forward(__name__)

# The key under which the zoo notes, in an object's extras, what glTF has no field for.
NOTES = "motion-zoo"

_MAGIC, _JSON, _BIN = b"glTF", b"JSON", b"BIN\0"
_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_PICTURES = {b"\x89PNG": "image/png", b"\xff\xd8": "image/jpeg", b"RIFF": "image/webp", b"\xabKTX": "image/ktx2"}
_MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")
_TIGHTEST = 1024  # meshopt shrinks nothing by a larger factor
Json = dict[str, Any]


def checked() -> AbstractContextManager[None]:
    """Refuse the file if something that its JSON must have is missing or of another type."""
    return refusing_damage(InputError("is damaged or cut off, or no glTF. Export it again."))


def notes(thing: Json) -> Json:
    """Return what the zoo has noted on an object."""
    extras = thing.get("extras")
    return extras.get(NOTES, {}) if isinstance(extras, dict) else {}


@dataclass(frozen=True, eq=False)
class Document:
    """A glTF: its JSON, the content of each buffer, and the folder in which its pictures are found."""

    json: Json
    buffers: list[bytes]
    folder: Path
    _unpacked: dict[int, bytes] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def load(cls, path: Path) -> "Document":
        """Read a GLB or a .gltf file with its buffers."""
        tree, chunk = _parse(path)
        folder = path.absolute().parent
        for image in tree.get("images", []):
            if not image.get("uri", "data:").startswith("data:"):
                _beside(folder, image["uri"])
        buffers: list[bytes] = []
        for each in tree.get("buffers", []):
            buffers.append(_content(folder, each["uri"]) if "uri" in each else b"" if buffers else chunk)
            if sum(map(len, buffers)) > MAX_BYTES:
                raise InputError(f"is larger, with its buffers, than the limit of {MAX_BYTES >> 30} GiB. Split it.")
        return cls(tree, buffers, folder)

    def item(self, kind: str, index: int) -> Json:
        """Return one of the JSON's nodes, accessors or the like."""
        return self.json[kind][_natural(index)]

    def values(self, accessor: int) -> np.ndarray:
        """Return an accessor's values as floats, (count, width)."""
        about = self.item("accessors", accessor)
        kind, shape = np.dtype(_COMPONENTS[about["componentType"]]), (_natural(about["count"]), _WIDTHS[about["type"]])
        if "bufferView" not in about and shape[0] > sum(map(len, self.buffers)):
            raise ValueError("An accessor of zeros is longer than any that could go with it.")
        with np.errstate(invalid="ignore"):
            values = self._view(about, kind, shape).astype(float) if "bufferView" in about else np.zeros(shape)
            if sparse := about.get("sparse"):
                count, indices = _natural(sparse["count"]), sparse["indices"]
                rows = self._view(indices, np.dtype(_COMPONENTS[indices["componentType"]]), (count, 1))[:, 0]
                values[rows] = self._view(sparse["values"], kind, (count, shape[1]))
        if not np.isfinite(values).all():
            raise InputError("has an infinite value among its numbers. Export it again.")
        return np.maximum(values / np.iinfo(kind).max, -1) if about.get("normalized") else values

    def _view(self, about: Json, kind: np.dtype, shape: tuple[int, int]) -> np.ndarray:
        view = self.item("bufferViews", about["bufferView"])
        stride = _natural(view.get("byteStride") or shape[1] * kind.itemsize)
        packed = next((each for name, each in view.get("extensions", {}).items() if name in _MESHOPT), None)
        if packed is not None and about["bufferView"] not in self._unpacked:
            self._unpacked[about["bufferView"]] = self._unpack(packed)
        content = self._bytes(view) if packed is None else self._unpacked[about["bufferView"]]
        return np.ndarray(shape, kind, content[_natural(about.get("byteOffset", 0)) :], 0, (stride, kind.itemsize))

    def _bytes(self, view: Json) -> memoryview:
        start = _natural(view.get("byteOffset", 0))
        return memoryview(self.buffers[_natural(view["buffer"])])[start : start + view["byteLength"]]

    def _unpack(self, packed: Json) -> bytes:
        """Return the content of a buffer view that meshopt has compressed."""
        import meshopt

        content, count, stride = self._bytes(packed), _natural(packed["count"]), _natural(packed["byteStride"])
        room = min(_TIGHTEST * sum(map(len, self.buffers)), MAX_BYTES) - sum(map(len, self._unpacked.values()))
        if count * stride > room:
            raise ValueError("The compressed data cannot hold as much as it says.")
        return meshopt.decode_gltf_buffer(bytes(content), count, stride, packed["mode"], packed.get("filter")).tobytes()


class GlbBuilder:
    """A document on its way to a GLB, with all its buffers and pictures in one chunk."""

    def __init__(self, source: Document | None = None) -> None:
        self.chunk = bytearray()
        self.json: Json = {"asset": {"version": "2.0", "generator": NOTES}}
        if source is not None:
            self.json = copy.deepcopy(source.json)
            self._gather(source)

    def _gather(self, source: Document) -> None:
        old, starts = self.json.get("buffers", []), [self._append(content) for content in source.buffers]
        # A buffer without content is where a viewer unpacks compressed meshes to.
        empty = [index for index, content in enumerate(source.buffers) if not content]
        self.json["buffers"] = [{}, *(old[index] for index in empty)]
        for view in self.json.get("bufferViews", []):
            for part in (view, *(each for each in view.get("extensions", {}).values() if "buffer" in each)):
                if part["buffer"] in empty:
                    part["buffer"] = 1 + empty.index(part["buffer"])
                else:
                    shift, part["buffer"] = starts[part["buffer"]], 0
                    part.update({"byteOffset": part.get("byteOffset", 0) + shift} if shift else {})
        for image in self.json.get("images", []):
            if "uri" in image:
                content = _content(source.folder, image.pop("uri"))
                kind = next((kind for start, kind in _PICTURES.items() if content.startswith(start)), "image/png")
                image.update(bufferView=self._add_view(content), mimeType=image.get("mimeType", kind))

    def _append(self, content: bytes) -> int:
        self.chunk += bytes(-len(self.chunk) % 4) + content
        return len(self.chunk) - len(content)

    def _add_view(self, content: bytes, **more: int) -> int:
        return self.add(
            "bufferViews", {"buffer": 0, "byteOffset": self._append(content), "byteLength": len(content)} | more
        )

    def add(self, kind: str, thing: Json) -> int:
        """Append a node, a mesh or the like, and return its index."""
        self.json.setdefault(kind, []).append(thing)
        return len(self.json[kind]) - 1

    def add_values(self, values: np.ndarray, kind: str = "<f4", *, bounds: bool = False, **view: int) -> int:
        """Store values (count, width) as `kind`, and return their accessor's index."""
        stored = values.astype(kind)
        accessor = {
            "bufferView": self._add_view(stored.tobytes(), **view),
            "componentType": next(code for code, each in _COMPONENTS.items() if each == kind),
            "count": len(stored),
            "type": next(name for name, width in _WIDTHS.items() if width == stored.shape[1]),
        }
        limits = {"min": stored.min(axis=0).tolist(), "max": stored.max(axis=0).tolist()} if bounds else {}
        return self.add("accessors", accessor | limits)

    def save(self, path: Path) -> None:
        """Write the GLB, whole or not at all."""
        self._append(b"")
        self.json.setdefault("buffers", [{}])[0]["byteLength"] = len(self.chunk)
        text = json.dumps(self.json, separators=(",", ":")).encode()
        text += b" " * (-len(text) % 4)
        if (size := 28 + len(text) + len(self.chunk)) >= 1 << 32:
            raise InputError("would be larger than the 4 GiB that a GLB can hold. Choose a part with --frames.")
        with atomic(path) as scratch, scratch.open("wb") as file:
            file.write(struct.pack("<4sIII4s", _MAGIC, 2, size, len(text), _JSON) + text)
            file.writelines([struct.pack("<I4s", len(self.chunk), _BIN), self.chunk])


def load_json(path: Path) -> Json:
    """Return a glTF's JSON, whether or not its buffers are there."""
    return _parse(path)[0]


def buffer_files(path: Path) -> list[Path]:
    """Return the files beside a glTF that hold its buffers."""
    with checked():
        uris = [each.get("uri", "data:") for each in _parse(path)[0].get("buffers", [])]
        return [_beside(path.absolute().parent, uri) for uri in uris if not uri.startswith("data:")]


def _natural(number: Any) -> int:
    if not isinstance(number, int) or number < 0:
        raise ValueError("Expected a whole number from 0.")
    return number


def _parse(path: Path) -> tuple[Json, bytes]:
    """The file's JSON, and its binary chunk if it has one."""
    content, chunk = read_bytes(path), b""
    if content.startswith(_MAGIC):
        version, size, length, kind = struct.unpack_from("<III4s", content, 4)
        if version == 2 and (kind != _JSON or size > len(content)):
            raise ValueError("The GLB is shorter than it says.")
        tree = json.loads(content[20 : 20 + length]) if version == 2 else {"asset": {"version": version}}
        if content[24 + length : 28 + length] == _BIN:
            chunk = content[28 + length : 28 + length + struct.unpack_from("<I", content, 20 + length)[0]]
    else:
        tree = json.loads(read_text(path))
    if not str(tree["asset"]["version"]).startswith("2"):
        raise InputError("is not in version 2 of glTF. Export it as glTF 2.0.")
    return tree, chunk


def _beside(folder: Path, uri: str) -> Path:
    """The file that a URI names, which must lie in or below the glTF's folder, wherever links lead."""
    path = folder / unquote(uri).replace("\\", "/")
    try:
        inside = (
            not urlsplit(uri).scheme
            and not uri.startswith(("/", "\\"))
            and path.resolve().is_relative_to(folder.resolve())
        )
    except (OSError, RuntimeError):  # a loop of links
        inside = False
    if not inside:
        raise InputError(f"refers to {uri[:80]!r}, which is not beside or below it. Move that file, or export a GLB.")
    return path


def _content(folder: Path, uri: str) -> bytes:
    if uri.startswith("data:"):
        return base64.b64decode(uri.partition(",")[2])
    try:
        return read_bytes(_beside(folder, uri))
    except (InputError, OSError) as error:
        if isinstance(error, InputError) and error.path is None:
            raise
        raise InputError(f"needs {uri[:80]!r}, which is missing or cannot be read. Put it beside the glTF.") from error
