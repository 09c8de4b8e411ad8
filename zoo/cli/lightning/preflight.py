"""The way into `zoo fit`, `validate`, `test` and `predict`: their help, and all that is checked without PyTorch."""

from zoo.cli.commands import predict
from zoo.cli.lightning.arguments import resolve
from zoo.cli.lightning.commands import COMMANDS
from zoo.cli.parser import CommandParser
from zoo.cli.paths import pair_paths
from zoo.formats.common.text import check_file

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
