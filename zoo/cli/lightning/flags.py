"""The flags that `zoo fit`, `validate` and `test` have beside Lightning's. They are known without PyTorch."""

from argparse import ArgumentParser


def add_training_arguments(parser: ArgumentParser) -> None:
    """Add the flags of `zoo fit`."""
    parser.add_argument(
        "-o",
        "--output",
        type=str,
        help="The folder for best.ckpt, last.ckpt and the logs. By default a new one under lightning_logs.",
    )
    parser.add_argument(
        "--fine_tune",
        type=bool,
        default=False,
        metavar="true",
        help="Start a new run from the weights in --ckpt_path, even if its own run could be resumed.",
    )


def add_scoring_arguments(parser: ArgumentParser) -> None:
    """Add the flags of `zoo validate` and `zoo test`."""
    parser.add_argument("--report", type=str, help="Write every score to this JSON file.")
    parser.add_argument("--picture", type=str, help="Draw a few forecasts beside the truth in this PNG, SVG or PDF.")
    parser.add_argument(
        "--write_windows",
        type=str,
        metavar="FILE",
        help="Score nothing, and write the observed frames of every window to this .npz, for a model from elsewhere.",
    )
    parser.add_argument(
        "--predictions", type=str, metavar="FILE", help="Score that model's forecasts, which are in this .npz."
    )
