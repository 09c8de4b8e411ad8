"""`zoo show`."""

import json
from argparse import ArgumentParser, Namespace
from itertools import accumulate, cycle, groupby, pairwise
from pathlib import Path

from zoo.cli.paths import add_reading_arguments, read_clip
from zoo.errors import InputError
from zoo.files import atomic, refuse_overwriting
from zoo.formats import find_clips
from zoo.formats.text import read_text
from zoo.viz import Track
from zoo.viz.page import page
from zoo.viz.raster import write_gif, write_strip
from zoo.viz.scene import COLOURS, Label, Scene

_NEXT = "--next"
_MOST_CLIPS = 200


def _parser(command: str) -> ArgumentParser:
    parser = ArgumentParser(f"zoo {command}", description="Draw clips over each other: as a page, a GIF or a strip.")
    parser.add_argument("clips", nargs="*", help="Capture files or folders, which start together.")
    parser.add_argument("-o", "--output", help="The file to write: .html, .gif or .png.")
    parser.add_argument("--then", nargs="+", default=[], help="Clips that follow the first, such as its forecasts.")
    parser.add_argument("--labels", help="A report of `zoo predict`, whose labels go onto the timeline.")
    parser.add_argument("--title", default="", help="A heading.")
    parser.add_argument(_NEXT, action="store_true", help="Begin another scene, with its own clips and flags.")
    add_reading_arguments(parser)
    return parser


def run(command: str, args: list[str]) -> None:
    groups = [list(group) for separator, group in groupby(args, _NEXT.__eq__) if not separator] or [[]]
    parts = [_parser(command).parse_intermixed_args(group) for group in groups]
    output = next((Path(part.output) for part in reversed(parts) if part.output), None)
    if output is None or not all(part.clips for part in parts):
        raise InputError("give clips and an output, as in: clip.bvh other.bvh -o view.html")
    if output.suffix.lower() not in (".html", ".gif", ".png"):
        raise InputError("its name must end in .html, .gif or .png.", output)
    named = [
        name for part in parts for name in (*part.clips, *part.then, part.labels, part.skeleton, part.body) if name
    ]
    refuse_overwriting(map(Path, named), [output])
    scenes = [_scene(part) for part in parts]
    with atomic(output) as scratch:
        if output.suffix.lower() == ".html":
            scratch.write_text(page(scenes), encoding="utf-8")
        else:
            (write_gif if output.suffix.lower() == ".gif" else write_strip)(scenes, scratch)
    print(f"Wrote {output}")


def _paths(names: list[str]) -> list[Path]:
    paths = []
    for path in map(Path, names):
        paths += find_clips(path) if path.is_dir() else [path]
        if path.is_dir() and not 0 < len(find_clips(path)) <= _MOST_CLIPS:
            raise InputError(f"must hold between 1 and {_MOST_CLIPS} capture files. Name the files to show.", path)
    return paths


def _scene(options: Namespace) -> Scene:
    together, following = _paths(options.clips), _paths(options.then)
    paths = together + following
    motions = [read_clip(path, options) for path in paths]
    stems, join = [path.stem for path in paths], len(motions[0]) / motions[0].fps
    tracks = [
        Track(motion, path.stem if stems.count(path.stem) == 1 else str(path), colour, join * (index >= len(together)))
        for index, (path, motion, colour) in enumerate(zip(paths, motions, cycle(COLOURS)))
    ]
    labels = _labels(Path(options.labels), join if following else 0.0) if options.labels else []
    return Scene(tracks, options.title, labels)


def _labels(report: Path, join: float) -> list[Label]:
    """The recognised labels end at `join`, and the forecast ones start there."""
    try:
        notes = next(iter(json.loads(read_text(report)).values()))
        runs, start = notes["recognised"] + notes["forecast"], join - sum(run["seconds"] for run in notes["recognised"])
        ends = list(accumulate((float(run["seconds"]) for run in runs), initial=start))
        return [
            Label(str(run["label"]), max(a, 0), b) for run, (a, b) in zip(runs, pairwise(ends), strict=True) if b > 1e-6
        ]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, StopIteration) as error:
        raise InputError(
            "holds no labels. Give the --report of `zoo predict` with a SymbolicForecaster.", report
        ) from error
