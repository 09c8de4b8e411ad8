"""`zoo show`."""

import re
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from dataclasses import replace
from itertools import chain, cycle, groupby
from pathlib import Path

from zoo.cli.batch import Failures
from zoo.cli.output.show_reports import with_report
from zoo.cli.parser import CommandParser
from zoo.cli.paths import add_reading_arguments, read_character, read_clip
from zoo.errors import InputError, concerning
from zoo.files import atomic, refuse_overwriting
from zoo.formats import find_clips
from zoo.motion import Body, Motion
from zoo.viz import Made, Track
from zoo.viz.camera import VIEWS
from zoo.viz.page import page
from zoo.viz.raster import Size, find_ffmpeg, write_gif, write_strip, write_video
from zoo.viz.roles import draw_roles, roles_of
from zoo.viz.scene import COLOURS, Scene

_NEXT = "--next"
_MOST_CLIPS = 200
_SIDES = range(100, 4097)  # pixels
_PICTURES = {".gif": write_gif, ".mp4": write_video, ".png": write_strip}


def _parser(command: str) -> ArgumentParser:
    parser = CommandParser(
        command,
        "Draw clips as lit figures: on a page, in a GIF or a video, or as a strip of moments.",
        "CLIP [CLIP ...] -o OUTPUT [options]",
        (
            "clip.bvh -o view.html",
            "clip.bvh --then future_1.bvh future_2.bvh -o forecast.gif --size=640x480",
            "clip.bvh fixed.bvh --report=report.json --apart -o both.mp4",
            "hero.fbx --roles -o roles.png",
        ),
    )
    parser.add_argument("clips", nargs="*", help="Capture files or folders, which start together.")
    parser.add_argument("-o", "--output", help="The file to write: .html, .gif, .mp4 or .png.")
    parser.add_argument("--size", metavar="WxH", help="The pixels of a GIF, a video or a strip, such as 800x450.")
    parser.add_argument("--then", nargs="+", default=[], metavar="CLIP", help="Forecasts, which follow the first clip.")
    parser.add_argument(
        "--report",
        "--labels",
        "--contacts",
        action="append",
        default=[],
        metavar="JSON",
        help="A --report of `zoo predict`, `fill` or `correct`, to mark what they did. It may be repeated.",
    )
    parser.add_argument("--apart", action="store_true", help="Stand the clips side by side, not over each other.")
    parser.add_argument("--view", choices=list(VIEWS), default=Scene.view, help="From where the camera looks.")
    parser.add_argument(
        "--trails", type=float, default=Scene.trails, metavar="SECONDS", help="Of hands and feet; 0 for none."
    )
    parser.add_argument("--roles", action="store_true", help="List which joint was taken for what; -o draws it as PNG.")
    parser.add_argument("--title", default="", help="A heading.")
    parser.add_argument(_NEXT, action="store_true", help="Begin another scene, with its own clips and flags.")
    add_reading_arguments(parser)
    return parser


def run(command: str, args: list[str]) -> None:
    """Run `zoo show` with these arguments."""
    groups = [list(group) for separator, group in groupby(args, _NEXT.__eq__) if not separator] or [[]]
    parts = [_parser(command).parse_intermixed_args(group) for group in groups]
    output = next((Path(part.output) for part in reversed(parts) if part.output), None)
    if any(part.roles for part in parts):
        return _show_roles(parts, output)
    if output is None or not all(part.clips for part in parts):
        raise InputError("give clips and an output, as in: clip.bvh other.bvh -o view.html")
    suffix = output.suffix.lower()
    if suffix not in (".html", *_PICTURES):
        raise InputError("its name must end in .html, .gif, .mp4 or .png.", output)
    size = next((_size(part.size, suffix, len(parts)) for part in reversed(parts) if part.size), None)
    if suffix == ".mp4":
        find_ffmpeg()
    named = [
        name for part in parts for name in (*part.clips, *part.then, *part.report, part.skeleton, part.body) if name
    ]
    refuse_overwriting(map(Path, named), [output])
    failures = Failures(sum(len(_paths(part.clips + part.then)) for part in parts))
    scenes = [_scene(part, failures) for part in parts]
    with atomic(output) as scratch:
        if suffix == ".html":
            scratch.write_text(page(scenes), encoding="utf-8")
        else:
            _PICTURES[suffix](scenes, scratch, size)
    print(f"Wrote {output}", flush=True)
    failures.finish()


