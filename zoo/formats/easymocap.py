"""EasyMocap's SMPL parameters, which it writes as one numbered JSON file for each frame."""

import json
from collections import defaultdict
from pathlib import Path

import numpy as np

from zoo.errors import InputError, NoMotionError
from zoo.formats.common.arrays import Record, as_array
from zoo.formats.common.format import Format, InputFile
from zoo.formats.common.text import read_text
from zoo.formats.smpl import read_record
from zoo.motion import Motion

_NEEDED, _CARRIED = ("Rh", "Th", "poses"), ("shapes", "expression")
_AGAIN = "Run EasyMocap again, or remove that file to leave a gap."


def is_frame(path: Path) -> bool:
    """Return whether a file is named as EasyMocap names a frame, such as 000000.json."""
    return path.suffix.lower() == ".json" and path.stem.isascii() and path.stem.isdigit() and len(path.stem) < 12


def frame_files(folder: Path) -> list[Path]:
    """Return the files of a folder's frames in order, or none if the first with a person in it is not EasyMocap's."""
    paths = sorted((each for each in folder.iterdir() if is_frame(each) and each.is_file()), key=lambda p: int(p.stem))
    for path in paths:
        with path.open("rb") as file:
            start = file.read(1 << 14)
        if b'"Rh"' in start:
            return paths
        if any(map(start.count, b"0123456789")):
            break
    return []


def _people_in(path: Path) -> dict[str, Record]:
    """Return the parameters of each person in one frame, by their id."""
    try:
        content = json.loads(read_text(path))
    except (ValueError, RecursionError, InputError) as error:
        raise InputError(f"has a frame, {path.name}, that is damaged or cut off. {_AGAIN}") from error
    people = content.get("annots", [content]) if isinstance(content, dict) else content
    if not isinstance(people, list) or not all(isinstance(p, dict) and p.keys() >= set(_NEEDED) for p in people):
        raise InputError(f"has a frame, {path.name}, without 'Rh', 'Th' and 'poses' for each person. {_AGAIN}")
    return {str(person.get("id", index)): person for index, person in enumerate(people)}


def _tracks(source: InputFile) -> dict[str, dict[int, Record]]:
    """Return each person's parameters by the number of the frame, for all the frames beside this one."""
    tracks: dict[str, dict[int, Record]] = defaultdict(dict)
    for path in frame_files(source.path.parent):
        for name, person in _people_in(path).items():
            tracks[name][int(path.stem)] = person
    if not tracks:
        raise NoMotionError("has nobody in any frame.")
    return dict(sorted(tracks.items(), key=lambda track: (len(track[0]), track[0])))


def read_easymocap(source: InputFile) -> Motion:
    """Read one person from all the frames in a file's folder. Frames in which they are missing are gaps."""
    tracks = _tracks(source)
    track = list(tracks.values())[source.choose(list(tracks), "people")]
    record: Record = {"frame_ids": np.array(list(track))}
    for key in (*_NEEDED, *_CARRIED):
        values = as_array([person.get(key) for person in track.values()])
        if values is not None:
            record[key] = values.reshape(len(track), -1)
        elif key in _NEEDED:
            raise InputError(f"has frames whose {key!r} are not equally many numbers. Run EasyMocap again.")
    return read_record(source, record, {})


FORMAT = Format(
    "easymocap",
    "EasyMocap's frames",
    "--fps",
    reads=(".json",),
    read=read_easymocap,
    claims=lambda source: is_frame(source.path) and bool(frame_files(source.path.parent)),
    takes=lambda source: list(_tracks(source)),
    companions=lambda path: [each for each in frame_files(path.parent) if each != path] if is_frame(path) else [],
)
