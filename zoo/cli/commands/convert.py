"""`zoo convert`."""

from pathlib import Path

from zoo.cli.parser import CommandParser
from zoo.cli.paths import add_clip_arguments, add_format_argument, frame_span, pair_paths, read_clip
from zoo.errors import concerning, require_positive
from zoo.files import all_or_nothing, refuse_overwriting
from zoo.formats import write
from zoo.formats.common.limits import check_length
from zoo.formats.table import overview
from zoo.progress import progress


def run(command: str, args: list[str]) -> None:
    """Convert a file, or all those in a folder."""
    parser = CommandParser(
        command,
        "Write capture files in another format, or a part of them, or at another rate.",
        "INPUT -o OUTPUT [options]",
        (
            "clip.fbx -o clip.glb",
            "clip.bvh -o part.bvh --frames=120:300 --resample=30",
            "joints.npy --fps=25 --rig=h36m17 -o clip.bvh",
            "clips/ -o converted/ --format=glb",
        ),
        overview(),
    )
    add_clip_arguments(parser)
    add_format_argument(parser)
    parser.add_argument("--frames", metavar="A:B", help="Keep only these of the input's frames: from 0, without B.")
    parser.add_argument("--resample", type=float, metavar="FPS", help="Interpolate the motion to this frame rate.")
    options = parser.parse_args(args)
    require_positive(resample=options.resample)
    pairs, done = pair_paths(options.input, options.output, options.format), []
    refuse_overwriting([Path(each) for each in (options.rig, options.skeleton) if each], pairs.values())
    with all_or_nothing() as stage, progress("Converting", len(pairs)) as advance:
        for source, output in pairs.items():
            motion = read_clip(source, options)
            with concerning(source):
                if options.frames is not None:
                    motion = motion[frame_span(options.frames, len(motion))]
                if options.resample is not None:
                    check_length(len(motion) * options.resample / motion.fps, len(motion.skeleton))
                    motion = motion.resample(options.resample)
                write(motion, stage(output), format=options.format)
            done.append(f"{output}: {len(motion)} frames at {motion.fps:g} Hz, {len(motion.skeleton)} joints")
            advance()
    print(*done, sep="\n")
