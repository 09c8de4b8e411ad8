"""The input and output arguments of the commands that turn clips into clips."""

import re
from argparse import ArgumentParser
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from zoo import catalogue
from zoo.editing.root_motion import CARRIERS
from zoo.errors import InputError, concerning, listing, warn
from zoo.files import check_writable, refuse_overwriting
from zoo.formats import SUFFIXES, find_clips, list_takes, read, read_skeleton
from zoo.formats.bvh_writer import is_own_bvh
from zoo.formats.common.upright import doubt_up
from zoo.formats.positions.layouts import LAYOUTS
from zoo.formats.table import FORMATS, WRITERS, WRITTEN, writers_of
from zoo.motion import Body, Motion

if TYPE_CHECKING:
    from zoo.models.inference.checkpoint import Checkpoint

_OUTPUT = f"The file to write ({', '.join(WRITTEN)}), or a folder."
# Each is an argument of `zoo.read`: its type and its help.
_READING = {
    "fps": (float, "The input's true frame rate, if it states none or a wrong one."),
    "take": (str, "Which of a file's animations to read: its name, or its number from 0."),
    "rig": (
        str,
        f"What an array or table holds. Positions: {', '.join(LAYOUTS)}, a YAML file of names and parents, or a clip "
        "on the same skeleton. Rotations: smpl or expmap.",
    ),
    "up": (str, "The input's up direction, if its motion does not show it: y, z, or --up=-y for a camera's axes."),
    "skeleton": (str, "The ASF file of an AMC clip, if it is not beside or above it."),
    "body": (str, "A YAML file that names the limbs of a rig that is not recognised."),
    "encoding": (str, "The code page of a text file that is not Unicode, such as cp1251."),
    "all_keys": (bool, "Read all keys of an FBX take, also those outside the range that it states."),
}


def add_clip_arguments(parser: ArgumentParser, output: str = _OUTPUT) -> None:
    """Add an input, `-o` with the help `output`, and the flags that say how to read."""
    parser.add_argument("input", type=str, nargs="?", help="A capture file, or a folder of them.")
    parser.add_argument("-o", "--output", type=str, metavar="PATH", help=output)
    add_reading_arguments(parser)


def add_reading_arguments(parser: ArgumentParser) -> None:
    """Add the flags that `read_clip` follows."""
    group = parser.add_argument_group("reading the input")
    for name, (kind, about) in _READING.items():
        if kind is bool:
            group.add_argument(f"--{name}", action="store_true", help=about)
        else:
            group.add_argument(f"--{name}", type=kind, help=about)


def add_format_argument(parser: ArgumentParser) -> None:
    """Add `--format` and `--overwrite`, which are for `pair_paths` and `write_clips`."""
    about = f"What to write, if the output's name does not say: {', '.join(WRITERS)}. A folder gets bvh."
    parser.add_argument("--format", type=str, choices=list(WRITERS), metavar="NAME", help=about)
    parser.add_argument(
        "--overwrite", action="store_true", help="Replace an output that holds more than the result, such as a mesh."
    )


def add_root_motion_argument(parser: ArgumentParser) -> None:
    """Add `--root_motion`."""
    about = "Which bone carries the travel: the pelvis, a root bone, or none to play in place. By default it stays."
    parser.add_argument("--root_motion", choices=CARRIERS, help=about)


def read_character(path: Path, options: Any) -> Motion:
    """Return the rest pose of an FBX, a glTF or a file with no motion as one frame, and any other file's clip."""
    alone = any(each.read_skeleton and path.suffix.lower() in each.reads for each in FORMATS)
    if not alone or getattr(options, "take", None) is not None:
        with suppress(InputError):
            return read_clip(path, options)
    return Motion.rest(read_skeleton(path, **{name: getattr(options, name, None) for name in _READING}))


