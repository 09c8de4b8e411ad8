"""What a file holds beside one clip, so that a command can tell what overwriting it would lose."""

import re
from collections.abc import Callable, Iterator
from itertools import islice, takewhile
from pathlib import Path

import numpy as np

from zoo.errors import InputError
from zoo.formats.bvh_writer import is_own_bvh
from zoo.formats.common import arrays
from zoo.formats.common.format import InputFile
from zoo.formats.common.pickles import ForeignPickleError
from zoo.formats.common.text import read_bytes, read_lines
from zoo.formats.fbx import document as fbx
from zoo.formats.gltf.document import NOTES, checked, load_json
from zoo.formats.gltf.mannequin import is_mannequin
from zoo.formats.positions.in_arrays import find_takes
from zoo.formats.positions.in_tables import other_columns
from zoo.formats.positions.sheet import Sheet

# The arrays that describe a file's one clip, and go with it.
_OF_THE_CLIP = ("", "poses", "trans", "positions", "names", "joint_names", "parents")


def lost_by_replacing(old: Path, new: Path) -> list[str]:
    """Return what the file `old` holds and the file `new` does not, each as a phrase such as "the mesh 'Body'".

    One clip in place of another is no loss: that is what naming an output asks for.
    """
    suffix = old.suffix.lower()
    if not old.is_file() or suffix not in _INVENTORIES or (suffix == ".bvh" and is_own_bvh(old)):
        return []
    held = _inventory(old)
    kept = set(_inventory(new)) if held else set()
    return [each for each in held if each not in kept]


def _inventory(path: Path) -> list[str]:
    try:
        return list(dict.fromkeys(_INVENTORIES[path.suffix.lower()](path)))
    except ForeignPickleError:
        return ["objects that the zoo does not read"]
    except InputError:  # a file that is empty or cut off holds nothing that can be used
        return []


def _of_bvh(path: Path) -> Iterator[str]:
    for line in takewhile(lambda line: line.strip().upper() != "MOTION", read_lines(path)):
        if match := re.match(r"\s*(?:ROOT|JOINT)\s+([^{]*)", line, re.IGNORECASE):
            yield f"the joint {'_'.join(match[1].split())!r}"


def _of_gltf(path: Path) -> Iterator[str]:
    with checked():
        tree = load_json(path)
        for mesh in (mesh for mesh in tree.get("meshes", []) if not is_mannequin(mesh, tree)):
            places = [part["attributes"].get("POSITION") for part in mesh["primitives"]]
            vertices = sum(tree["accessors"][each]["count"] for each in places if each is not None)
            yield f"the mesh {mesh.get('name', '')!r} of {vertices:,} vertices"
        for kind, key in (("picture", "images"), ("camera", "cameras")):
            yield from (f"the {kind} {each.get('name', number)!r}" for number, each in enumerate(tree.get(key, [])))
        yield from _of_animations([each.get("name", number) for number, each in enumerate(tree.get("animations", []))])
        if tree["asset"].get("generator") != NOTES:
            yield from (f"the node {node['name']!r}" for node in tree.get("nodes", []) if "name" in node)


def _of_fbx(path: Path) -> Iterator[str]:
    with fbx.checked():
        root = fbx.parse(read_bytes(path))
        objects = root.child("Objects")
        for each in objects.children:
            if (points := each.find("Vertices")) and b"Mesh" in each.values:
                numbers = points.values[0].length if points.kinds in ("d", "f") else len(points.values)
                yield f"the mesh {each.title!r} of {numbers // 3:,} vertices"
        yield from (f"the picture {each.title!r}" for each in objects.all("Texture"))
        yield from _of_animations(
            [each.title for each in objects.all("AnimationStack") or root.child("Takes").all("Take")]
        )
        if root.child("Creator").title != fbx.CREATOR:
            yield from (f"the node {each.title!r}" for each in objects.all("Model"))


def _of_animations(names: list[str]) -> Iterator[str]:
    if len(names) > 1:
        yield from (f"the animation {name!r}" for name in names)


def _of_arrays(path: Path) -> Iterator[str]:
    source = InputFile(path)
    for place, record in arrays.records(source.arrays):
        for key, value in record.items():
            array = arrays.as_array(value)
            if array is not None and array.size > 1 and (place or key not in _OF_THE_CLIP) and np.any(array):
                yield f"the array {f'{place}/{key}'.lstrip('/')!r}"
    if len(takes := find_takes(source)) > 1:
        yield from (f"the take {name!r}" for name in takes)


def _of_table(path: Path) -> Iterator[str]:
    lines = list(islice(read_lines(path), 120))
    try:
        names = other_columns(Sheet.of("".join(lines)))
    except InputError:  # a table of words
        names = re.split(r"[,;\t]", lines[0].strip()) if len(lines) > 1 else []
    yield from (f"the column {name!r}" for name in names)


_INVENTORIES: dict[str, Callable[[Path], Iterator[str]]] = {
    ".bvh": _of_bvh,
    ".fbx": _of_fbx,
    **dict.fromkeys((".glb", ".vrma"), _of_gltf),
    **dict.fromkeys((".npz", ".npy"), _of_arrays),
    **dict.fromkeys((".csv", ".tsv"), _of_table),
}
