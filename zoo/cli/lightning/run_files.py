"""The files that `zoo fit` keeps: checkpoints that are whole or absent, and one log for the whole run."""

import csv
import io
import os
from pathlib import Path
from typing import Any

import torch
from lightning.pytorch import LightningModule, Trainer
from lightning.pytorch.callbacks import ModelCheckpoint, StochasticWeightAveraging
from lightning.pytorch.loggers import CSVLogger
from lightning.pytorch.plugins import TorchCheckpointIO

from zoo.files import atomic

MONITORED = "val/error"

_METRICS = "metrics.csv"


class AtomicCheckpointIO(TorchCheckpointIO):
    """Writes a checkpoint beside its target and then renames it.

    Lightning writes it in the temporary folder and moves it, which between file systems is a copy that can be cut off.
    """

    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        if "://" in str(path):
            return super().save_checkpoint(checkpoint, path, storage_options)
        contents = io.BytesIO()  # writing to a file, torch would hide the cause of a failure
        torch.save(checkpoint, contents)
        with atomic(path) as scratch, scratch.open("wb") as file:
            file.write(contents.getbuffer())
            file.flush()
            os.fsync(file.fileno())


class LastCheckpoint(ModelCheckpoint):
    """Keeps last.ckpt, whichever other checkpoints the user asks for."""

    def __init__(self, folder: Path | None) -> None:
        super().__init__(folder, "last", enable_version_counter=False, save_on_train_epoch_end=True)

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        """Forget the stored path, whose file would be deleted as outdated when a run goes on in another folder."""

    def on_train_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        # The averaged weights are only put in place now.
        if self.best_model_path and any(isinstance(each, StochasticWeightAveraging) for each in trainer.callbacks):  # type: ignore[attr-defined]
            trainer.save_checkpoint(self.best_model_path)


class BestCheckpoint(ModelCheckpoint):
    """Keeps best.ckpt. With `from_start`, the weights that the run starts from compete too."""

    def __init__(self, folder: Path | None, from_start: bool) -> None:
        super().__init__(folder, "best", monitor=MONITORED, enable_version_counter=False)
        self.from_start = from_start
        self.start_score: float | None = None

    @property
    def state_key(self) -> str:
        """The name under which a checkpoint holds the best score so far; runs that are stored have it."""
        return f"_{super().state_key}"

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        """Take up the best score so far if best.ckpt is here, even if the run's folder has been moved."""
        path, score = self.format_checkpoint_name({}), state_dict["best_model_score"]
        if score is not None and Path(path).is_file():
            names = dict.fromkeys(("best_model_path", "kth_best_model_path"), path)
            super().load_state_dict(state_dict | names | {"dirpath": self.dirpath, "best_k_models": {path: score}})

    def on_validation_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if trainer.sanity_checking and self.from_start and MONITORED in trainer.callback_metrics:
            self.start_score = float(trainer.callback_metrics[MONITORED])
            self._save_topk_checkpoint(trainer, self._monitor_candidates(trainer))
        else:
            super().on_validation_end(trainer, pl_module)

    def _save_topk_checkpoint(self, trainer: Trainer, monitor_candidates: dict[str, Any]) -> None:
        if MONITORED in monitor_candidates:  # too few clips leave none for validation
            super()._save_topk_checkpoint(trainer, monitor_candidates)


def log_folder(home: Path) -> Path | None:
    """Return the folder with the log of the run whose checkpoints are in `home`, if it is still there."""
    versions = [path for path in home.glob("logs/version_*") if path.name.removeprefix("version_").isdecimal()]
    if versions:
        return max(versions, key=lambda path: int(path.name.removeprefix("version_")))
    return home.parent if home.name == "checkpoints" and (home.parent / "hparams.yaml").is_file() else None


class ContinuedLog(CSVLogger):
    """A log that starts with the rows which the one in `earlier` has of the steps before `step`."""

    def __init__(self, *where: Any, earlier: Path, step: int) -> None:
        super().__init__(*where)
        self._rows: list[dict[str, str]] = []
        if (earlier / _METRICS).is_file():
            rows = csv.DictReader((earlier / _METRICS).read_text(encoding="utf-8", errors="replace").splitlines())
            whole = [row for row in rows if None not in row and None not in row.values()]
            self._rows = [row for row in whole if row.get("step", "").isdecimal() and int(row["step"]) < step]

    @property
    def experiment(self) -> Any:
        writer = super().experiment  # making it deletes the old file
        rows, self._rows = self._rows, []
        for row in rows:
            writer.log_metrics(row, int(row["step"]))
        if rows:
            writer.save()
        return writer
