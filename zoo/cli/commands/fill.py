"""`zoo fill`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from zoo.cli.batch import open_batch
from zoo.cli.parser import CommandParser
from zoo.cli.paths import (
    Inputs,
    add_clip_arguments,
    add_format_argument,
    add_like_argument,
    frame_span,
    load_prior,
    read_like,
)
from zoo.editing.bridging import missing
from zoo.errors import InputError, concerning, listing, warn
from zoo.motion import Motion, Skeleton
from zoo.motion.curves import spans


def run(command: str, args: list[str]) -> None:
    parser = CommandParser(
        command,
        "Replace a clip's missing values, or the frames and joints that you name, with likely motion.",
        "INPUT -o OUTPUT [options]",
        (
            "clip.bvh -o whole.bvh",
            "clip.bvh -o whole.bvh --frames=120:165",
            "clip.bvh -o whole.bvh --frames=120:165 --joints=LeftArm+LeftForeArm",
        ),
    )
    add_clip_arguments(parser)
    add_format_argument(parser)
    parser.add_argument(
        "--frames",
        metavar="A:B",
        help="Make these frames anew: A:B, counted from 0 and without B. Commas part several spans.",
    )
    parser.add_argument("--joints", help="Make only these joints anew: NAME+NAME. In every frame, without --frames.")
    add_like_argument(parser)
    parser.add_argument(
        "--ckpt_path", default="prior", metavar="NAME", help="A MotionPrior's checkpoint; by default the released one."
    )
    parser.add_argument("--report", help="Write which frames and joints were filled as JSON, for `zoo show`.")
    options = parser.parse_args(args)
    inputs = Inputs(options)
    if not Path(options.input).is_dir():  # a mistake in the flags is reported before the model loads
        with concerning(options.input):
            _erased(inputs.read(Path(options.input)), options.frames, options.joints)
    like, model = read_like(options, inputs.pairs.values()), load_prior(options.ckpt_path, "fill gaps")
    with open_batch(inputs.pairs, options, "Filling", "Filled") as batch:
        for source, output in inputs.pairs.items():
            with batch.attempt(source):
                clip = _erased(inputs.read(source), options.frames, options.joints)
                lost = np.logical_or(*missing(clip))
                batch.write(source, {output: model.fill(clip, like)}, {"filled": _gaps(lost, clip.skeleton)})
                if not lost.any():
                    warn(
                        f"{source}: has no gaps, so it is written as it is. Say what to replace with --frames or "
                        "--joints."
                    )
                print(f"{output}: {_filled(lost, clip.skeleton)}")


def _erased(clip: Motion, frames: str | None, joints: str | None) -> Motion:
    """Return the clip with NaN for the frames and joints that the flags name."""
    if frames is None and joints is None:
        return clip
    chosen = slice(None) if joints is None else [_joint(name.strip(), clip.skeleton) for name in joints.split("+")]
    rotations, translations = clip.rotations.copy(), clip.translations.copy()
    for span in (":" if frames is None else frames).split(","):
        rotations[frame_span(span, len(clip)), chosen] = translations[frame_span(span, len(clip)), chosen] = np.nan
    # A bone keeps its length even where it was never seen.
    fixed = (clip.translations == clip.translations[:1]).all(axis=(0, 2))
    translations[:, fixed] = clip.translations[:, fixed]
    return replace(clip, rotations=rotations, translations=translations)


def _joint(name: str, skeleton: Skeleton) -> int:
    """Return the joint of this name, which may lack a prefix such as "mixamorig:"."""
    for names in (skeleton.names, [each.rpartition(":")[2] for each in skeleton.names]):
        if name in names:
            return names.index(name)
    raise InputError(f"has no joint {name!r}. Give --joints from: {listing(skeleton.names, 80)}.")


def _gaps(lost: np.ndarray, skeleton: Skeleton) -> list[dict[str, Any]]:
    """Return each span of frames, without its `stop`, with the joints that were lost for just that span."""
    joints: dict[tuple[int, int], list[str]] = {}
    for name, frames in zip(skeleton.names, lost.T, strict=True):
        for span in spans(frames):
            joints.setdefault(span, []).append(name)
    return [{"start": start, "stop": stop, "joints": names} for (start, stop), names in sorted(joints.items())]


def _filled(lost: np.ndarray, skeleton: Skeleton) -> str:
    if not lost.any():
        return "nothing to fill"
    names = [name for name, gappy in zip(skeleton.names, lost.max(axis=0), strict=True) if gappy]
    frames = listing((f"{start}:{stop}" for start, stop in spans(lost.max(axis=1))), 8)
    return f"filled frames {frames} of {'the whole body' if len(names) == len(skeleton) else listing(names, 8)}"
