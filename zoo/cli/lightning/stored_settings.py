"""Which of a checkpoint's settings hold for a command, given what the user asked for."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from zoo import catalogue, data
from zoo.errors import InputError, warn
from zoo.formats import find_clips

if TYPE_CHECKING:
    from zoo.models.inference.checkpoint import Checkpoint

FOLDER = "zoo.data.MotionFolder"

# The share of its first learning rate at which a model is fine-tuned.
_FINE_TUNING_RATE = 0.1


@dataclass(frozen=True)
class GivenSettings:
    """What the flags and configurations say.

    Attributes:
        model: The model's class, if they name one; `data` likewise.
        data_settings: The settings of the data that they give.
    """

    command: str
    model: str | None
    data: str | None
    data_settings: dict[str, Any]
    fine_tune: bool


def fitting_checkpoint(name: str, model_settings: dict[str, Any]) -> str:
    """Return `name`, or the ensemble for settings that were stored when `h36m-mlp` was that ensemble."""
    if str(model_settings.get("members")) == "4" and catalogue.find_checkpoint(name).samefile(
        catalogue.find_checkpoint("h36m-mlp")
    ):
        return "h36m-mlp-ensemble"
    return name


def stored_config(checkpoint: "Checkpoint", asked: GivenSettings) -> tuple[dict[str, Any], bool]:
    """Return the configuration that the checkpoint contributes, and whether its run is resumed."""
    config: dict[str, Any] = {"model": checkpoint.section("model", asked.model)}
    if asked.model not in (None, checkpoint.record["model"]):
        raise InputError(
            f"holds a {checkpoint.record['model']}, not a {asked.model}. Leave out --model.", checkpoint.path
        )
    if asked.command == "predict":
        return config, False
    config["data"] = _data_section(checkpoint, asked)
    if asked.command != "fit":
        return config, False
    same_data = checkpoint.record["data"] in (None, config["data"].get("class_path"))
    if checkpoint.resumable and same_data and not asked.fine_tune:
        if not _is_another_folder(config["data"], asked):
            return config | checkpoint.run_settings, True
        warn("--data.root is another folder than this run's own, so a new run fine-tunes its weights.")
    settings = config["model"]["init_args"]
    for name in ("lr", "sgd_lr"):
        if isinstance(settings.get(name), float):
            settings[name] = float(f"{_FINE_TUNING_RATE * settings[name]:.6g}")
    settings.pop("teacher", None)  # the new clips are to be learned, and not what a teacher makes of them
    return config, False


def _is_another_folder(section: dict[str, Any], asked: GivenSettings) -> bool:
    """Return whether the user's root is another than the run's own, which is still there and so was not moved."""
    stored, name = section.get("init_args", {}), section.get("class_path", "")
    root = _other_root(stored, asked)
    if root is None or not name.startswith("zoo.data."):
        return False
    own = Path(stored.get("root") or getattr(data, name.removeprefix("zoo.data."))().root)
    return own.is_dir() and own.resolve() != root


def _data_section(checkpoint: "Checkpoint", asked: GivenSettings) -> dict[str, Any]:
    stored = checkpoint.record["data"]
    if stored is None:
        return {}
    if asked.data not in (None, stored):
        own = str(stored).removeprefix("zoo.data.") in catalogue.DATA
        return _users_folder(checkpoint, asked) if asked.data == FOLDER and own else {}
    section = checkpoint.section("data", asked.data)
    if not stored.startswith("zoo.data."):
        return section
    kind, settings = getattr(data, stored.removeprefix("zoo.data.")), section["init_args"]
    root = _other_root(settings, asked)
    if stored == FOLDER:
        if asked.command == "test" and root is not None and "test_on" not in asked.data_settings:
            if settings.get("root") is None:
                settings["test_on"] = "all"  # it was trained on the sample clips
            else:  # this may be the same folder in another place
                warn(
                    f"{root}: only its held-out clips are scored. If the model saw none of it, add --data.test_on=all."
                )
    elif issubclass(kind, data.MotionFolder) or settings.get("representation") == "world":
        # The model takes any rig, so the root may be any folder of clips.
        free = asked.data is None and asked.data_settings.keys() <= data.MotionFolder(root=".").hparams.keys()
        if free and root is not None and find_clips(root) and not kind(root=str(root)).is_at_root():
            return _users_folder(checkpoint, asked)
        if asked.command == "test" and issubclass(kind, data.MotionFolder):
            settings.pop("occlusion", None)  # that was for training
    return section


def _other_root(stored: dict[str, Any], asked: GivenSettings) -> Path | None:
    """Return the root that the user gave, unless the model was trained on that very folder."""
    if asked.data_settings.get("root") in (None, "null"):
        return None
    root = Path(str(asked.data_settings["root"])).expanduser().resolve()
    return None if stored.get("root") is not None and Path(str(stored["root"])).resolve() == root else root


def _users_folder(checkpoint: "Checkpoint", asked: GivenSettings) -> dict[str, Any]:
    """Return the section for a folder of clips. Of those that the model never saw, none need be held out."""
    stored = checkpoint.section("data")["init_args"]
    unseen = stored.get("root") is None or _other_root(stored, asked) is not None
    return {"class_path": FOLDER, "init_args": {"test_on": "all"} if asked.command == "test" and unseen else {}}