def _show_roles(parts: list[Namespace], output: Path | None) -> None:
    """Print which joints of one file's skeleton were taken for what, and draw that if there is an output."""
    options = parts[0]
    if len(parts) > 1 or len(options.clips) != 1 or (output and output.suffix.lower() != ".png"):
        raise InputError("--roles takes one file, and draws it as PNG, as in: hero.fbx --roles -o roles.png")
    path = Path(options.clips[0])
    clip = read_character(path, options)
    with concerning(path):
        body = Body.of(clip)
    for role, joints in roles_of(body).items():
        print(f"{role:16}{', '.join(clip.skeleton.names[joint] for joint in joints) or '-'}")
    if output:
        refuse_overwriting([path], [output])
        with atomic(output) as scratch:
            draw_roles(clip, options.title or path.name, scratch)
        print(f"Wrote {output}")


def _size(text: str, suffix: str, scenes: int) -> Size:
    if suffix == ".html":
        raise InputError("--size does not apply to a page, which fills its window. Leave it out.")
    match = re.fullmatch(r"([0-9]{1,9})[xX]([0-9]{1,9})", text.strip())
    if not match or int(match[1]) not in _SIDES or int(match[2]) not in _SIDES:
        raise InputError(f"--size={text} is no size. Write it as in --size=800x450, from {_SIDES[0]} to {_SIDES[-1]}.")
    width, height = int(match[1]), int(match[2])
    if min((width / 6, height / scenes) if suffix == ".png" else (width / scenes, height)) < _SIDES[0] / 2:
        raise InputError(
            f"--size={text} is that of the whole picture, and too small for its panels. Give a larger one."
        )
    return width, height


def _paths(names: list[str]) -> list[Path]:
    paths = []
    for path in map(Path, names):
        found = find_clips(path, damaged=True) if path.is_dir() else [path]
        if not 0 < len(found) <= _MOST_CLIPS:
            raise InputError(f"must hold between 1 and {_MOST_CLIPS} capture files. Name the files to show.", path)
        paths += found
    return paths


def _read(names: list[str], options: Namespace, failures: Failures) -> list[tuple[Path, Motion]]:
    """Return each file's clip. One in a folder may fail, but one that is named itself must be read."""
    clips = []
    for path in _paths(names):
        with nullcontext() if path in map(Path, names) else failures.attempt(path):
            clips.append((path, read_clip(path, options)))
    if names and not clips:
        failures.finish()
    return clips


def _scene(options: Namespace, failures: Failures) -> Scene:
    if not 0 <= options.trails <= 60:
        raise InputError(f"--trails={options.trails:g} is out of range. Give 0 to 60 seconds.")
    together = _read(options.clips, options, failures)
    clips = together + _read(options.then, options, failures)
    paths, motions = [path for path, _ in clips], [motion for _, motion in clips]
    stems, join = [path.stem for path in paths], len(motions[0]) / motions[0].fps
    tracks, colours = [], chain(COLOURS[:1], cycle(COLOURS[1:]))
    for index, (path, motion) in enumerate(zip(paths, motions, strict=True)):
        track = Track(motion, path.stem if stems.count(path.stem) == 1 else str(path), next(colours))
        follows = index >= len(together)
        tracks.append(replace(track, start=join, made=[Made("forecast", 0, len(motion))]) if follows else track)
    scene = Scene(tracks, options.title, apart=options.apart, view=options.view, trails=options.trails)
    for report in options.report:
        scene = with_report(scene, paths, Path(report))
    if scene.tracks[0].made:  # grey is for what was given, so it takes the next free colour
        first = replace(scene.tracks[0], colour=next(colours))
        scene = replace(scene, tracks=[first, *scene.tracks[1:]])
    return scene
