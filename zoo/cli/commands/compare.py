"""`zoo compare`: its flags, and all that is checked without PyTorch."""

import sys
from pathlib import Path

from zoo import catalogue
from zoo.cli.batch import finish_without
from zoo.cli.lightning.preflight import split_flags
from zoo.cli.output import leaderboard
from zoo.cli.parser import CommandParser
from zoo.errors import InputError, listing
from zoo.files import all_or_nothing, refuse_overwriting

_OUTPUTS = (*leaderboard.SUFFIXES, *leaderboard.PLOTS)


def run(command: str, args: list[str]) -> None:
    """Score the named models on the same windows, and print or write their leaderboard."""
    parser = _parser(command)
    own = split_flags(args, ("--data",))[0]
    options = parser.parse_intermixed_args(own)
    data_flags = list(args)
    for arg in own:
        data_flags.remove(arg)
    sources = [
        Path(name) if name.lower().endswith(".npz") else catalogue.find_checkpoint(name) for name in options.models
    ]
    for output in options.output:
        if output.suffix.lower() not in _OUTPUTS:
            raise InputError(f"is in no form that can be written. End its name in one of: {listing(_OUTPUTS)}.", output)
    refuse_overwriting(sources, options.output)

    from zoo.cli.lightning.comparison import hold_contest  # only now, as it takes seconds

    board = hold_contest(options.models, data_flags, options.model, options.split, options.quoted == "true")
    print(leaderboard.TEXTS[options.format](board), end="")
    with all_or_nothing() as stage:
        for output in options.output:
            leaderboard.save(board, stage(output))
    for output in options.output:
        print(f"Wrote {output}", file=sys.stdout if options.format == "table" else sys.stderr)
    finish_without(board.unreadable)


def _parser(command: str) -> CommandParser:
    parser = CommandParser(
        command,
        "Score several forecasters on the same windows, beside zero velocity and the published figures, and say how "
        "sure their differences from the first one are.",
        "MODEL [MODEL ...] [options]",
        (
            "h36m-mlp h36m-gcn runs/mine/best.ckpt",
            "h36m-mlp h36m-gcn --data.files=positions -o table.tex -o errors.pdf",
            "cmu-occlusion cmu-dmgnn --data.occlusion=leg --format=markdown",
            "h36m-mlp forecasts.npz                    # as for zoo test --predictions",
        ),
    )
    parser.add_argument("models", nargs="+", metavar="MODEL", help="A released name, a checkpoint or an .npz file.")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help=f"Also write a file, or with this flag again several: {listing(_OUTPUTS)}.",
    )
    parser.add_argument("--format", choices=leaderboard.TEXTS, default="table", help="What to print.")
    parser.add_argument("--split", choices=("test", "val"), default="test", help="Use val to choose among runs.")
    parser.add_argument("--quoted", choices=("true", "false"), default="true", help="Add the published figures.")
    parser.add_argument(
        "--model", action="append", default=[], metavar="CLASS", help="A class of your own that a checkpoint may name."
    )
    parser.add_argument(
        "--data",
        metavar="NAME",
        help="By default each checkpoint's own. It and the --data.* flags of `zoo test` apply to every model.",
    )
    return parser
