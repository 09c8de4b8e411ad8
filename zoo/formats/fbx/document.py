"""An FBX file of version 7 that is being changed: its objects, and the connections between them."""

import os
from collections import Counter, defaultdict
from contextlib import AbstractContextManager, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from zoo.errors import InputError
from zoo.files import atomic
from zoo.formats.common.damage import refusing_damage
from zoo.formats.fbx import binary
from zoo.formats.fbx.ascii import parse_ascii
from zoo.formats.fbx.process import plain
from zoo.formats.fbx.records import CLASS_MARK, PackedArray, Record

CREATOR = "motion-zoo"
TICKS = 46_186_158_000  # in a second
# Since version 7700 a file may count time in these, unless its header has this code for the older ticks.
_NEWER_TICKS, _OLDER_CODE = 141_120_000, 127
_SECTIONS = (
    *("FBXHeaderExtension", "FileId", "CreationTime", "Creator", "GlobalSettings", "Documents", "References"),
    *("Definitions", "Objects", "Connections", "Takes"),
)


def not_whole(cause: str) -> InputError:
    """Return the refusal of a clip whose FBX cannot be written back whole. `cause` is a clause about that file."""
    return InputError(
        f"the FBX that the skeleton came from cannot be written back whole, as {cause}. Export that file again as "
        "FBX 2011 or later, or write the skeleton and its animation alone, as .glb or .bvh."
    )


def checked() -> AbstractContextManager[None]:
    """Refuse the file if something that its records must have is missing or of another type."""
    return refusing_damage(not_whole("a part of it is damaged or unknown"))


def parse(content: bytes) -> Record:
    """Return a record whose children are those of a binary or an ASCII file."""
    return binary.parse_binary(content) if content.startswith(binary.MAGIC) else parse_ascii(plain(content))


class ObjectLink(NamedTuple):
    """An object that belongs to another, and the property of that owner which it drives, if any."""

    member: Record
    owner: int
    drives: str
    record: Record


