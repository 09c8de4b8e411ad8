"""`zoo convert`."""

from argparse import ArgumentParser

from zoo.cli.paths import add_clip_arguments, pair_paths, read_clip
from zoo.files import all_or_nothing
from zoo.formats import write


def run(command: str, args: list[str]) -> None:
    parser = ArgumentParser(f"zoo {command}", description="Write capture files as BVH, with their own units and axes.")
    add_clip_arguments(parser)
    options = parser.parse_args(args)
    done = []
    with all_or_nothing() as stage:
        for source, output in pair_paths(options.input, options.output).items():
            motion = read_clip(source, options)
            write(motion, stage(output))
            done.append(f"{output}: {len(motion)} frames at {motion.fps:g} Hz, {len(motion.skeleton)} joints")
    print(*done, sep="\n")
