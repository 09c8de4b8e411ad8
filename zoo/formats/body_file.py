"""Reading the YAML file in which a user names the joints of a rig."""

import math
from dataclasses import replace
from difflib import get_close_matches
from itertools import pairwise, permutations
from pathlib import Path

import yaml

from zoo.errors import InputError, concerning, listing
from zoo.formats.common.text import read_text
from zoo.motion import Skeleton
from zoo.motion.body.loose_bones import find_carriers
from zoo.motion.body.vertical import Up, parse_up
from zoo.motion.roles import LIMBS, Roles

_KEYS = (*LIMBS, "head", "up", "unit")
_UNITS = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}


def with_body(skeleton: Skeleton, path: Path) -> Skeleton:
    """Return the skeleton with the roles, up axis and unit that the file gives it."""
    with concerning(path):
        entries = _entries(read_text(path))
        limbs = _limbs(entries, skeleton)
        head = _head(entries["head"], skeleton, limbs) if "head" in entries else None
        up, sign = _up(entries["up"]) if "up" in entries else (skeleton.up, skeleton.up_sign)
        unit = _unit(entries["unit"]) if "unit" in entries else skeleton.unit
    roles = Roles(limbs, head) if limbs or head is not None else skeleton.roles
    return replace(skeleton, unit=unit, up=up, up_sign=sign, roles=roles)


def _mistake(message: str, node: yaml.Node) -> InputError:
    return InputError(message, line=node.start_mark.line + 1)


def _word(node: yaml.Node) -> str:
    if not isinstance(node, yaml.ScalarNode):
        raise _mistake("expected one name or number here. Put a name with brackets or ': ' in quotes.", node)
    return node.value


def _entries(text: str) -> dict[str, yaml.Node]:
    # Nodes know their lines, and leave joints called 007 or No as they are spelled.
    try:
        top = yaml.compose(text.replace("\t", " "), yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", "it is nested too deep, or is not saved as UTF-8")
        raise InputError(f"is no valid YAML: {problem}. Correct it.", line=mark and mark.line + 1) from error
    if not isinstance(top, yaml.MappingNode):
        raise InputError(f"expected lines such as 'left_leg: [HIP, KNEE, ANKLE]', with the keys {listing(_KEYS)}.")
    entries = {}
    for key, value in top.value:
        if _word(key) not in _KEYS:
            raise _mistake(f"{key.value[:40]!r} is no key of a body file. Use {listing(_KEYS)}.", key)
        if key.value in entries:
            raise _mistake(f"{key.value} is given twice. Remove one.", key)
        entries[key.value] = value
    return entries


def _joint(node: yaml.Node, skeleton: Skeleton) -> int:
    """Return the joint of that name; `Knee#2` is the second called Knee."""
    word = _word(node)
    name, _, place = (word, "", "") if word in skeleton.names or "#" not in word else word.rpartition("#")
    found = [joint for joint, each in enumerate(skeleton.names) if each == name]
    if len(found) > 1 and not place:
        raise _mistake(f"{len(found)} joints are called {name!r}. Write {name}#1 for the first, and so on.", node)
    for number, joint in enumerate(found, 1):
        if place in ("", str(number)):
            return joint
    close = get_close_matches(word, skeleton.names, cutoff=0.5)
    hint = f"The nearest names are {listing(close)}." if close else f"It has {listing(skeleton.names, 40)}."
    raise _mistake(f"the clip has no joint {word[:80]!r}. {hint}", node)


def _limbs(entries: dict[str, yaml.Node], skeleton: Skeleton) -> tuple[tuple[int, ...], ...]:
    absent = [key for key in LIMBS if key not in entries]
    if len(absent) == len(LIMBS):
        return ()
    if absent:
        raise InputError(f"lacks {listing(absent)}. Name all four limbs, or none.")
    limbs = {key: _limb(key, entries[key], skeleton) for key in LIMBS}
    for a, b in permutations(LIMBS, 2):
        if limbs[b][0] in skeleton.path_to(limbs[a][0]):
            name = skeleton.names[limbs[b][0]]
            raise _mistake(f"{a} and {b} both hang from {name!r}. Give each limb joints of its own.", entries[a])
    return tuple(limbs.values())


def _limb(key: str, node: yaml.Node, skeleton: Skeleton) -> tuple[int, ...]:
    form = f"{key}: [{'HIP, KNEE, ANKLE' if key.endswith('leg') else 'SHOULDER, ELBOW, WRIST'}]"
    if not isinstance(node, yaml.SequenceNode) or len(node.value) != 3:
        raise _mistake(f"expected three joints, as in '{form}'.", node)
    joints = tuple(_joint(each, skeleton) for each in node.value)
    carriers = find_carriers(skeleton)
    for above, below in pairwise(joints):
        path, (a, b) = skeleton.path_to(below), (skeleton.names[joint] for joint in (above, below))
        if carriers.get(below) == above:
            continue
        if above not in path[:-1]:
            raise _mistake(f"{key} is no chain: {b!r} does not hang from {a!r}. The order is '{form}'.", node)
        if not skeleton.offsets[path[path.index(above) + 1 :]].any():
            raise _mistake(f"{key} has a bone of no length: {a!r} and {b!r} are in one place. Name others.", node)
    return joints


def _head(node: yaml.Node, skeleton: Skeleton, limbs: tuple[tuple[int, ...], ...]) -> int:
    head = _joint(node, skeleton)
    path = skeleton.path_to(head)
    if any(limb[0] in path or head in skeleton.path_to(limb[0]) for limb in limbs):
        raise _mistake(f"{skeleton.names[head]!r} is part of a limb or carries one. Name the head, or none.", node)
    return head


def _up(node: yaml.Node) -> Up:
    word = _word(node)
    try:
        return parse_up(word)
    except InputError as error:
        raise _mistake(error.message, node) from None


def _unit(node: yaml.Node) -> float:
    word = _word(node).lower()
    try:
        unit = _UNITS.get(word) or float(word.replace(",", "."))
    except ValueError:
        unit = math.nan
    if not 0 < unit < math.inf:
        raise _mistake(f"unit must be {listing(_UNITS)} or a number of metres above 0, not {word[:40]!r}.", node)
    return unit
