"""Reading and writing capture files."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from zoo import moved
from zoo.errors import InputError, PathLike, concerning, listing, require_positive
from zoo.formats.asf import read_asf
from zoo.formats.body_file import with_body
from zoo.formats.bvh import read_hierarchy
from zoo.formats.common.folders import find_clips
from zoo.formats.common.format import InputFile
from zoo.formats.common.text import check_file
from zoo.formats.common.upright import with_up
from zoo.formats.positions.layouts import Layout
from zoo.formats.positions.points import from_positions
from zoo.formats.positions.rig_file import RIG_FILES, read_rig
from zoo.formats.table import FORMATS, SUFFIXES, reader_of, writer_of
from zoo.motion import Motion, Skeleton

moved.forward(__name__)

__all__ = [
    "SUFFIXES",
    "companions",
    "find_clips",
    "from_positions",
    "list_takes",
    "read",
    "read_skeleton",
    "write",
    "write_takes",
]


def read(
    path: PathLike,
    *,
    skeleton: PathLike | None = None,
    fps: float | None = None,
    body: PathLike | None = None,
    take: str | int | None = None,
    rig: PathLike | None = None,
    up: str | None = None,
    encoding: str | None = None,
    all_keys: bool = False,
) -> Motion:
    """Read a clip, in the file's own units and axes.

    Args:
        path: The file. Its extension says which format it is in, and its content where several share one.
        skeleton: An AMC clip's ASF file, if that does not lie beside or above it.
        fps: The true frame rate, where the file states none or a wrong one. Frames are not resampled.
        body: A YAML file that names the limbs, head, up axis or unit, where `Body` would not find them.
        take: The name of an animation, or its number from 0, where the file holds several.
        rig: What a bare array or table holds. For joint positions: a layout such as "h36m17", or a file with the
            joints' names and parents. For rotations: "smpl" or "expmap".
        up: The direction that is up, such as "z" or "-y", where the motion does not show it.
        encoding: The code page of a text file that is not Unicode, such as "cp1251".
        all_keys: Read an FBX take from its first key to its last, and not only within the range that it states.
    """
    path = Path(path)
    require_positive(fps=fps)
    with concerning(path):
        check_file(path)
        asf, chosen = None if skeleton is None else Path(skeleton), None if take is None else str(take)
        knows_up = up is not None or body is not None
        source = InputFile(path, asf, fps, chosen, _rig(rig), encoding, knows_up, bool(all_keys))
        reader = reader_of(source)
        reader.warn_of_unused(source)
        motion = reader.read(source)
    if body is not None:
        motion = replace(motion, skeleton=with_body(motion.skeleton, Path(body)))
    motion = motion if up is None else with_up(motion, up)
    return motion if fps is None else replace(motion, fps=float(fps))


def read_skeleton(path: PathLike, *, body: PathLike | None = None, up: str | None = None, **options: Any) -> Skeleton:
    """Read the skeleton of any file that has one, animated or not, as a character to put other clips on.

    An FBX or glTF gives its main figure in the pose in which its skin was bound, with the root's place in the world as
    its offset. A clip on that skeleton is written as that file with one more animation. Any other format, and any file
    of which a `take` is named, gives the skeleton of its clip. The arguments are those of `read`.
    """
    source = InputFile(Path(path))
    with concerning(path):
        check_file(source.path)
        alone = next((each.read_skeleton for each in FORMATS if source.suffix in each.reads), None)
        if source.suffix == ".asf":
            skeleton = read_asf(source.path).skeleton
        elif alone and options.get("take") is None:
            skeleton = alone(source)
        else:
            try:
                return read(path, body=body, up=up, **options).skeleton
            except InputError:
                if source.suffix != ".bvh":
                    raise
                skeleton = read_hierarchy(source.path, options.get("encoding"))
    skeleton = skeleton if body is None else with_body(skeleton, Path(body))
    return skeleton if up is None else with_up(Motion.rest(skeleton), up).skeleton


def _rig(rig: PathLike | None) -> str | Skeleton | Layout | None:
    if rig is None or not Path(rig).suffix:
        return None if rig is None else str(rig).lower()
    return read_rig(Path(rig)) if Path(rig).suffix.lower() in RIG_FILES else read(rig).skeleton


def write(motion: Motion, path: PathLike, *, format: str | None = None) -> None:
    """Write a clip in the format that the extension names, with whatever else its own file in that format held.

    `format` decides where two share an extension: an .npz is "smpl", unless the clip came from one of "positions".
    """
    path = Path(path)
    writer = writer_of(motion, path, format).write
    assert writer is not None
    if not len(motion):
        raise InputError("the motion has no frames to write.", path)
    writer(motion, path)


def write_takes(clips: Mapping[str, Motion], path: PathLike) -> None:
    """Write clips on one skeleton as the named animations of one GLB or FBX file.

    If the skeleton came from a file in that format, they are added to it, before the animations that it has. One of
    the same name is replaced.
    """
    path = Path(path)
    able = [each for each in FORMATS if each.write_takes]
    writer = next((each.write_takes for each in able if path.suffix.lower() in each.writes), None)
    if writer is None:
        endings = listing(each.writes[0] for each in able)
        raise InputError(f"cannot hold several named animations. End the name in one of {endings}.", path)
    if not clips or not all(map(len, clips.values())):
        raise InputError("there are no frames to write.", path)
    if len({(clip.skeleton.names, clip.skeleton.parents) for clip in clips.values()}) > 1:
        raise InputError("can only hold clips on one skeleton. Retarget them onto one character first.", path)
    writer(list(clips.items()), path)


def list_takes(path: PathLike) -> list[str]:
    """Return the names of a file's animations, in the order of their numbers; none for a format that holds just one."""
    source = InputFile(Path(path))
    if not any(each.takes and source.suffix in each.reads for each in FORMATS):
        return []
    with concerning(path):
        check_file(source.path)
        takes = reader_of(source).takes
        return takes(source) if takes else []


def companions(path: Path) -> list[Path]:
    """Return the other files that reading this one needs, such as a glTF's buffers."""
    with concerning(path):
        return [other for each in FORMATS if path.suffix.lower() in each.reads for other in each.companions(path)]
