"""Opening checkpoints, which are untrusted input."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import torch

from zoo import catalogue
from zoo.errors import InputError, PathLike, concerning

Model = TypeVar("Model")

FORMAT_VERSION = 1
# The Trainer's settings that shape a run, and that resuming it must therefore restore.
RUN_SETTINGS = (
    *("max_steps", "max_epochs", "accumulate_grad_batches"),
    *("gradient_clip_val", "check_val_every_n_epoch", "limit_train_batches"),
)

_LIGHTNING_INSTANTIATOR = "lightning.pytorch.cli.instantiate_module"
_DAMAGED = "is damaged, or holds objects other than tensors and plain values. Download or train it again."


@dataclass(frozen=True)
class Checkpoint:
    """A checkpoint's contents, read without running any code that it names."""

    path: Path
    contents: dict[str, Any]

    @classmethod
    def open(cls, name: PathLike) -> "Checkpoint":
        """Return the checkpoint with this released name or path, or raise an InputError if it is damaged."""
        path = catalogue.find_checkpoint(name)
        try:
            contents = torch.load(path, map_location="cpu", weights_only=True)
        except Exception as error:  # unpickling damaged bytes can raise anything
            raise InputError(_DAMAGED, path) from error
        with concerning(path):
            record = record_of(contents)
        parts = (contents.get("state_dict"), contents.get("hyper_parameters"), record.get("trainer"))
        if not all(isinstance(part, dict) for part in parts) or not {"model", "data", "seed"} <= record.keys():
            raise InputError(_DAMAGED, path)
        return cls(path, contents)

    @property
    def record(self) -> dict[str, Any]:
        """The zoo's own part of the checkpoint: its classes, its seed, and what the model was built for."""
        return self.contents["zoo"]

    @property
    def model_name(self) -> str:
        """The name of its model in the catalogue. A class from elsewhere raises an InputError."""
        return self.section("model")["class_path"].rpartition(".")[2]

    @property
    def step(self) -> int:
        """The number of steps that the run had taken."""
        step = self.contents.get("global_step")
        return step if isinstance(step, int) else 0

    @property
    def resumable(self) -> bool:
        """Whether it holds the optimiser's state, which released checkpoints lack."""
        return "optimizer_states" in self.contents

    @property
    def run_settings(self) -> dict[str, Any]:
        """The part of a configuration that resumes the run."""
        stored = self.record["trainer"]
        if not all(isinstance(value, int | float | None) for value in (self.record["seed"], *stored.values())):
            raise InputError(_DAMAGED, self.path)
        trainer = {name: stored[name] for name in RUN_SETTINGS if name in stored}
        if stored.get("max_time"):
            trainer["max_time"] = {"seconds": round(stored["max_time"])}
        return {"seed_everything": self.record["seed"], "trainer": trainer}

    def section(self, part: str, trusted: str | None = None) -> dict[str, Any]:
        """Return the "model" or "data" part of a configuration. Its class is the zoo's own, or the `trusted` one."""
        key, known = {
            "model": ("hyper_parameters", catalogue.MODELS),
            "data": ("datamodule_hyper_parameters", catalogue.DATA),
        }[part]
        package = "zoo.models" if part == "model" else "zoo.data"
        allowed = [f"{package}.{name}" for name in known] + ([trusted] if trusted else [])
        arguments = dict(self.contents.get(key) or {})
        named = [self.record[part], arguments.pop("_class_path", self.record[part])]
        instantiator = arguments.pop("_instantiator", _LIGHTNING_INSTANTIATOR)
        foreign = [name for name in named if name not in allowed]
        if instantiator != _LIGHTNING_INSTANTIATOR:
            foreign.append(instantiator)
        if foreign:
            raise InputError(
                f"names {foreign[0]!r}, which is not the zoo's own and was not imported. If you trust that class, "
                f"ask for it with --{part}.",
                self.path,
            )
        # A nested dictionary could name a class for the parser to import.
        if not all(map(_is_plain, arguments.values())):
            raise InputError(_DAMAGED, self.path)
        return {"class_path": self.record[part], "init_args": arguments}

    def create(self, kind: Callable[..., Model], trusted: str | None = None) -> Model:
        """Return a new model of this `kind` with the stored settings, and as yet without the weights."""
        settings = self.section("model", trusted)["init_args"]
        try:
            return kind(**settings)
        except (TypeError, ValueError) as error:
            raise InputError(f"has settings that this zoo cannot use ({error}). Is it damaged?", self.path) from error

    def restore(self, model: Any) -> None:
        """Build `model` for this checkpoint's data and give it these weights."""
        try:
            if hasattr(model, "on_load_checkpoint"):
                model.on_load_checkpoint(self.contents)
            elif hasattr(model, "rebuild"):  # a plain model has none of Lightning's hooks
                model.rebuild(self.record["built"])
            model.load_state_dict(self.contents["state_dict"])
        except InputError:
            raise
        except (AttributeError, IndexError, KeyError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(
                f"its weights do not fit this {type(model).__name__}. Leave out any --model flag that changes the "
                "network's shape; if there is none, the file is damaged.",
                self.path,
            ) from error


def _is_plain(value: object) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, bool | int | float | str)


def record_of(checkpoint: Any) -> dict[str, Any]:
    """Return the zoo's part of a checkpoint, or raise an InputError if it has none that can be read."""
    record = checkpoint.get("zoo") if isinstance(checkpoint, dict) else None
    if not isinstance(record, dict) or not isinstance(record.get("format"), int):
        raise InputError("is no checkpoint of the zoo. Give one that `zoo fit` wrote, or a name from `zoo list`.")
    if record["format"] > FORMAT_VERSION:
        raise InputError(f"has format {record['format']}, and this zoo reads up to {FORMAT_VERSION}. Upgrade the zoo.")
    return record
