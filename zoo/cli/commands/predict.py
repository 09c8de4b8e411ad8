"""`zoo predict`: files in, files out."""

from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from typing import Any

from zoo import catalogue
from zoo.cli.batch import open_batch
from zoo.cli.commands import correct
from zoo.cli.paths import (
    Inputs,
    add_clip_arguments,
    add_format_argument,
    add_like_argument,
    open_checkpoint,
    read_like,
    refuse_new_gaps,
)
from zoo.cli.route_file import read_route
from zoo.errors import InputError, require_positive
from zoo.files import refuse_overwriting
from zoo.models.inference.request import Prediction, Request, check_samples, check_seconds
from zoo.motion import Motion

_FORECASTING = "seconds", "intent", "route", "like", "with_past"


def add_arguments(parser: ArgumentParser) -> None:
    """Add the flags that `zoo predict` has beside Lightning's."""
    add_clip_arguments(parser)
    add_format_argument(parser)
    parser.add_argument(
        "--seconds", type=float, help="How far to forecast; by default 1, or as long as the route and the intent take."
    )
    parser.add_argument("--samples", type=int, metavar="N", help="Draw this many clips, as NAME_1.bvh and so on.")
    add_like_argument(parser)
    parser.add_argument(
        "--route",
        type=str,
        help='Points to walk through, in metres ahead and to the left of where the clip ends: "2,0 3,2". Or a file '
        "with a point on each line, where three numbers are x, y and z in the clip's own coordinates.",
    )
    parser.add_argument(
        "--intent",
        type=str,
        help='What to do, with seconds: "walking:2,crouching:3". prior knows standing, walking, running, crouching and '
        "jumping, and a SymbolicForecaster has labels of its own.",
    )
    parser.add_argument("--with_past", action="store_true", help="Write the clip and its forecast as one file.")
    parser.add_argument("--report", type=str, help="Write each clip's labels and route, or its foot contacts, as JSON.")
    correct.add_arguments(parser.add_argument_group("for a corrector"))


def check(options: Any) -> Inputs:
    """Refuse what is wrong with the flags whatever the model, and return the inputs."""
    require_positive(workers=options.workers)
    if options.seconds is not None:
        check_seconds(options.seconds)
    if options.samples is not None:
        check_samples(options.samples)
    return Inputs(options)


def apply_plainly(inputs: Inputs, options: Any) -> bool:
    """Do the work without Lightning, and return True, if the checkpoint's model has a plain class."""
    seed = options.seed_everything or "0"
    if not (seed.isdecimal() and int(seed) < 2**32) or options.ckpt_path == "null":
        return False
    checkpoint = open_checkpoint(options.ckpt_path or catalogue.DEFAULT_CHECKPOINT)

    from zoo.models.components.modes import seeded
    from zoo.models.inference.plain_loading import PLAIN, load_plain

    # A plain detector serves the corrector, and answers no requests.
    if checkpoint.model_name not in PLAIN or checkpoint.model_name == "FaultDetector":
        return False
    with seeded(int(seed)):
        model = load_plain(checkpoint)
        apply(model, lambda request: model.answer(request), inputs, options)
    return True


def apply(model: Any, answer: Callable[[Request], Prediction], inputs: Inputs, options: Any) -> None:
    """Write what `answer`, which runs the model, makes of each input."""
    if hasattr(model, "correct_each"):
        _refuse(
            options,
            (*_FORECASTING, "samples"),
            "does not apply to a PhysicsCorrector. Leave it out.",
        )
        return correct.apply(model, inputs, options)
    if not hasattr(model, "forecast"):
        _refuse_for_clip_model(model, options)
    _refuse(options, correct.OWN_FLAGS, "applies only to a corrector. Leave it out, or use `zoo correct`.")
    if not hasattr(model, "fill"):
        _refuse(options, ("route", "like"), "applies only to a MotionPrior. Leave it out, or use --ckpt_path=prior.")
    route, like = options.route and read_route(options.route), read_like(options, inputs.pairs.values())
    with open_batch(inputs.pairs, options, "Predicting", "Predicted") as batch:
        for source, output in inputs.pairs.items():
            with batch.attempt(source):
                motion = inputs.read(source)
                prediction = answer(Request(motion, options.seconds, options.samples, options.intent, route, like))
                clips = [Motion.join([motion, each]) if options.with_past else each for each in prediction.motions]
                results = dict(zip(_numbered(output, len(clips)), clips, strict=True))
                refuse_overwriting(inputs.pairs, results)
                for clip in clips:
                    refuse_new_gaps(clip, motion, source)
                past = {"past_frames": len(motion)} if options.with_past else {}
                batch.write(source, results, prediction.notes | past)
                for path, clip in results.items():
                    print(f"{path}: {len(clip)} frames at {clip.fps:g} Hz")
                for name, note in prediction.notes.items():
                    if name != "route":
                        print(f"  {name}: {_spell(note)}")


def _refuse_for_clip_model(model: Any, options: Any) -> None:
    # Such a model has imported Lightning already.
    from zoo.models.base.clip_model import ClipModel
    from zoo.models.base.generator import Generator

    if isinstance(model, ClipModel):
        names = (*_FORECASTING, *(() if isinstance(model, Generator) else ["samples"]))
        _refuse(options, names, f"does not apply to a {type(model).__name__}. Leave it out.")


def _refuse(options: Any, names: tuple[str, ...], reason: str) -> None:
    for name in names:
        if getattr(options, name) not in (None, False):
            raise InputError(f"--{name} {reason}")


def _numbered(output: Path, count: int) -> list[Path]:
    if count == 1:
        return [output]
    return [output.with_stem(f"{output.stem}_{number:0{len(str(count))}}") for number in range(1, count + 1)]


def _spell(note: Any) -> str:
    """A note on one line; runs of labels as --intent takes them."""
    if isinstance(note, list):
        return ",".join(f"{run['label']}:{run['seconds']:g}" for run in note)
    return str(note)
