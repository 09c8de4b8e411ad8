"""`zoo loop`."""

from zoo.cli.batch import open_batch
from zoo.cli.parser import CommandParser
from zoo.cli.paths import Inputs, add_clip_arguments, add_format_argument, frame_span, load_prior
from zoo.errors import require_positive


def run(command: str, args: list[str]) -> None:
    """Run `zoo loop` with these arguments."""
    parser = CommandParser(
        command,
        "Find the best cycle in a take and close it, in pose and in speed. Its last frame repeats its first pose.",
        "INPUT -o OUTPUT [options]",
        ("take.bvh -o cycle.bvh", "take.bvh -o cycle.glb --in_place --seconds=1"),
    )
    add_clip_arguments(parser)
    add_format_argument(parser)
    parser.add_argument("--in_place", action="store_true", help="Take the travel and any turning out.")
    parser.add_argument(
        "--seconds", type=float, help="About how long the cycle is to be; by default as long as can be."
    )
    parser.add_argument("--frames", metavar="A:B", help="Look only within these frames, counted from 0 and without B.")
    parser.add_argument("--report", help="Write which frames were used as JSON, for `zoo show`.")
    options = parser.parse_args(args)
    require_positive(seconds=options.seconds)
    inputs, model = Inputs(options), load_prior("prior", "loop clips")
    with open_batch(inputs.pairs, options, "Looping", "Looped") as batch:
        for source, output in inputs.pairs.items():
            with batch.attempt(source):
                clip = inputs.read(source)
                part = frame_span(options.frames or ":", len(clip))
                cycle, used = model.loop_with_frames(clip[part], options.in_place, options.seconds)
                start, stop = (part.start + frame for frame in used)
                seams = [{"start": 0, "stop": 1}, {"start": len(cycle) - 1, "stop": len(cycle)}]
                batch.write(source, {output: cycle}, {"cycle": {"start": start, "stop": stop}, "seams": seams})
                print(f"{output}: a cycle of {(len(cycle) - 1) / cycle.fps:.2f} s, from frames {start}:{stop}")
