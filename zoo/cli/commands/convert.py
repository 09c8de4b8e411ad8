"""`zoo convert`."""

import sys

from zoo.cli.batch import open_batch
from zoo.cli.parser import CommandParser
from zoo.cli.paths import Inputs, add_clip_arguments, add_format_argument, add_root_motion_argument, frame_span
from zoo.editing.root_motion import with_root_motion
from zoo.errors import require_positive
from zoo.formats.common.limits import check_length
from zoo.formats.table import overview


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
    add_root_motion_argument(parser)
    options = parser.parse_args(args)
    require_positive(resample=options.resample)
    if options.frames is not None:
        frame_span(options.frames, sys.maxsize)
    inputs = Inputs(options)
    with open_batch(inputs.pairs, options, "Converting", "Converted") as batch:
        for source, output in inputs.pairs.items():
            with batch.attempt(source):
                motion = inputs.read(source)
                if options.frames is not None:
                    motion = motion[frame_span(options.frames, len(motion))]
                if options.resample is not None:
                    check_length(len(motion) * options.resample / motion.fps, len(motion.skeleton))
                    motion = motion.resample(options.resample)
                if options.root_motion is not None:
                    motion = with_root_motion(motion, options.root_motion)
                batch.write(source, {output: motion})
                print(f"{output}: {len(motion)} frames at {motion.fps:g} Hz, {len(motion.skeleton)} joints")