class FbxDocument:
    """The records of a file, with all sections that version 7400 has. Without any, it is a new and empty file."""

    def __init__(self, root: Record | None = None) -> None:
        self.root = root or Record("")
        self._update_header()
        self.objects, self._connections = self.root.child("Objects"), self.root.child("Connections")
        self.settings = self.root.child("GlobalSettings")
        used = {each.values[0] for each in self.objects.children if each.values}
        self._free_ids = (number for number in count(1_000_000) if number not in used)
        if self.root.find("Documents") is None:
            self.root.add("Documents").add("Count", "I", 1)
            scene = self.root.child("Documents").add("Document", "LSS", next(self._free_ids), "Scene", "Scene")
            scene.child("Properties70").add("P", "SSSS", "SourceObject", "object", "", "")
            scene.add("RootNode", "L", 0)

    def _update_header(self) -> None:
        header = self.root.child("FBXHeaderExtension")
        for flags in header.all("OtherFlags"):
            for code in flags.all("TCDefinition"):
                flags.children.remove(code)
                if code.values != [_OLDER_CODE]:
                    _rescale_times(self.root)
        header.put("FBXHeaderVersion", "I", 1003)
        header.put("FBXVersion", "I", binary.VERSION)
        header.put("EncryptionType", "I", 0)
        if header.find("CreationTimeStamp") is None:
            stamp = header.add("CreationTimeStamp")
            parts = {"Version": 1000, "Year": 1970, "Month": 1, "Day": 1, "Hour": 10, "Minute": 0, "Second": 0}
            for name, number in (parts | {"Millisecond": 0}).items():
                stamp.add(name, "I", number)
        creator = header.find("Creator") or header.add("Creator", "S", "" if self.root.find("Objects") else CREATOR)
        self.root.put("FileId", "R", binary.FILE_ID)
        self.root.put("CreationTime", "S", binary.CREATION_TIME)
        self.root.put("Creator", "S", creator.title)

    def add(self, kind: str, name: str, class_name: str, subclass: str = "") -> Record:
        """Add an object, such as a "Model" or an "AnimationCurve", and return it."""
        label = name.encode(errors="replace").replace(b"\0", b"") + CLASS_MARK + class_name.encode()
        record = self.objects.add(kind, "LSS", next(self._free_ids), label, subclass)
        record.block = True
        return record

    def connect(self, member: Record, owner: Record | None, drives: str = "") -> None:
        """Make an object belong to another, or to the scene, or drive one of the other's properties."""
        ids = member.values[0], 0 if owner is None else owner.values[0]
        if drives:
            self._connections.add("C", "SLLS", "OP", *ids, drives)
        else:
            self._connections.add("C", "SLL", "OO", *ids)

    def connections(self) -> tuple[dict[int, list[ObjectLink]], dict[int, list[ObjectLink]]]:
        """Return the connections by the id of their owner, and by that of their member."""
        by_id = {each.values[0]: each for each in self.objects.children if each.values}
        by_owner, by_member = defaultdict(list), defaultdict(list)
        for record in self._connections.all("C"):
            style, member, owner, *rest = record.values
            if style in (b"OO", b"OP") and member in by_id:
                connection = ObjectLink(by_id[member], owner, b"".join(rest[:1]).decode(errors="replace"), record)
                by_owner[owner].append(connection)
                by_member[member].append(connection)
        return by_owner, by_member

    def disconnect(self, connections: list[ObjectLink]) -> None:
        """Remove these connections."""
        gone = {each.record for each in connections}
        self._connections.children = [each for each in self._connections.children if each not in gone]

    def remove(self, objects: list[Record]) -> None:
        """Remove these objects and all their connections."""
        gone, ids = set(objects), {each.values[0] for each in objects}
        self.objects.children = [each for each in self.objects.children if each not in gone]
        self._connections.children = [each for each in self._connections.children if ids.isdisjoint(each.values[1:])]

    def move_textures(self, old: Path, new: Path) -> None:
        """Let the relative paths of textures, which started from the folder `old`, start from `new`."""
        if old.resolve() == new.resolve():
            return
        for owner in (*self.objects.all("Texture"), *self.objects.all("Video")):
            for record in owner.all("RelativeFilename"):
                name = record.title.replace("\\", "/")
                # On Windows no relative path leads to another drive.
                with suppress(OSError, ValueError):
                    if not Path(name).is_absolute() and (old / name).is_file():
                        record.values = [os.fsencode(Path(os.path.relpath(old / name, new)).as_posix())]

    def save(self, path: Path) -> None:
        """Write the binary file, whole or not at all."""
        definitions, counts = self.root.child("Definitions"), Counter(each.name for each in self.objects.children)
        counts["GlobalSettings"] = 1
        definitions.put("Version", "I", 100)
        definitions.put("Count", "I", counts.total())
        known = {each.title: each for each in definitions.all("ObjectType")}
        for kind in known | counts:
            (known.get(kind) or definitions.add("ObjectType", "S", kind)).put("Count", "I", counts[kind])
        sections = [self.root.child(name) for name in _SECTIONS]
        self.root.children = sections + [each for each in self.root.children if each not in sections]
        content = binary.encode(self.root)
        with atomic(path) as scratch:
            scratch.write_bytes(content)


def _rescale_times(record: Record) -> None:
    """Turn the times in and below a record from the newer ticks into those of version 7400."""
    factor = TICKS / _NEWER_TICKS
    if record.name == "KeyTime":
        record.values = [PackedArray.of((record.values[0].unpacked("l") * factor).round(), "l", deflate=True)]
    elif record.name in ("LocalTime", "ReferenceTime") or (record.name == "P" and record.values[1] == b"KTime"):
        record.values = [round(each * factor) if isinstance(each, int) else each for each in record.values]
    for child in record.children:
        _rescale_times(child)