def read_clip(path: Path, options: Any) -> Motion:
    """Return the clip, read as the flags of `add_reading_arguments` say."""
    flags: dict[str, Any] = {name: getattr(options, name, None) for name in _READING}
    motion = read(path, **flags)
    if motion.skeleton.up is None:
        doubt_up(motion, path)
    return motion


class Inputs:
    """The clips that the flags name. A single one is read at once, so that a mistake is known before a model loads.

    Attributes:
        sources: The input files.
        pairs: Each of them, and the file that it becomes. It is empty unless the command `writes`.
    """

    def __init__(self, options: Any, writes: bool = True) -> None:
        self.options, self.pairs = options, pair_paths(options.input, options.output, options.format) if writes else {}
        self.sources = list(self.pairs) or _clips_at(options.input)
        flags = (getattr(options, name, None) for name in ("skeleton", "body", "rig", "ckpt_path"))
        named = [Path(each) for each in flags if each]
        refuse_overwriting(named, self.pairs.values())
        check_report(options, [*self.sources, *named], self.pairs.values())
        self._read = {path: read_clip(path, options) for path in self.sources if not Path(options.input).is_dir()}

    def read(self, path: Path) -> Motion:
        """Return the clip in one of the inputs."""
        return self._read[path] if path in self._read else read_clip(path, self.options)


