"""`zoo correct`, and `zoo predict` with a corrector. A clip that fails does not stop the others."""

import sys
from collections import deque
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from zoo.cli.batch import open_batch
from zoo.cli.output.correction_text import fault_list, summary, warnings_of
from zoo.cli.parser import CommandParser
from zoo.cli.paths import (
    Inputs,
    add_clip_arguments,
    add_format_argument,
    frame_span,
    open_checkpoint,
    refuse_new_gaps,
)
from zoo.editing.cleanup.options import PATHS
from zoo.errors import InputError, require_positive
from zoo.motion import Motion
from zoo.physics import Correction, CorrectionOptions
from zoo.physics.bullet import require_pybullet

if TYPE_CHECKING:
    from zoo.models.physics_corrector.corrector import Corrector

# The flags of `add_arguments` that mean nothing to another model. Each is None unless it is given.
OWN_FLAGS = ("path", "frames", "raw", "workers")


def run(command: str, args: list[str]) -> None:
    """Run `zoo correct` with these arguments."""
    parser = CommandParser(
        command,
        "Make the smallest edit that makes a clip physically plausible, and say what was wrong and when.",
        "INPUT (-o OUTPUT | --check) [options]",
        (
            "clip.bvh -o fixed.bvh",
            "clip.bvh -o fixed.bvh --frames=120:300 --path=keep",
            "clips/ -o fixed/ --report=r.json",
            "clips/ --check                                     # list the faults, and write no clip",
        ),
    )
    add_clip_arguments(parser)
    add_format_argument(parser)
    add_arguments(parser)
    parser.add_argument("--check", action="store_true", help="Only list each clip's faults. It needs no -o.")
    parser.add_argument("--report", help="Write each clip's findings, scores and foot contacts as JSON.")
    parser.add_argument(
        "--ckpt_path", default="corrector", metavar="NAME", help="Another PhysicsCorrector's checkpoint."
    )
    options = parser.parse_args(args)
    if options.check and (options.output or options.raw):
        raise InputError("--check lists the faults and writes no clip. Leave out -o and --raw, or else --check.")
    inputs = Inputs(options, writes=not options.check)
    _check(options)
    checkpoint = open_checkpoint(options.ckpt_path)
    if checkpoint.model_name != "PhysicsCorrector":
        raise InputError(
            f"is a {checkpoint.model_name}, not a corrector. Apply it with `zoo predict`.", options.ckpt_path
        )

    from zoo.models.inference.plain_loading import load_plain

    apply(load_plain(checkpoint), inputs, options)


def add_arguments(parser: Any) -> None:
    """Add the flags of a corrector, which `zoo predict` takes too, to a parser or a group."""
    parser.add_argument(
        "--path",
        choices=PATHS,
        metavar="HOW",
        help="keep holds the root's path and fits the feet to it. feet lets the feet decide, which gives an in-place "
        "clip its travel. auto, the default, keeps the path unless it clearly drifts.",
    )
    parser.add_argument(
        "--frames", type=str, metavar="A:B", help="Correct only the frames A:B, counted from 0, and blend them in."
    )
    parser.add_argument(
        "--raw", action="store_const", const=True, help="Write the simulated character's own performance, not an edit."
    )
    parser.add_argument(
        "--workers", type=int, metavar="N", help="Processes that simulate; by default one for each core."
    )


def _check(options: Any) -> None:
    require_positive(workers=options.workers)
    if options.raw and (options.path or options.frames):
        raise InputError("--raw is the character's whole performance, on its own path. Leave out --path and --frames.")
    if options.raw:
        require_pybullet("--raw")
    if options.frames is not None:
        frame_span(options.frames, sys.maxsize)


def apply(model: "Corrector", inputs: Inputs, options: Any) -> None:
    """Correct each input into its output, and print what was done. Without outputs, only print what is wrong.

    A clip that fails does not stop the others, and an InputError names it at the end.
    """
    _check(options)
    pairs = inputs.pairs
    under_way: deque[tuple[Path, Motion]] = deque()

    def jobs() -> Iterator[tuple[Motion, CorrectionOptions | None]]:
        for source in inputs.sources:
            with batch.attempt(source):
                motion = inputs.read(source)
                part = None if options.frames is None else frame_span(options.frames, len(motion))
            if source not in batch.errors:
                under_way.append((source, motion))
                yield motion, None if options.raw else CorrectionOptions(options.path or "auto", part)

    words = ("Correcting", "Corrected") if pairs else ("Checking", "Checked")
    with open_batch(inputs.sources, options, *words) as batch:
        for result in model.correct_each(jobs(), options.workers):
            source, motion = under_way.popleft()
            with batch.attempt(source):
                if result.motion is None:
                    batch.notes[source] = dict(result.scores)
                    fell = str(result.failure).startswith("cannot be tracked")
                    hint = " Leave out --raw, and the rest of the clip is corrected." if fell else ""
                    raise InputError(f"{result.failure}{hint}")
                if not pairs:
                    batch.write(source, {}, _note(result, motion.fps, mended=False))
                    print(fault_list(source, result.findings), flush=True)
                    continue
                refuse_new_gaps(result.motion, motion, source)
                batch.write(source, {pairs[source]: result.motion}, _note(result, result.motion.fps))
                print(summary(pairs[source], result, options.path or "auto"), flush=True)
                for warning in warnings_of(result):
                    print(f"zoo: warning: {source}: {warning}", file=sys.stderr)


def _note(result: Correction, fps: float, mended: bool = True) -> dict[str, Any]:
    """Return what the report says of a clip that was corrected or, unless it was `mended`, only checked."""
    note = result.scores | {"worse": result.worse}
    if result.contacts is None:
        return note
    findings = [
        asdict(each) | {"left": each.left, "text": each.text if mended else each.fault} for each in result.findings
    ]
    if not mended:
        note = {name: value for name, value in result.scores.items() if name.endswith("_before")}
    return note | {
        "path": result.path,
        "findings": findings,
        "fps": fps,
        "contacts": dict(zip(("left", "right"), result.contacts.T.astype(int).tolist(), strict=True)),
    }
