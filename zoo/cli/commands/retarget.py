"""`zoo retarget`."""

import warnings
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from zoo.cli.batch import Failures, open_batch, refuse_losing
from zoo.cli.parser import CommandParser
from zoo.cli.paths import (
    add_clip_arguments,
    add_format_argument,
    add_root_motion_argument,
    pair_paths,
    read_character,
    read_clip,
)
from zoo.editing.retargeting import check_target, retarget
from zoo.editing.retargeting.calibration import CalibratedRig
from zoo.errors import InputError, InputWarning
from zoo.files import all_or_nothing, check_writable, refuse_overwriting
from zoo.formats import SUFFIXES, find_clips, list_takes, read, write_takes
from zoo.formats.table import FORMATS
from zoo.motion import Motion
from zoo.motion.body.connecting import connected
from zoo.progress import progress


def run(command: str, args: list[str]) -> None:
    """Put a clip, or all those in a folder, on a character."""
    parser = CommandParser(
        command,
        "Put clips on another character. No mapping is needed. A GLB or FBX character comes back with its mesh and "
        "with an animation for each clip.",
        "INPUT --onto=CHARACTER -o OUTPUT [options]",
        (
            "walk.bvh --onto=hero.fbx -o hero_walking.fbx",
            "clips/ --onto=hero.glb -o hero_moving.glb --root_motion=none",
            "clips/ --onto=other_rig.bvh -o retargeted/",
        ),
    )
    add_clip_arguments(parser)
    parser.add_argument("--onto", metavar="CHARACTER", help="Any file with a human skeleton, animated or not.")
    parser.add_argument("--onto_body", metavar="YAML", help="As --body, for the character.")
    add_root_motion_argument(parser)
    add_format_argument(parser)
    options = parser.parse_args(args)
    if None in (options.input, options.onto, options.output):
        raise InputError("give a clip, a character and an output, as in: walk.bvh --onto=hero.glb -o hero_walking.glb")
    onto = _character(Path(options.onto), options.onto_body)
    try:
        check_target(onto, options.root_motion)
    except InputError as error:
        raise InputError(error.message.replace("--body", "--onto_body"), options.onto) from None

    scenes = {suffix: each.name for each in FORMATS if each.write_takes for suffix in each.writes[:1]}
    if Path(options.output).suffix.lower() in scenes and options.format is None:
        return _into_one_file(onto, options)
    if not Path(options.output).suffix:
        options.format = options.format or scenes.get(Path(options.onto).suffix.lower())
    pairs = pair_paths(options.input, options.output, options.format)
    refuse_overwriting(_named_files(options), pairs.values())
    with open_batch(pairs, options, "Retargeting", "Retargeted") as batch:
        for source, output in pairs.items():
            with batch.attempt(source):
                result = retarget(read_clip(source, options), onto, root_motion=options.root_motion)
                batch.write(source, {output: result})
                print(f"{output}: {len(result)} frames at {result.fps:g} Hz, {len(result.skeleton)} joints")


def _character(path: Path, body: str | None) -> Motion:
    """Return the character's rest pose, or its first animation if that shows the rest pose to be wrong."""
    rest = read_character(path, Namespace(body=body))
    if len(rest) == 1 and rest.skeleton.origin is not None:
        with suppress(InputError), warnings.catch_warnings(action="ignore", category=InputWarning):
            if CalibratedRig(connected(clip := read(path, body=body, take=0))).head_rests_askew:
                return clip
    return rest


def _named_files(options: Namespace) -> list[Path]:
    return [Path(each) for each in (options.onto, options.onto_body, options.body, options.skeleton) if each]


def _into_one_file(onto: Motion, options: Namespace) -> None:
    """Write every animation of every input as a named animation of the output."""
    origin, output = Path(options.input), Path(options.output)
    sources = [origin]
    if origin.is_dir():
        others = {output.resolve(), Path(options.onto).resolve()}
        sources = [path for path in find_clips(origin, damaged=True) if path.resolve() not in others]
        if not sources:
            raise InputError(f"holds no capture files. The zoo reads {', '.join(SUFFIXES)}.", origin)
    refuse_overwriting([*sources, *_named_files(options)], [output])
    check_writable(output)
    failures, clips = Failures(len(sources)), dict[str, Motion]()
    with progress("Retargeting", len(sources)) as advance:
        for source in sources:
            with failures.attempt(source):
                file = source.relative_to(origin).as_posix() if origin.is_dir() else source.name
                stem, takes = file.removesuffix(source.suffix), list_takes(source) if options.take is None else []
                names = [f"{stem}/{take}" if origin.is_dir() else take for take in takes] if len(takes) > 1 else [stem]
                for number, name in enumerate(names):
                    chosen = Namespace(**vars(options) | {"take": number}) if len(names) > 1 else options
                    result = retarget(read_clip(source, chosen), onto, root_motion=options.root_motion)
                    clips[_unused(name, clips)] = result
            advance()
    if clips:
        with all_or_nothing() as stage:
            write_takes(clips, scratch := stage(output))
            refuse_losing(output, scratch, options)
        for name, clip in clips.items():
            print(f"{output}: {name!r}, {len(clip)} frames at {clip.fps:g} Hz", flush=True)
    failures.finish()


def _unused(name: str, taken: dict[str, Motion]) -> str:
    """Return the name, with a number after it if it is taken."""
    return next(each for each in (name, *(f"{name} {n + 2}" for n in range(len(taken)))) if each not in taken)
