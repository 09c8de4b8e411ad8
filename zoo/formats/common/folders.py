"""Finding the clips in a folder."""

from functools import cache
from pathlib import Path

from zoo.errors import InputError, NoMotionError, listing, warn
from zoo.formats import easymocap
from zoo.formats.common.format import InputFile
from zoo.formats.common.pickles import ForeignPickleError
from zoo.formats.table import SUFFIXES, reader_of

# What lies among clips and is nobody's capture: skeletons, buffers, notes, settings, pictures, code and models.
_EXPECTED = {
    *("", ".asf", ".bin", ".txt", ".json", ".md", ".rst", ".pdf", ".html", ".log", ".yaml", ".yml", ".ini", ".db"),
    *(".png", ".jpg", ".jpeg", ".gif", ".webp", ".ktx2", ".py", ".sh", ".ckpt", ".meta"),
}
# A file with one of these is meant as a clip, so a fault in it is an error and no reason to pass it over.
_ALWAYS = (".bvh", ".amc", ".npz")
_TEXT = (".txt", ".csv", ".tsv", ".json")


def find_clips(folder: Path, *, damaged: bool = False) -> list[Path]:
    """Return the capture files in and below `folder`, sorted.

    Notes, settings and AMASS's body shapes are passed over in silence, and any other file with a warning.
    With `damaged`, files that cannot be opened are returned too, for a caller that reports them as failures.
    """
    clips, foreign, frames_of = [], [], cache(easymocap.frame_files)
    for path in sorted(folder.rglob("*")):
        suffix, hidden = path.suffix.lower(), any(part.startswith(".") for part in path.relative_to(folder).parts)
        if hidden or not path.is_file() or _is_body_shape(path):
            continue
        if easymocap.is_frame(path) and (frames := frames_of(path.parent)):
            clips += [path] if path == frames[0] else []  # the first frame stands for them all
        elif suffix in SUFFIXES and _holds_motion(path, damaged):
            clips.append(path)
        elif suffix not in SUFFIXES and suffix not in _EXPECTED:
            foreign.append(path.relative_to(folder))
    if foreign:
        warn(
            f"{folder}: passed over {listing(foreign, 5)}, in no format that the zoo reads. Export clips as BVH or GLB."
        )
    return clips


def _is_body_shape(path: Path) -> bool:
    return path.suffix.lower() == ".npz" and (path.stem.lower() == "shape" or path.stem.lower().endswith("_stagei"))


def _holds_motion(path: Path, damaged: bool) -> bool:
    source = InputFile(path)
    if source.suffix in _ALWAYS:
        return True
    try:
        if source.suffix in _TEXT:
            return _is_numbers(path)
        takes = reader_of(source).takes
        return takes is None or bool(takes(source))
    except InputError as error:
        if damaged and not isinstance(error, NoMotionError | ForeignPickleError):
            return True
        warn(f"{path}: passed over, as it {error.message}")
        return False


def _is_numbers(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(1 << 14).replace(b"\0", b"")
    rows = start.partition(b"\n")[2].strip() or start  # a header may be as long as many rows
    numbers = sum(map(rows.count, b"0123456789")) > len(rows) / 3
    if b'"Frames"' in start or (numbers and path.suffix.lower() != ".json"):
        return True
    if path.suffix.lower() in _EXPECTED:
        return False
    raise NoMotionError("holds no table of numbers.")