def check_report(options: Any, inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """Refuse a `--report` that cannot be written, or that would replace an input, an output or a capture file."""
    if getattr(options, "report", None):
        report = Path(options.report)
        refuse_overwriting(inputs, [report])
        if report.resolve() in {output.resolve() for output in outputs}:
            raise InputError("is named both as an output and as the report. Give the report its own name.", report)
        if report.suffix.lower() in WRITTEN and report.exists() and not getattr(options, "overwrite", False):
            raise InputError("is a capture file, and the report would replace it. End its name in .json.", report)
        check_writable(report)


def load_prior(name: str, task: str) -> Any:
    """Return the prior in a checkpoint, without Lightning. `task` says what any other model cannot do."""
    checkpoint = open_checkpoint(name)
    if checkpoint.model_name != "MotionPrior":
        raise InputError(
            f"holds a {checkpoint.model_name}, which cannot {task}. Give a MotionPrior, such as prior.", name
        )

    from zoo.models.inference.plain_loading import load_plain

    return load_plain(checkpoint)


def add_like_argument(parser: ArgumentParser) -> None:
    """Add `--like`, which `read_like` follows."""
    about = "More clips of the same manner to draw on, on any rig: a file or a folder. It may be given several times."
    parser.add_argument("--like", type=str, action="append", metavar="PATH", help=about)


def read_like(options: Any, outputs: Iterable[Path]) -> list[Motion] | None:
    """Return every animation in the files that `--like` names. One in a folder that is of no use is left out."""
    if not options.like:
        return None
    clips: list[Motion] = []
    written = {path.resolve() for path in outputs}
    for named in map(Path, options.like):
        paths = [path for path in find_clips(named) if path.resolve() not in written] if named.is_dir() else [named]
        refuse_overwriting(paths, written)
        count = len(clips)
        for path in paths:
            try:
                takes = list_takes(path)
                with concerning(path):
                    found = [read(path, take=take) for take in (range(len(takes)) if len(takes) > 1 else [None])]
                    Body.of(found[0])
                clips += found
            except InputError as error:
                if path == named:
                    raise
                warn(f"{error} It is left out of --like.")
        if len(clips) == count:
            raise InputError(f"holds no clips of a person to draw on. The zoo reads {', '.join(SUFFIXES)}.", named)
    return clips


def open_checkpoint(name: str) -> "Checkpoint":
    """Return the checkpoint with this released name or path. PyTorch is imported only once that is known to exist."""
    path = catalogue.find_checkpoint(name)

    from zoo.models.inference.checkpoint import Checkpoint

    return Checkpoint.open(path)


def refuse_new_gaps(result: Motion, given: Motion, source: Path) -> None:
    """Refuse a model's result that has values that are no numbers, unless its input had gaps too."""

    def whole(motion: Motion) -> bool:
        return bool(np.isfinite(motion.rotations.sum() + motion.translations.sum()))

    if whole(given) and not whole(result):
        raise InputError("gives a result that is no numbers. See with `zoo show` whether its body is intact.", source)


def frame_span(text: str, frames: int) -> slice:
    """Return the frames that `--frames=A:B` names in a clip of `frames` frames.

    They are counted from 0, B is excluded, and a side that is left out means the clip's start or end.
    """
    match = re.fullmatch(r"\s*([0-9]{0,12})\s*:\s*([0-9]{0,12})\s*", text)
    if not match:
        raise InputError(
            f"--frames={text} is no span of frames. Write it as in --frames=120:165, 120: or :165. "
            "Frames are counted from 0, and the second is left out."
        )
    start, stop = int(match[1] or 0), int(match[2] or frames)
    if start >= frames or stop > frames:
        raise InputError(f"--frames={text} goes past the end of the clip. Choose a span within 0:{frames}.")
    if start >= stop:
        raise InputError(f"--frames={text} holds no frame. The second number is left out, so make it the larger.")
    return slice(start, stop)


def pair_paths(source: str | None, output: str | None, format: str | None = None) -> dict[Path, Path]:
    """Return each input clip and the file that it becomes. In a folder, that is in `format`, or else BVH."""
    if source is None or output is None:
        raise InputError("give an input and an output, as in: clip.bvh -o result.bvh")
    origin, target = Path(source), Path(output)
    suffix = WRITERS[format or "bvh"].writes[0]
    if origin.is_dir():
        if target.suffix.lower() in WRITTEN or target.is_file():
            raise InputError("must be a folder, as the input is one.", target)
        inside = target.resolve() != origin.resolve()
        found = find_clips(origin, damaged=True)
        clips = [clip for clip in found if not (inside and _made_earlier(clip, origin, target))]
        if not clips:
            raise InputError(f"holds no capture files. The zoo reads {', '.join(SUFFIXES)}.", origin)
        # walk.amc and walk.bvh must not both become walk.bvh.
        stems = Counter(clip.with_suffix("") for clip in clips)
        names = [clip.with_suffix("") if stems[clip.with_suffix("")] == 1 else clip for clip in clips]
        pairs = {clip: target / f"{name.relative_to(origin)}{suffix}" for clip, name in zip(clips, names, strict=True)}
        shared, count = Counter(pairs.values()).most_common(1)[0]
        if count > 1:
            sources = listing(clip for clip in pairs if pairs[clip] == shared)
            raise InputError(f"would be written for each of {sources}. Rename one of them.", shared)
    elif target.is_dir() or output.endswith(("/", "\\")):
        pairs = {origin: target / f"{origin.stem}{suffix}"}
    elif not target.suffix:
        raise InputError(f"has no extension. End the name in one of {listing(WRITTEN)}, or in / for a folder.", target)
    else:
        writers_of(target, format)
        pairs = {origin: target}
    refuse_overwriting(pairs, pairs.values())
    return pairs


def _clips_at(source: str | None) -> list[Path]:
    """Return the file that `source` names, or the capture files in that folder."""
    if source is None:
        raise InputError("give a capture file, or a folder of them.")
    clips = find_clips(Path(source), damaged=True) if Path(source).is_dir() else [Path(source)]
    if not clips:
        raise InputError(f"holds no capture files. The zoo reads {', '.join(SUFFIXES)}.", source)
    return clips


def _made_earlier(clip: Path, origin: Path, target: Path) -> bool:
    """Return whether the clip is an earlier result, in an output folder that is inside the input folder."""
    within = target.resolve().is_relative_to(origin.resolve()) and clip.resolve().is_relative_to(target.resolve())
    return within and is_own_bvh(clip)
