"""Joint positions, in arrays and in tables."""

from pathlib import Path

from zoo.formats.common.arrays import ARRAY_FILES
from zoo.formats.common.format import Format, InputFile
from zoo.formats.positions.in_arrays import came_in_an_archive, find_takes, read_array, write_array
from zoo.formats.positions.in_tables import holds_positions, read_table, write_table
from zoo.formats.positions.people import people_in
from zoo.formats.positions.sheet import Sheet
from zoo.motion import Motion

_TABLES = (".csv", ".tsv", ".txt")


def _write(motion: Motion, path: Path) -> None:
    (write_table if path.suffix.lower() in _TABLES else write_array)(motion, path)


def _takes(source: InputFile) -> list[str]:
    return list(people_in(Sheet.of(source.text)) if source.suffix in _TABLES else find_takes(source))


FORMAT = Format(
    "positions",
    "Joint positions",
    "Its own, else --fps",
    reads=(*ARRAY_FILES, ".h5", ".cdf", *_TABLES),
    read=lambda source: read_table(source) if source.suffix in _TABLES else read_array(source),
    claims=lambda source: holds_positions(source) if source.suffix in _TABLES else bool(find_takes(source)),
    takes=_takes,
    writes=(".npy", ".npz", ".csv", ".tsv"),
    write=_write,
    prefers=came_in_an_archive,
    follows=("rig", "encoding"),
)
