"""`zoo export`."""

from pathlib import Path

from zoo import catalogue
from zoo.cli.lightning.arguments import model_class
from zoo.cli.parser import CommandParser
from zoo.cli.paths import open_checkpoint
from zoo.errors import InputError, concerning, warn
from zoo.files import refuse_overwriting
from zoo.models.inference.request import check_export


def run(command: str, args: list[str]) -> None:
    """Run `zoo export` with these arguments."""
    parser = CommandParser(
        command,
        "Write a forecaster as an ONNX file, which takes past poses to future ones. Its metadata give the joints, the "
        "rate and the units.",
        "--ckpt_path=NAME -o FILE.onnx [options]",
        (
            "--ckpt_path=general -o general.onnx",
            "--ckpt_path=general -o live.onnx --seconds=0.4 --batch=1 --gaps",
            "--ckpt_path=prior -o prior.onnx --seconds=0.4      # with the input noise",
        ),
    )
    parser.add_argument("--ckpt_path", metavar="NAME", required=True, help="A name from `zoo list`, or a path.")
    parser.add_argument("-o", "--output", metavar="PATH", required=True, help="The .onnx file to write.")
    parser.add_argument("--seconds", type=float, help="How far it forecasts; by default the trained horizon.")
    parser.add_argument("--batch", type=int, metavar="N", help="Fix the batch size, for a graph without a loop.")
    parser.add_argument("--gaps", action="store_true", help="Take NaN for a hidden value, if the model is made for it.")
    parser.add_argument("--no_noise", action="store_true", help="For a model that samples: give its one forecast.")
    parser.add_argument("--model", metavar="CLASS", help="The checkpoint's class, if it is your own.")
    options = parser.parse_args(args)
    output = Path(options.output)
    if output.suffix.lower() != ".onnx":
        raise InputError("must end in .onnx, the one format that models are exported to.", output)
    check_export(options.seconds, options.batch)
    refuse_overwriting([catalogue.find_checkpoint(options.ckpt_path)], [output])
    checkpoint = open_checkpoint(options.ckpt_path)
    model = checkpoint.create(*model_class(checkpoint, options.model))
    if not hasattr(model, "export"):
        cause = f"holds a {type(model).__name__}, and only forecasters are exported. Give one, such as general."
        raise InputError(cause, options.ckpt_path)
    checkpoint.restore(model)
    with concerning(options.ckpt_path):
        shapes = model.export(output, options.seconds, options.batch, not options.no_noise, options.gaps)

    from zoo.models.inference.exporting import kind_of  # imports PyTorch, which --help must not wait for

    if options.no_noise and not model.stochastic:
        warn("--no_noise does not apply to a model that draws no samples, and is ignored.")
    spelled = (f"{name} ({', '.join(map(str, shape))})" for name, shape in shapes.items())
    print(f"{output}: {', '.join(spelled)}; {kind_of(model.task.space)} at {model.task.space.fps:g} Hz")
