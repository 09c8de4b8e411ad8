"""The way into `zoo fit`, `validate`, `test` and `predict`: their help, and all that is checked without PyTorch."""

from argparse import ArgumentParser
from collections.abc import Callable
from dataclasses import dataclass

from zoo import catalogue
from zoo.cli.commands import predict
from zoo.cli.lightning import flags
from zoo.cli.lightning.arguments import resolve
from zoo.cli.parser import CommandParser
from zoo.cli.paths import pair_paths
from zoo.formats.common.text import check_file


@dataclass(frozen=True)
class Command:
    """What a command's help says, and the function that adds its own flags to a parser."""

    summary: str
    usage: str
    examples: tuple[str, ...]
    checkpoint: str
    add_arguments: Callable[[ArgumentParser], None]


_SCORED = "--ckpt_path=NAME | --model=NAME [options]"
COMMANDS = {
    "fit": Command(
        "Train a model, resume a run, or fine-tune a checkpoint. `zoo list` names the models, data sets and recipes.",
        "--model=NAME | --config=RECIPE | --ckpt_path=NAME [options]",
        (
            "--model=MotionMLP --data.root=clips/ --trainer.max_steps=3000 -o runs/mine",
            "--config=h36m-gcn --model.lr=1e-3",
            "--ckpt_path=runs/mine/last.ckpt                    # resume",
            "--ckpt_path=general --data.root=clips/             # fine-tune",
        ),
        "A run to resume, or a released name or a path to fine-tune.",
        flags.add_training_arguments,
    ),
    "validate": Command(
        "Score a model on the validation split, beside its baselines.",
        _SCORED,
        ("--ckpt_path=runs/mine/best.ckpt", "--ckpt_path=h36m-mlp --report=scores.json"),
        "A released name or a path. The model and the data come from it.",
        flags.add_scoring_arguments,
    ),
    "test": Command(
        "Score a model on the test split by a protocol, beside its baselines and the published figures.",
        _SCORED,
        (
            "--ckpt_path=h36m-mlp --report=scores.json",
            "--ckpt_path=general --data.root=clips/",
            "--model=ZeroVelocity --data=H36M --data.protocol=mae-8",
            "--data=H36M --write_windows=windows.npz            # for a model in another framework",
            "--data=H36M --predictions=forecasts.npz",
        ),
        "A released name or a path. The model and the data come from it.",
        flags.add_scoring_arguments,
    ),
    "predict": Command(
        "Apply a model to a capture file or a folder. A forecaster writes the frames that follow, the corrector the "
        "corrected clip, and a VAE new clips.",
        "INPUT -o OUTPUT [options]",
        (
            "clip.bvh -o future.bvh --seconds=2",
            "clip.bvh -o future.glb --ckpt_path=prior --samples=5 --with_past",
            "clips/ -o futures/ --ckpt_path=general",
            "clip.bvh -o fixed.bvh --ckpt_path=corrector        # as zoo correct",
        ),
        f"A name from `zoo list`, or a path; by default {catalogue.DEFAULT_CHECKPOINT}.",
        predict.add_arguments,
    ),
}
# Whatever starts so is left to LightningCLI, which alone knows the settings.
_SECTIONS = ("--model", "--data", "--trainer", "--config", "-c", "--print_config")


def run(command: str, args: list[str]) -> None:
    """Run one of the four commands with these arguments."""
    own, passed_on = split_flags(args, _SECTIONS)
    options = _parser(command).parse_args(own)
    inputs = None
    if command == "predict" and not any(flag.endswith(".help") or flag == "--print_config" for flag in passed_on):
        if {"--config", "-c"}.isdisjoint(passed_on):
            inputs = predict.check(options)
            if not passed_on and predict.apply_plainly(inputs, options):
                return
        else:  # which may say how the files are read
            for path in pair_paths(options.input, options.output, options.format):
                check_file(path)
    invocation = resolve(command, args)

    from zoo.cli.lightning import cli  # only now, as it takes seconds

    cli.run(invocation, inputs)


def split_flags(args: list[str], sections: tuple[str, ...]) -> tuple[list[str], list[str]]:
    """Return the command's own arguments, and the names of the flags that belong to these `sections`."""
    own, passed_on, waits = [], [], False
    for arg in args:
        flag, equals, _ = arg.partition("=")
        if flag.partition(".")[0] in sections:
            passed_on.append(flag)
            waits = not equals and flag not in ("--print_config", "--trainer.help")
            continue
        if not waits or arg.startswith("--") or arg == "-h":
            own.append(arg)
        waits = False
    return own, passed_on


def _parser(command: str) -> CommandParser:
    about = COMMANDS[command]
    parser = CommandParser(command, about.summary, about.usage, about.examples)
    parser.add_argument("--ckpt_path", metavar="NAME", help=about.checkpoint)
    about.add_arguments(parser)
    group = parser.add_argument_group("Lightning's settings (flags win over --config, and that over --ckpt_path)")
    group.add_argument("--seed_everything", metavar="N", help="The seed of all random numbers; by default 0.")
    group.add_argument("--config", metavar="RECIPE", help="A recipe's name, or a YAML file of settings.")
    group.add_argument("--model", metavar="NAME", help="A model. --model.help=NAME lists its --model.* flags.")
    if command != "predict":
        group.add_argument("--data", metavar="NAME", help="A data set. --data.help=NAME lists its --data.* flags.")
        group.add_argument("--data.root", metavar="DIR", help="Its folder, or one of your own clips.")
    group.add_argument("--trainer.help", action="store_true", help="List the --trainer.* flags: length, devices, logs.")
    group.add_argument("--print_config", action="store_true", help="Print all the settings as YAML, and stop.")
    return parser
