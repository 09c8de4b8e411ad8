"""How the clips that a command is given relate to those that a checkpoint was trained on."""

import warnings
from pathlib import Path
from typing import Any

from zoo.cli.lightning.stored_settings import FOLDER
from zoo.data import MotionData, MotionFolder
from zoo.data.sources.splits import without_copies
from zoo.errors import InputError, warn
from zoo.models.inference.checkpoint import Checkpoint

# The settings, beside the root, that decide which clips a run trains and validates on.
_CHOICE_OF_CLIPS = ("actions", "augmented", "sets", "held_out", "hold_out", "files", "take")
# Those that decide which of a folder's clips are tested on, and how they are read.
_FOLDER_SETTINGS = ("actions", "hold_out", "take", "body", "clip_fps", "rig", "up")


def _stored(checkpoint: Checkpoint) -> dict[str, Any]:
    return dict(checkpoint.contents.get("datamodule_hyper_parameters") or {})


def changed_clip_settings(checkpoint: Checkpoint, data: MotionData) -> list[str]:
    """Return the names of the settings by which `data` has other clips than the checkpoint's run had."""
    stored = _stored(checkpoint)
    changed = [name for name in _CHOICE_OF_CLIPS if name in stored and stored[name] != data.hparams.get(name)]
    if "root" in stored and Path(stored["root"] or data.default_root()).resolve() != data.root.resolve():
        changed.append("root")
    return changed


def folder_flags(checkpoint: Checkpoint) -> list[str]:
    """Return the flags that test another model on the clips held out from this one, if it learnt from a folder."""
    stored = checkpoint.section("data")["init_args"] if checkpoint.record["data"] == FOLDER else {}
    if stored.get("root") is None:
        return []
    values = {name: stored[name] for name in _FOLDER_SETTINGS if stored.get(name) is not None}
    words = {name: ",".join(value) if isinstance(value, list) else value for name, value in values.items()}
    return ["--data.test_on=held-out", *(f"--data.{name}={value}" for name, value in words.items())]


def warn_of_training_clips(checkpoint: Checkpoint, data: MotionData) -> None:
    """Warn if `data` tests on every clip, and the checkpoint was trained on some of them or on their copies."""
    if checkpoint.record["data"] != FOLDER or getattr(data, "test_on", None) != "all":
        return
    tested = data.takes("test")
    with warnings.catch_warnings(action="ignore"):  # these are about the earlier run's clips
        try:
            trained = MotionFolder(**checkpoint.section("data")["init_args"]).takes("train")
        except (InputError, TypeError):  # its clips are no longer there
            return
        unseen = without_copies(tested, trained)
    if len(unseen) < len(tested):
        warn(
            f"{checkpoint.path}: was trained on {len(tested) - len(unseen)} of the {len(tested)} clips that are "
            "scored, so its scores are too good. --data.test_on=held-out leaves out a run's own training clips."
        )
