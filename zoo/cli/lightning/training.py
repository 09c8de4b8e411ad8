"""What `zoo fit` adds to a Trainer: checkpoints, logs, a line for each epoch, and what to do next."""

import math
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from lightning.pytorch import Callback, LightningDataModule, LightningModule, Trainer
from lightning.pytorch.callbacks import TQDMProgressBar
from lightning.pytorch.callbacks.progress import ProgressBar
from lightning.pytorch.loggers import CSVLogger, WandbLogger
from lightning.pytorch.plugins import TorchCheckpointIO

from zoo.cli.lightning.run_files import (
    MONITORED,
    AtomicCheckpointIO,
    BestCheckpoint,
    ContinuedLog,
    LastCheckpoint,
    log_folder,
)
from zoo.cli.lightning.trained_on import changed_clip_settings
from zoo.cli.shell import command_line
from zoo.data import MotionData
from zoo.errors import InputError, listing, warn
from zoo.models import Forecaster, ZooModel
from zoo.models.base.model import class_path
from zoo.models.inference.checkpoint import Checkpoint

_DEFAULT_EPOCHS = 10
_SHOWN = ("train/loss", "train/reward", "val/reward", "val/residual_force_bw", MONITORED)


def trainer_settings(
    given: Any, options: Any, checkpoint: Checkpoint | None, resumed: bool, data: MotionData | None = None
) -> dict[str, Any]:
    """Return the zoo's defaults, for whatever the user's `given` Trainer arguments leave open."""
    root = Path(options.output or given.default_root_dir or ".")
    folder = root if options.output else None
    home = checkpoint.path.resolve().parent if checkpoint is not None and resumed else None
    held = [root / name for name in ("last.ckpt", "best.ckpt") if (root / name).exists()]
    if options.output and held and home != root.resolve():
        raise InputError(f"holds a run already. Resume it with --ckpt_path={held[0]}, or choose another folder.", root)
    if folder is None and home is not None and checkpoint is not None:
        # A resumed run goes on where it was, so that best.ckpt stays the best of the whole run.
        folder = home if given.default_root_dir is None or home.is_relative_to(root.resolve()) else None
        if folder is not None and (reason := _reason_to_branch(checkpoint, data)):
            warn(f"{reason}, so the run goes on in a new folder. To replace its checkpoints, add -o {home}.")
            folder = None
    tuning = checkpoint is not None and not resumed

    settings: dict[str, Any] = {"enable_progress_bar": given.enable_progress_bar}
    if given.max_epochs is None and given.max_steps == -1 and given.max_time is None:
        settings["max_epochs"] = _DEFAULT_EPOCHS
    if tuning:
        settings["num_sanity_val_steps"] = -1  # a whole validation of the starting weights
    if given.logger is not False:
        loggers = _listed(None if given.logger is True else given.logger)
        if not any(isinstance(logger, CSVLogger) for logger in loggers):
            new = root, "logs" if options.output else "lightning_logs"
            loggers.insert(0, _csv_logger(new, checkpoint if resumed else None, folder))
        settings["logger"] = loggers

    callbacks = _listed(given.callbacks)
    if given.enable_progress_bar is None:
        settings["enable_progress_bar"] = sys.stdout.isatty() or any(isinstance(c, ProgressBar) for c in callbacks)
    if settings["enable_progress_bar"] and not any(isinstance(callback, ProgressBar) for callback in callbacks):
        callbacks.append(TQDMProgressBar(refresh_rate=10))
    if given.enable_checkpointing is not False:
        best, last = BestCheckpoint(folder, from_start=tuning), LastCheckpoint(folder)
        callbacks += [best, last, _ClosingMessage(best, last)]
    if resumed:
        callbacks.append(_LoggerStepCount())
    return settings | {"callbacks": [*callbacks, _EpochLine(), _ForecastPicture()], "default_root_dir": root}


def _reason_to_branch(checkpoint: Checkpoint, data: MotionData | None) -> str | None:
    """Return why going on in the checkpoint's own folder would lose something of its run, or None."""
    if data is not None and (changed := changed_clip_settings(checkpoint, data)):
        return f"the clips are chosen by another {listing(f'--data.{name}' for name in changed)}"
    last = checkpoint.path.with_name("last.ckpt")
    with suppress(InputError):  # one that is missing or damaged is no loss
        if last != checkpoint.path and (step := Checkpoint.open(last).step) > checkpoint.step:
            return f"{last} is further on, at step {step}"
    return None


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [] if given is None else [given]


def _csv_logger(new: tuple[Path, str], resumed: Checkpoint | None, folder: Path | None) -> CSVLogger:
    """Return a log under `new`, or the resumed run's own if that goes on in its `folder`."""
    if resumed is None or (earlier := log_folder(home := resumed.path.resolve().parent)) is None:
        return CSVLogger(*new)
    stays = folder is not None and folder.resolve() == home
    where = (earlier.parent.parent, earlier.parent.name, earlier.name) if stays else new
    return ContinuedLog(*where, earlier=earlier, step=resumed.step)


