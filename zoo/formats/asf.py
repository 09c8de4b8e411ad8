"""Reading Acclaim skeleton files."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from zoo.errors import InputError, concerning
from zoo.formats.common.limits import MAX_DEPTH, MAX_JOINTS
from zoo.formats.common.text import NumberedLine, numbered_lines, parse_numbers, read_text
from zoo.motion import Skeleton
from zoo.motion.rotations import euler_to_quat

_DOFS = {"tx", "ty", "tz", "rx", "ry", "rz", "l"}


@dataclass
class Bone:
    """A bone of an ASF file. Its joint is at its near end, and its `dofs` turn it about the axes of `frame`."""

    name: str = ""
    direction: list[float] = field(default_factory=lambda: [0.0] * 3)
    length: float = 0.0
    axis: list[float] = field(default_factory=lambda: [0.0] * 3)
    axis_order: str = "XYZ"
    dofs: list[str] = field(default_factory=list)

    @property
    def vector(self) -> np.ndarray:
        """From the bone's near end to its far end, at rest."""
        return np.array(self.direction) * self.length

    @property
    def frame(self) -> np.ndarray:
        """The quaternion that turns the rest pose's axes into the bone's."""
        # The three angles are always x, y, z; the order says which applies first.
        order = self.axis_order[::-1]
        return euler_to_quat(np.array([self.axis["XYZ".index(axis)] for axis in order]), order)


@dataclass
class Rig:
    """What an ASF file holds: a skeleton, a bone for each joint, and whether angles are in degrees."""

    skeleton: Skeleton
    bones: list[Bone]
    degrees: bool


def read_asf(path: Path) -> Rig:
    """Read an ASF skeleton."""
    with concerning(path):
        sections = _sections(numbered_lines(read_text(path)))
        for name in ("root", "bonedata", "hierarchy"):
            if name not in sections:
                raise InputError(f"has no :{name} section. It is cut off, or no ASF file.")
        units = {key: (number, words) for number, key, words in _entries(sections.get("units", []))}
        degrees = "angle" not in units or not "".join(units["angle"][1]).lower().startswith("rad")
        scale = parse_numbers(units["length"][1], 1, units["length"][0])[0] if "length" in units else 1.0
        root, position = _parse_root(sections["root"])
        bones = {bone.name: bone for bone in (root, *_parse_bones(sections["bonedata"]))}
        for bone in bones.values():
            bone.axis = list(np.radians(bone.axis)) if degrees else bone.axis
        ordered, parents = _parse_hierarchy(sections["hierarchy"], bones)

    offsets = [position] + [list(ordered[parent].vector) for parent in parents[1:]]
    tips = [np.zeros(3) if joint in parents else bone.vector for joint, bone in enumerate(ordered)]
    # Lengths are inches times the scale; files that state a scale of 1 are in any unit.
    unit = 0.0254 / scale if scale > 0 and scale != 1 else None
    return Rig(Skeleton([bone.name for bone in ordered], parents, offsets, tips, unit=unit), ordered, degrees)


def _sections(lines: list[NumberedLine]) -> dict[str, list[NumberedLine]]:
    sections: dict[str, list[NumberedLine]] = {}
    current: list[NumberedLine] = []
    for number, line in lines:
        if line.startswith(":"):
            current = sections.setdefault(line.split()[0][1:].lower(), [])
        else:
            current.append((number, line))
    return sections


def _entries(lines: list[NumberedLine]) -> list[tuple[int, str, list[str]]]:
    return [(number, line.split()[0].lower(), line.partition("#")[0].split()[1:]) for number, line in lines]


def _parse_dofs(words: list[str], line: int) -> list[str]:
    dofs = [word.lower() for word in words]
    if not _DOFS.issuperset(dofs):
        raise InputError(f"expected degrees of freedom such as rx ry rz, found {' '.join(words)!r}.", line=line)
    return dofs


def _parse_order(words: list[str], line: int) -> str:
    order = "".join(words).upper()
    if sorted(order) != ["X", "Y", "Z"]:
        raise InputError(f"expected an axis order such as XYZ, found {order!r}. Correct the line.", line=line)
    return order


def _parse_root(lines: list[NumberedLine]) -> tuple[Bone, list[float]]:
    root, position = Bone("root", dofs=["tx", "ty", "tz", "rx", "ry", "rz"]), [0.0] * 3
    for number, key, words in _entries(lines):
        if key == "order":
            root.dofs = _parse_dofs(words, number)
        elif key == "axis":
            root.axis_order = _parse_order(words, number)
        elif key == "orientation":
            root.axis = parse_numbers(words, 3, number)
        elif key == "position":
            position = parse_numbers(words, 3, number)
    return root, position


def _parse_bones(lines: list[NumberedLine]) -> list[Bone]:
    bones: list[Bone] = []
    for number, key, words in _entries(lines):
        if key == "begin":
            if len(bones) + 1 == MAX_JOINTS:  # the root is a joint too
                raise InputError(f"is past the limit of {MAX_JOINTS} joints. Export the body alone.", line=number)
            bones.append(Bone())
        elif not bones:
            raise InputError(f"expected 'begin', found {key[:40]!r}. Correct the line.", line=number)
        elif key == "name":
            bones[-1].name = " ".join(words)
        elif key == "direction":
            bones[-1].direction = parse_numbers(words, 3, number)
        elif key == "length":
            bones[-1].length = parse_numbers(words, 1, number)[0]
        elif key == "axis":
            bones[-1].axis = parse_numbers(words[:3], 3, number)
            bones[-1].axis_order = _parse_order(words[3:] or ["XYZ"], number)
        elif key == "dof":
            bones[-1].dofs = _parse_dofs(words, number)
    return bones


def _parse_hierarchy(lines: list[NumberedLine], bones: dict[str, Bone]) -> tuple[list[Bone], list[int]]:
    """Return the bones depth first, and their parents."""
    children: dict[str, list[str]] = {name: [] for name in bones}
    placed = {"root"}
    for number, line in lines:
        parent, *below = line.split()
        if parent.lower() in ("begin", "end") and not below:
            continue
        for name in (parent, *below):
            if name not in bones:
                raise InputError(f"the hierarchy names {name[:40]!r}, which is no bone. Correct it.", line=number)
        for name in below:
            if name in placed:
                raise InputError(f"{name!r} has a second parent. Correct the hierarchy.", line=number)
            placed.add(name)
        children[parent] += below

    ordered: list[Bone] = []
    parents: list[int] = []
    waiting = [("root", -1, 1)]
    while waiting:
        name, above, depth = waiting.pop()
        if depth > MAX_DEPTH:
            raise InputError(f"is past the limit of joints nested {MAX_DEPTH} deep. Export the body alone.")
        waiting += [(child, len(ordered), depth + 1) for child in reversed(children[name])]
        ordered.append(bones[name])
        parents.append(above)
    if len(ordered) < len(bones):
        loose = next(name for name, bone in bones.items() if all(bone is not other for other in ordered))
        raise InputError(f"the hierarchy does not join {loose!r} to the root. The file may be cut off.")
    return ordered, parents
