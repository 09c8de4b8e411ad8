"""The table of formats, which drives reading, writing, help and the manual. A new format is a module and a line."""

from pathlib import Path

from zoo.errors import InputError, NoMotionError, listing
from zoo.formats import amc, bvh, deepmimic, easymocap, expmap, fbx, gltf, positions, smpl
from zoo.formats.common.format import Format, InputFile
from zoo.formats.positions import trc
from zoo.motion import Motion

FORMATS: tuple[Format, ...] = (
    bvh.FORMAT,
    fbx.FORMAT,
    gltf.FORMAT,
    amc.FORMAT,
    smpl.FORMAT,
    easymocap.FORMAT,
    deepmimic.FORMAT,
    positions.FORMAT,
    trc.FORMAT,
    expmap.FORMAT,
)
SUFFIXES = tuple(dict.fromkeys(suffix for each in FORMATS for suffix in each.reads))
WRITERS = {each.name: each for each in FORMATS if each.writes}
WRITTEN = tuple(dict.fromkeys(suffix for each in FORMATS for suffix in each.writes))


def reader_of(source: InputFile) -> Format:
    """Return the format that the file is in, or raise InputError."""
    if source.suffix == ".asf":
        raise InputError("holds a skeleton and no motion. Give the .amc clip that goes with it.")
    if source.suffix not in SUFFIXES:
        raise InputError(f"is in no format that the zoo reads. Export it as one of {listing(SUFFIXES, 99)}.")
    for each in FORMATS:
        if source.suffix in each.reads and each.claims(source):
            return each
    held = listing((f"{key!r} {getattr(value, 'shape', '')}".strip() for key, value in source.arrays.items()), 8)
    raise NoMotionError(
        f"holds no motion, only {held.removeprefix(repr('')).strip() or 'an empty container'}. Give SMPL's 'poses' (or "
        "'global_orient' with 'body_pose'), or joint positions of shape (frames, joints, 3)."
    )


def writers_of(path: Path, name: str | None = None) -> list[Format]:
    """Return the formats that a file of this name can be written in, or raise InputError. `name` demands one."""
    if name is not None and name not in WRITERS:
        raise InputError(f"there is no format {name!r} to write. Use one of {listing(WRITERS)}.")
    found = [each for each in WRITERS.values() if path.suffix.lower() in each.writes and name in (None, each.name)]
    if not found:
        meant = [each for each in WRITERS.values() if name in (None, each.name)]
        titles = listing(each.title.partition(",")[0] for each in meant)
        endings = listing(dict.fromkeys(suffix for each in meant for suffix in each.writes))
        asked = f"--format={name} means that " if name is not None else ""
        raise InputError(f"{asked}only {titles} can be written. End the name in one of {endings}.", path)
    return found


def writer_of(motion: Motion, path: Path, name: str | None = None) -> Format:
    """Return the format in which the clip is written to a file of this name."""
    return max(writers_of(path, name), key=lambda each: each.prefers(motion))


def overview() -> str:
    """Return the table in Markdown, as the manual and `zoo convert --help` show it."""
    rows = [("Format", "Read from", "Written to", "Frame rate"), ("---",) * 4]
    rows += [(each.title, " ".join(each.reads), " ".join(each.writes), each.rate) for each in FORMATS]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join(f"| {' | '.join(map(str.ljust, row, widths))} |\n" for row in rows)
