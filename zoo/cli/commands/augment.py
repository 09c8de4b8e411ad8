"""`zoo augment`."""

from argparse import ArgumentTypeError
from dataclasses import fields
from pathlib import Path
from typing import cast

from zoo.augment.settings import Settings, check_source
from zoo.cli.batch import Failures
from zoo.cli.lightning.quiet import quieten_lightning
from zoo.cli.parser import CommandParser
from zoo.cli.paths import add_clip_arguments, read_clip
from zoo.cli.shell import command_line
from zoo.errors import InputError, listing, warn
from zoo.formats import SUFFIXES, find_clips
from zoo.motion import Motion
from zoo.physics.bullet import has_pybullet


def _boolean(text: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise ArgumentTypeError("use true or false")
    return text.lower() == "true"


def run(command: str, args: list[str]) -> None:
    """Run `zoo augment` with these arguments."""
    parser = CommandParser(
        command,
        "Make more clips like the given ones. Run it again to resume.",
        "INPUT -o FOLDER [options]",
        ("clips/ -o more/ --times=10", "clips/ -o more/ --methods=ik,vae"),
    )
    add_clip_arguments(parser, "The folder for the new clips and their manifest.")
    for each in fields(Settings):
        about = each.metadata["help"] + ("" if each.default in ("", None) else f" Default: {each.default}.")
        if each.type is bool:
            parser.add_argument(
                f"--{each.name}", type=_boolean, nargs="?", const=True, default=each.default, help=about
            )
        else:
            parser.add_argument(f"--{each.name}", type=cast(type, each.type), default=each.default, help=about)
    parser.add_argument("--workers", type=int, help="Processes that simulate; by default one for each core.")
    options = parser.parse_args(args)
    settings = Settings(**{each.name: getattr(options, each.name) for each in fields(Settings)})
    _warn_of_unused(settings)
    if options.input is None or options.output is None:
        raise InputError("give an input and an output, as in: clips/ -o more/")
    origin, folder = Path(options.input), Path(options.output)
    if folder.suffix.lower() in (".bvh", ".glb", ".fbx") or origin.resolve().is_relative_to(folder.resolve()):
        raise InputError("must be a folder that does not hold the input.", folder)
    found = find_clips(origin, damaged=True) if origin.is_dir() else [origin]
    paths = [path for path in found if not path.resolve().is_relative_to(folder.resolve())]
    if not paths:
        raise InputError(f"holds no capture files. The zoo reads {', '.join(SUFFIXES)}.", origin)
    clips, failures = {}, Failures(len(paths))
    for path in paths:
        with failures.attempt(path):
            clips[path] = check_source(read_clip(path, options))
    if not clips:
        failures.finish()

    from zoo.augment.pipeline import augment  # imports Lightning, which --help must not wait for

    quieten_lightning()
    manifest = augment(clips, folder, settings, options.workers)
    kept, wanted = len(manifest["clips"]), settings.times * len(clips)
    if not kept:
        raise InputError(
            "every clip was rejected; the manifest says why. Lower --threshold, or use --correct=false.", folder
        )
    rejected = f"; {len(manifest['rejected'])} attempts were rejected" if settings.correct else ""
    print(f"{folder}: {kept} of {wanted} clips from {len(clips)}{rejected}.")
    if alone := sorted({clip["source"] for clip in manifest["clips"] if clip.get("partners") == []}):
        print(
            f"No other clip is like {listing(alone, 5)}, so only speed, posture and the size of movements vary there."
        )
    print(_next_step(origin, folder, clips), flush=True)
    failures.finish()


def _warn_of_unused(settings: Settings) -> None:
    """Warn of each changed setting that belongs to a method or a stage which does not run."""
    methods, simulated = settings.methods.split(","), settings.correct and has_pybullet()
    owners = {
        "the method ik": ("ik" in methods, ("fan", "limb")),
        "the method vae": ("vae" in methods, ("vae", "vae_steps")),
        "the method noise": ("noise" in methods, ("noise",)),
        "the method prior": ("prior" in methods, ("prior",)),
        "correcting with PyBullet": (simulated, ("corrector", "threshold", "debiaser")),
    }
    for owner, (runs, names) in owners.items():
        for name in (name for name in names if not runs and getattr(settings, name) != getattr(Settings, name)):
            warn(f"--{name} applies only to {owner}, which this run does not use, and is ignored.")


def _next_step(origin: Path, folder: Path, clips: dict[Path, Motion]) -> str:
    """Return the command that trains on all the new clips, or say why there is none."""
    from zoo.data.datasets.folder import split_folder  # imports Lightning

    root = origin if origin.is_dir() else origin.parent
    root = root.parent if root.name.lower() == "train" else root
    if held_out := [path for path in clips if split_folder(path, root) in ("val", "test")]:
        return (
            f"{len(held_out)} of the given clips are for validation or testing, so training would leave out what was "
            f"made with them. To train on every new clip, augment {root / 'train'} alone."
        )
    # A clip that was held out by its name would take with it all that was made with it.
    flags = [f"--data.root={root}", f"--data.augmented={folder}", "--data.hold_out=false"]
    first, *others = (clip.skeleton for clip in clips.values())
    if any(first.locate(other) is None for other in others):
        flags.append("--data.representation=world")
    return f"Train with them: {command_line(['zoo', 'fit', '--model=MotionMLP', *flags])}"
