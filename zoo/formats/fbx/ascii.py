"""Parsing ASCII FBX into the records of a binary file.

The text does not say of which type a number is, and programs that read the binary form insist on the right one. So
each value's type is worked out from the record that it is in.
"""

import base64
import re

import numpy as np

from zoo.formats.common.limits import MAX_DEPTH
from zoo.formats.fbx.records import CLASS_MARK, PackedArray, Record

_TOKEN = re.compile(
    rb'(?P<name>[A-Za-z_][\w|-]*)[ \t]*:|"(?P<text>[^"]*)"|\*\d+\s*\{\s*(?:a\s*:)?(?P<array>[^}]*)\}'
    rb"|(?P<open>\{)|(?P<close>\})|;[^\n]*|(?P<word>[^\s,;{}]+)"
)
_WHOLE = re.compile(rb"[-+]?\d+")
# Windows writes a number that is none as 1.#INF, -1.#IND or the like.
_NO_NUMBER = re.compile(rb"1\.#[A-Za-z]+\d*|nan\(\w*\)")
_ESCAPES = {b"&quot;": b'"', b"&cr;": b"\r", b"&lf;": b"\n"}


def _kinds(**names: str) -> dict[str, str]:
    return {name: kind for kind, words in names.items() for name in words.split()}


# An array that is not listed holds integers if its name says that they are indices, and else doubles.
_ARRAYS = _kinds(
    l="KeyTime",
    f="KeyValueFloat KeyAttrDataFloat",
    b="Visibility Hole",
    i="Edges Materials Smoothing PolygonGroup TextureId KeyAttrFlags KeyAttrRefCount MultiplicityU MultiplicityV",
)
# A number in a record that is not listed is an integer if it is written as one.
_RECORDS = _kinds(
    L="C Document RootNode Node LocalTime ReferenceTime",
    D="Default Link_DeformAcuracy DeformPercent Position Up LookAt AudioColor CameraOrthoZoom ModelUVTranslation "
    "ModelUVScaling TextureAlpha Alphas",
)
# The values of a property whose type is not listed are doubles.
_PROPERTIES = {"Visibility Inheritance": "I"} | _kinds(
    I="int Integer enum Enum bool Bool Blob UInteger Byte UByte UShort",
    Y="Short",
    L="KTime Time LongLong ULongLong",
    F="float Float Distance",
)
# Scripts that write ASCII may leave a property's type out. These are the types of those that say where the joints are.
_UNSTATED = {
    **{f"{axis}Axis{sign}": (b"int", b"Integer") for axis in ("Up", "Front", "Coord") for sign in ("", "Sign")},
    **dict.fromkeys(("UnitScaleFactor", "OriginalUnitScaleFactor"), (b"double", b"Number")),
    **dict.fromkeys(("InheritType", "RotationOrder"), (b"enum", b"")),
    "RotationActive": (b"bool", b""),
}
_WITH_CLASS = ("SceneInfo", "TextureName", "Media")
_RAW = ("Content", "BinaryData")


def parse_ascii(content: bytes) -> Record:
    """Return a record whose children are the file's."""
    root = Record("")
    above, words = [root], list[tuple[str, bytes]]()
    last = None
    for token in _TOKEN.finditer(content):
        role = token.lastgroup
        if role in ("text", "array", "word"):
            words.append((role, token[role]))
        elif role is not None:
            if last is not None:
                _fill(last, words, above[-1].name)
            opened, last, words = last, None, []
            if role == "name":
                above[-1].children.append(last := Record(token[role].decode()))
            elif role == "close" and len(above) > 1:
                above.pop()
            elif role == "open" and opened is not None and len(above) < MAX_DEPTH:
                opened.block = True
                above.append(opened)
            else:
                raise ValueError("The braces do not match.")
    if len(above) > 1:
        raise ValueError("The file ends within a block.")
    if last is not None:
        _fill(last, words, "")
    return root


def _fill(record: Record, words: list[tuple[str, bytes]], parent: str) -> None:
    """Give a record the values that these words stand for."""
    if record.name in _RAW:
        record.kinds, record.values = "R", [b"".join(base64.b64decode(word) for _, word in words)]
        return
    usual = "L" if parent == "Objects" else _RECORDS.get(record.name)
    if record.name == "P":
        if not words[1][1] and (types := _UNSTATED.get(words[0][1].decode("latin-1"))):
            words[1:4] = [("text", each) for each in (*types, b"")]
        usual = _PROPERTIES.get(words[1][1].decode("latin-1"), "D")
    named = parent == "Objects" or record.name in _WITH_CLASS
    for role, word in words:
        kind: str
        value: object
        if role == "array":
            kind, value = _array(record.name, word)
        elif role == "text":
            kind, value = "S", _text(word, named and "S" not in record.kinds)
        elif len(word) == 1 and word.isalpha():
            kind, value = "C", word[0]
        else:
            kind, value = _number(word, usual)
        record.kinds += kind
        record.values.append(value)


def _text(word: bytes, has_class: bool) -> bytes:
    if b"&" in word:
        for escape, letter in _ESCAPES.items():
            word = word.replace(escape, letter)
    kind, mark, name = word.partition(b"::")
    return name + CLASS_MARK + kind if has_class and mark else word


def _number(word: bytes, usual: str | None) -> tuple[str, float]:
    if usual in ("D", "F") or not _WHOLE.fullmatch(word):
        return "F" if usual == "F" else "D", float(_NO_NUMBER.sub(b"nan", word))
    number = int(word)
    if usual == "L" or abs(number) >= 1 << 31:
        return "L", (number + (1 << 63)) % (1 << 64) - (1 << 63)
    return usual or "I", number


def _array(name: str, text: bytes) -> tuple[str, PackedArray]:
    kind = _ARRAYS.get(name, "i" if "Index" in name else "d")
    text = _NO_NUMBER.sub(b"nan", re.sub(rb";[^\n]*", b"", text)).replace(b",", b" ")
    # Since version 7200 the tangents of keys are written as the integers that have the same bits.
    as_bits = name == "KeyAttrDataFloat" and not re.search(rb"[.eEn]", text)
    number = float if kind in "fd" and not as_bits else int
    values = np.fromiter(map(number, text.split()), number)
    return kind, PackedArray.of(values, "i" if as_bits else kind, deflate=len(values) > 32)
