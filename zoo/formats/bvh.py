"""Reading Biovision Hierarchy files."""

import math
import re
from collections.abc import Iterator
from dataclasses import astuple, dataclass, field
from itertools import chain, islice, takewhile
from pathlib import Path

import numpy as np

from zoo.errors import InputError, warn
from zoo.formats.bvh_writer import write_bvh
from zoo.formats.common.bones import with_true_bones
from zoo.formats.common.format import Format
from zoo.formats.common.limits import MAX_DEPTH, MAX_JOINTS, check_length
from zoo.formats.common.text import NumberedLine, numbered, parse_blocks, parse_number, parse_numbers, read_lines
from zoo.formats.common.timing import rate_of
from zoo.motion import Motion, Skeleton
from zoo.motion.rotations import euler_to_quat

_CHANNELS = {f"{axis}{kind}".lower(): f"{axis}{kind}" for axis in "XYZ" for kind in ("position", "rotation")}
_STATEMENT = re.compile(
    r"[{}]|(?:root|joint)\b[^{]*|end\s*site[^{]*|(?:offset|channels)\b.*?(?=[{}]|\b(?:offset|channels|joint|end)\b|$)|\S+",
    re.IGNORECASE,
)
# Another script, read as Latin-1: no Western word has three accented letters in a row.
_GARBLED = re.compile("[\x80-\x9f]|[\xa1-\xff]{3}")


@dataclass
class _Joint:
    name: str
    parent: int
    offset: list[float] = field(default_factory=lambda: [0.0] * 3)
    tip: list[float] = field(default_factory=lambda: [0.0] * 3)
    channels: list[str] = field(default_factory=list)


def read_bvh(path: Path, fps: float | None = None, encoding: str | None = None) -> Motion:
    """Read a BVH file. With `fps`, its frame time is not used and may be anything."""
    lines = numbered(read_lines(path, encoding))
    skeleton = _parse_hierarchy(takewhile(lambda row: row[1].upper() != "MOTION", lines))
    if encoding is None and (garbled := next(filter(_GARBLED.search, skeleton.names), None)):
        warn(f"{path}: a joint is called {garbled!r}. If that is garbled, name the file's code page with --encoding.")
    header = list(islice(lines, 3))
    if len(header) < 3:
        line = header[-1][0] if header else None
        raise InputError("has no frames of motion: the file is cut off. Export it again.", line=line)
    stated = _header_value(header[0], "Frames")
    frame_time = _header_value(header[1], "Frame Time")
    if fps is None:
        fps = rate_of(frame_time) if frame_time > 0 else math.inf
        if math.isinf(fps):
            raise InputError("the frame time must be above 0. Correct it or give --fps.", line=header[1][0])

    assert skeleton.channels is not None
    blocks, frames = [], 0
    for block in parse_blocks(chain(header[2:], lines), sum(map(len, skeleton.channels))):
        frames += len(block)
        check_length(frames, len(skeleton))
        blocks.append(block)
    if stated != frames:
        warn(f"{path}: states {stated:g} frames but has {frames}; all of those are kept.")
    motion = Motion(skeleton, fps, np.empty((frames, len(skeleton), 4)), np.empty((frames, len(skeleton), 3)))
    while blocks:  # from the end, so that each block's memory is given back as the motion's is taken
        block = blocks.pop()
        frames -= len(block)
        _fill(motion[frames : frames + len(block)], block)
    sliding = [j for j, own in enumerate(skeleton.channels) if sum(name.endswith("position") for name in own) == 3]
    return with_true_bones(motion, sliding, path)


def read_hierarchy(path: Path, encoding: str | None = None) -> Skeleton:
    """Read the skeleton of a BVH file, whether or not any frames follow it."""
    return _parse_hierarchy(takewhile(lambda row: row[1].upper() != "MOTION", numbered(read_lines(path, encoding))))