def fit(trainer: Trainer, model: LightningModule, data: LightningDataModule, resumed: Path | None) -> None:
    """Train, from the start or from the `resumed` checkpoint."""
    if type(trainer.strategy.checkpoint_io) is TorchCheckpointIO:
        trainer.strategy.checkpoint_io = AtomicCheckpointIO()
    try:
        trainer.fit(model, datamodule=data, ckpt_path=resumed, weights_only=True)
    except OSError as error:
        raise InputError(
            f"cannot be used ({error.strerror}). Choose another folder with -o.", error.filename or trainer.log_dir
        ) from error


class _ClosingMessage(Callback):
    """Says what was saved and what to run next. It is a callback since, under ddp_spawn, only the workers know."""

    def __init__(self, best: BestCheckpoint, last: LastCheckpoint) -> None:
        self.best, self.last = best, last
        self.trained = False

    def on_train_batch_end(self, *_: Any, **__: Any) -> None:
        self.trained = True

    def on_exception(self, trainer: Trainer, model: LightningModule, exception: BaseException) -> None:
        # The callback names its file before it writes it.
        if trainer.is_global_zero and Path(self.last.best_model_path).is_file():
            print(f"Resume with: {_command('fit', self.last.best_model_path, model)}")

    def teardown(self, trainer: Trainer, model: LightningModule, stage: str) -> None:
        assert isinstance(model, ZooModel)
        if not trainer.is_global_zero:
            return
        if trainer.ckpt_path is not None and not self.trained:
            warn(
                f"this run had finished at step {trainer.global_step}. Give a greater --trainer.max_steps to go on, "
                "or --fine_tune=true to start a new run from its weights."
            )
        elif saved := [str(Path(each.best_model_path)) for each in (self.best, self.last) if each.best_model_path]:
            if self.best.from_start:
                self._judge_fine_tuning(trainer)
            print(f"Saved {' and '.join(saved)}")
            if model.data.takes("test") or model.data.takes("val"):
                command = "test" if model.data.takes("test") else "validate"
                print(f"Score it with: {_command(command, saved[0], model)}")
            else:
                print(f"Use it with: {_command('predict', saved[0], model)} clip.bvh -o future.bvh")

    def _judge_fine_tuning(self, trainer: Trainer) -> None:
        start, best = self.best.start_score, self.best.best_model_score
        if start is None or best is None:
            warn("nothing was validated, so fine-tuning may have made the model worse. Add clips for validation.")
        elif float(best) < start:
            print(f"Fine-tuning took {MONITORED} from {start:.4g} to {float(best):.4g}.")
        else:
            end = float(trainer.callback_metrics.get(MONITORED, start))
            warn(
                f"fine-tuning did not help: {MONITORED} went from {start:.4g} to {end:.4g}, so best.ckpt holds the "
                "starting weights. Try more clips, or a lower --model.lr."
            )


def _command(name: str, checkpoint: str, model: LightningModule) -> str:
    """Return a command on a checkpoint. It names the user's own classes, as those are only imported on request."""
    assert isinstance(model, ZooModel)
    classes = {"model": class_path(model)} | ({} if name == "predict" else {"data": class_path(model.data)})
    flags = [f"--{part}={path}" for part, path in classes.items() if not path.startswith("zoo.")]
    return command_line(["zoo", name, f"--ckpt_path={checkpoint}", *flags])


class _LoggerStepCount(Callback):
    """Keeps the loggers' count of steps in line with the run's. Lightning's skips one each time that it resumes."""

    def on_train_batch_start(self, trainer: Trainer, *_: Any, **__: Any) -> None:
        trainer.fit_loop.epoch_loop._batches_that_stepped = trainer.global_step


class _EpochLine(Callback):
    def on_validation_end(self, trainer: Trainer, model: LightningModule) -> None:
        if trainer.sanity_checking and trainer.num_sanity_val_steps == math.inf:
            for logger in trainer.loggers:  # Lightning logs nothing of a validation before the first step
                logger.log_metrics({name: float(value) for name, value in trainer.callback_metrics.items()}, step=0)
            self.on_train_epoch_end(trainer, model)

    def on_train_epoch_end(self, trainer: Trainer, model: LightningModule) -> None:
        assert isinstance(model, ZooModel)
        metrics = {name: float(value) for name, value in trainer.callback_metrics.items()}
        if not math.isfinite(metrics.get("train/loss", 0.0)):
            raise InputError(f"training diverged by step {trainer.global_step}. Lower --model.lr.")
        if trainer.is_global_zero:
            steps = 0 if trainer.sanity_checking else trainer.estimated_stepping_batches
            shown = "".join(f"  {name} {metrics[name]:.4g}" for name in _SHOWN if name in metrics)
            total = f"/{steps}" if 0 < steps < math.inf else ""
            model.print(f"step {trainer.global_step}{total}{shown}  {model.training_seconds:.0f} s")
            sys.stdout.flush()


class _ForecastPicture(Callback):
    """Gives W&B a picture of forecasts at each validation."""

    def on_validation_end(self, trainer: Trainer, model: LightningModule) -> None:
        for logger in trainer.loggers:
            if isinstance(logger, WandbLogger) and isinstance(model, Forecaster) and trainer.is_global_zero:
                from zoo.models.evaluation.picture import draw_forecasts  # matplotlib is slow to import

                figure = draw_forecasts(model, model.data.windows("val"), model.data.action_names)
                logger.log_image("val/forecast", [figure], step=trainer.global_step)
