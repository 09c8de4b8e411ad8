"""The help and the own flags of `zoo fit`, `validate`, `test` and `predict`."""

from argparse import ArgumentParser
from collections.abc import Callable
from dataclasses import dataclass

from zoo import catalogue
from zoo.cli.commands import predict
from zoo.cli.lightning import flags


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