def _fill(motion: Motion, table: np.ndarray) -> None:
    """Set the motion's frames from as many rows of channel values."""
    skeleton, rotations, translations = motion.skeleton, motion.rotations, motion.translations
    assert skeleton.channels is not None
    translations[:] = skeleton.offsets
    first = 0
    for joint, channels in enumerate(skeleton.channels):
        turns = [place for place, channel in enumerate(channels) if channel.endswith("rotation")]
        order = "".join(channels[place][0] for place in turns)
        rotations[:, joint] = euler_to_quat(np.radians(table[:, [first + place for place in turns]]), order)
        for place, channel in enumerate(channels):
            if place not in turns:
                translations[:, joint, "XYZ".index(channel[0])] = table[:, first + place]
        first += len(channels)


def _header_value(row: NumberedLine, key: str) -> float:
    number, line = row
    found = re.fullmatch(key.replace(" ", r"\s*") + r"\s*:?\s*(\S+)", line, re.IGNORECASE)
    if not found:
        raise InputError(f"expected '{key}:' and a number, found {line[:40]!r}. Correct the line.", line=number)
    return parse_number(found[1], number)


def _statements(lines: Iterator[NumberedLine]) -> Iterator[tuple[int, str, str]]:
    for number, line in lines:
        for statement in _STATEMENT.finditer(line):
            keyword, *rest = statement[0].split(maxsplit=1)
            yield number, keyword.upper(), "".join(rest).strip()


def _parse_hierarchy(lines: Iterator[NumberedLine]) -> Skeleton:
    joints: list[_Joint] = []
    inside: list[int | None] = []  # the open blocks: a joint's index, or None for an End Site
    opening: list[int | None] = []  # the block whose brace comes next
    number = 1
    for number, keyword, rest in _statements(lines):
        current = inside[-1] if inside else None
        if keyword == "{" and opening:
            inside.append(opening.pop())
        elif opening:
            raise InputError(f"expected '{{', found {keyword[:40]!r}. Correct the hierarchy.", line=number)
        elif keyword == "HIERARCHY" and not joints:
            continue
        elif keyword == "ROOT" and joints:
            raise InputError("has a second ROOT. Export one character to a file.", line=number)
        elif keyword == "ROOT" or (keyword == "JOINT" and current is not None):
            if len(joints) == MAX_JOINTS or len(inside) == MAX_DEPTH:
                limits = f"{MAX_JOINTS} joints, nested {MAX_DEPTH} deep"
                raise InputError(f"is past the limit of {limits}. Export the body alone.", line=number)
            opening.append(len(joints))
            joints.append(_Joint(rest or f"joint{len(joints)}", -1 if current is None else current))
        elif keyword in ("END", "ENDSITE") and current is not None:
            opening.append(None)
        elif keyword == "OFFSET" and current is not None:
            joints[current].offset = parse_numbers(rest.split(), 3, number)
        elif keyword == "OFFSET" and inside:
            joints[inside[-2] or 0].tip = parse_numbers(rest.split(), 3, number)
        elif keyword == "CHANNELS" and current is not None:
            joints[current].channels = _parse_channels(rest, number)
        elif keyword == "}" and inside:
            inside.pop()
        elif inside and next(lines, None) is None:
            break
        else:
            raise InputError(f"{keyword[:40]!r} does not belong here in a BVH hierarchy. Export it again.", line=number)
    if inside or opening or not any(joint.channels for joint in joints):
        raise InputError(
            "the hierarchy is incomplete: the file is cut off, or lacks a '}' or its channels. Export it again.",
            line=number,
        )
    names, parents, offsets, tips, channels = zip(*map(astuple, joints), strict=True)
    return Skeleton(names, parents, offsets, tips, channels)


def _parse_channels(text: str, line: int) -> list[str]:
    count, *words = text.lower().split() or [""]
    if count != str(len(words)) or not _CHANNELS.keys() >= set(words) or len(set(words)) < len(words):
        raise InputError(f"expected a count and as many channels such as Xrotation, found {text[:80]!r}.", line=line)
    return [_CHANNELS[word] for word in words]


FORMAT = Format(
    "bvh",
    "BVH",
    "Its own",
    reads=(".bvh",),
    read=lambda source: read_bvh(source.path, source.fps, source.encoding),
    writes=(".bvh",),
    follows=("encoding",),
    write=write_bvh,
)
