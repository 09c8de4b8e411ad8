"""`zoo join`."""

from pathlib import Path

from zoo.cli.batch import open_batch
from zoo.cli.parser import CommandParser
from zoo.cli.paths import add_format_argument, add_reading_arguments, check_report, load_prior, pair_paths, read_clip
from zoo.errors import InputError
from zoo.files import refuse_overwriting


def run(command: str, args: list[str]) -> None:
    """Run `zoo join` with these arguments."""
    parser = CommandParser(
        command,
        "Join clips into one. Each is placed where the one before ends, after a made transition. Clips on other rigs "
        "are retargeted onto the first.",
        "CLIP CLIP [CLIP ...] -o OUTPUT [options]",
        ("walk.bvh kick.bvh -o both.bvh", "hero.glb walk.bvh kick.bvh -o hero_moving.glb --report=seams.json"),
    )
    parser.add_argument("clips", nargs="*", type=Path, metavar="CLIP", help="The capture files, in order.")
    parser.add_argument("-o", "--output", metavar="PATH", help="The file to write.")
    add_reading_arguments(parser)
    add_format_argument(parser)
    parser.add_argument(
        "--ckpt_path", default="prior", metavar="NAME", help="A MotionPrior's checkpoint; by default the released one."
    )
    parser.add_argument("--report", help="Write where the transitions are as JSON, for `zoo show`.")
    options = parser.parse_intermixed_args(args)
    if len(options.clips) < 2 or options.output is None or any(path.is_dir() for path in options.clips):
        raise InputError("give two files or more and an output, as in: walk.bvh kick.bvh -o both.bvh")
    ((first, output),) = pair_paths(str(options.clips[0]), options.output, options.format).items()
    refuse_overwriting(options.clips, [output])
    check_report(options, options.clips, [output])
    clips = [read_clip(path, options) for path in options.clips]
    joined, seams = load_prior(options.ckpt_path, "join clips").join_with_seams(clips, options.clips)
    with open_batch([first], options, "Joining", "Joined") as batch:
        batch.write(first, {output: joined}, {"seams": [{"start": start, "stop": stop} for start, stop in seams]})
    made = ", ".join(f"{start}:{stop}" for start, stop in seams)
    print(f"{output}: {len(joined)} frames at {joined.fps:g} Hz, of which {made} are new")
