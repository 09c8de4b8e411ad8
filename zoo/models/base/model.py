"""What every model shares: its optimiser, its randomness and its checkpoint's record."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import torch
from lightning.pytorch import LightningModule, Trainer
from lightning.pytorch.callbacks import Timer
from lightning.pytorch.plugins import MixedPrecision
from lightning.pytorch.utilities.types import LRSchedulerConfig
from torch.optim import Optimizer
from torch.optim.lr_scheduler import ReduceLROnPlateau

from zoo.data import MotionData
from zoo.data.sampling.loaders import mix_seeds, run_seed
from zoo.errors import InputError, require_positive
from zoo.models.base.optimisation import WARM_UP, AdamThenSGD, Muon, RunSchedule
from zoo.models.components.modes import evaluating as evaluating
from zoo.models.components.modes import seeded as seeded
from zoo.models.inference.checkpoint import FORMAT_VERSION as FORMAT_VERSION
from zoo.models.inference.checkpoint import RUN_SETTINGS as RUN_SETTINGS
from zoo.models.inference.checkpoint import record_of as record_of
from zoo.models.inference.request_loader import open_source


def class_path(instance: object) -> str:
    """Return the name under which a checkpoint records a class: the public one, for the zoo's own."""
    module = type(instance).__module__
    package = ".".join(module.split(".")[:2])
    return f"{package if package in ('zoo.models', 'zoo.data') else module}.{type(instance).__name__}"


class ZooModel(LightningModule, ABC):
    """A model whose shape depends on its data: it is built when it first meets a DataModule or a checkpoint.

    Args:
        lr: The peak learning rate.
        optimizer: AdamW; plain SGD; or Muon for weight matrices, with AdamW for the rest.
        weight_decay: Applied to weight matrices only.
        schedule: "linear" warms up and then falls to zero at the end of the run. "steps" multiplies the rate by
            lr_decay every lr_decay_epochs epochs.
        lr_decay: The factor of the "steps" schedule; 1 keeps the rate constant.
        lr_decay_epochs: The period of the "steps" schedule.
        clip_norm: The largest gradient norm; null for no limit.
        sgd_after: The share of the run after which AdamW gives way to SGD with momentum; null for never.
        sgd_lr: The peak learning rate of that SGD.
    """

    def __init__(
        self,
        lr: float = 2e-3,
        optimizer: Literal["adamw", "sgd", "muon"] = "adamw",
        weight_decay: float = 0.01,
        schedule: Literal["linear", "steps"] = "linear",
        lr_decay: float = 1.0,
        lr_decay_epochs: int = 1,
        clip_norm: float | None = 1.0,
        sgd_after: float | None = None,
        sgd_lr: float = 1e-3,
    ) -> None:
        super().__init__()
        self.save_hyperparameters()
        require_positive(lr=lr, lr_decay=lr_decay, lr_decay_epochs=lr_decay_epochs, clip_norm=clip_norm, sgd_lr=sgd_lr)
        if optimizer == "muon" and sgd_after is not None:
            raise InputError("only AdamW gives way to SGD. Set --model.optimizer=adamw or --model.sgd_after=null.")
        self.lr, self.optimizer_name, self.weight_decay = lr, optimizer, weight_decay
        self.schedule, self.lr_decay, self.lr_decay_epochs = schedule, lr_decay, lr_decay_epochs
        self.clip_norm, self.sgd_after, self.sgd_lr = clip_norm, sgd_after, sgd_lr
        self.training_seconds = 0.0
        self._seed = run_seed()
        self._clock = 0.0
        self._adapted = False
        self._optimizer: Optimizer | None = None

    @property
    def data(self) -> MotionData:
        """The DataModule that the Trainer was given."""
        data = getattr(self.trainer, "datamodule", None)
        if not isinstance(data, MotionData):
            raise InputError(f"{type(self).__name__} needs one of the zoo's DataModules: pass it as `datamodule`.")
        return data

    def log_training(self, **values: torch.Tensor) -> None:
        """Log each scalar as train/NAME."""
        self.log_dict({f"train/{name}": value.detach() for name, value in values.items()})

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """Return what `rebuild` needs, as plain values and tensors. A checkpoint stores it."""

    @abstractmethod
    def rebuild(self, description: dict[str, Any]) -> None:
        """Give the model the shape that `describe` recorded, so that the stored weights fit."""

    def adapt_to_data(self, stage: str) -> None:
        """Build the model for `data` if it is new, and ask that for the batches that it needs at this `stage`."""

    def meet_data(self, stage: str) -> None:
        """Adapt to the data ahead of `setup`, so that a callback which copies the model in its own finds a network."""
        if stage == "fit" and type(self).setup is ZooModel.setup:  # a subclass's own `setup` may have to come first
            self.adapt_to_data(stage)
            self._adapted = True

    def setup(self, stage: str) -> None:
        adapted, self._adapted = self._adapted, False
        if not adapted and (stage != "predict" or isinstance(open_source(self.trainer), MotionData)):
            self.adapt_to_data(stage)

    def trained_parameters(self) -> Iterable[torch.nn.Parameter]:
        """Return the parameters that the main optimiser updates."""
        return self.parameters()

    def configure_optimizers(self) -> Any:
        """Return the main optimiser. It follows `schedule` unless a subclass or a callback gives it a scheduler."""
        parameters = list(self.trained_parameters())
        if not parameters:
            return None
        groups = [
            {"params": [each for each in parameters if each.dim() > 1], "weight_decay": self.weight_decay},
            {"params": [each for each in parameters if each.dim() <= 1], "weight_decay": 0.0},
        ]
        if self.optimizer_name == "sgd":
            self._optimizer = torch.optim.SGD(groups, self.lr)
        else:
            adam = torch.optim.AdamW if self.sgd_after is None else AdamThenSGD
            kind = Muon if self.optimizer_name == "muon" else adam
            # A fused optimiser unscales gradients inside its step, which is too late for clipping them.
            mixed = self._trainer is not None and isinstance(self.trainer.precision_plugin, MixedPrecision)
            fused = self.device.type in ("cpu", "cuda") and not mixed
            self._optimizer = kind(groups, self.lr, betas=(0.9, 0.98), fused=fused)
        return self._optimizer

    def progress(self) -> float:
        """Return the share of the run that is done, by steps, or by time if nothing else limits it."""
        steps = self.trainer.estimated_stepping_batches
        if 0 < steps < math.inf:
            return self.trainer.global_step / steps
        elapsed, allowed = self._time_used()
        # Every process must use the same rate.
        return self.trainer.strategy.broadcast(elapsed / allowed) if allowed else WARM_UP

    def ramp(self, share: float) -> float:
        """Return a weight that rises from 0 to 1 over the first `share` of the run."""
        return min(1.0, self.progress() / share) if share else 1.0

    def _time_used(self) -> tuple[float, float | None]:
        """Return the seconds that the run has had, and those that `max_time` allows it."""
        for callback in self.trainer.callbacks:  # type: ignore[attr-defined]
            if isinstance(callback, Timer) and (left := callback.time_remaining()) is not None:
                return callback.time_elapsed(), callback.time_elapsed() + left
        return 0.0, None

    def on_fit_start(self) -> None:
        if self.trainer.ckpt_path is None and self.global_step == 0:
            self.training_seconds = 0.0  # fine-tuning counts its own time
        if not self.training:  # as `zoo.load` leaves it
            self.train()
        for group in self._optimizer.param_groups if self._optimizer is not None else ():
            group["lr_share"] = group["lr"] / self.lr  # a subclass may have given some parameters a rate of their own

    def on_train_start(self) -> None:
        self._clock = time.monotonic()
        # It is added here so that `configure_optimizers` gives a plain optimiser, which a subclass can build on.
        configs = self.trainer.lr_scheduler_configs
        scheduled = [config.scheduler.optimizer for config in configs]
        for optimizer in self.trainer.optimizers:
            if optimizer is self._optimizer and optimizer not in scheduled:
                configs.append(LRSchedulerConfig(RunSchedule(optimizer, self._rate_in), interval="step"))
        self._follow_schedule(self.current_epoch)

    def _rate_in(self, epoch: int | None) -> tuple[float, bool]:
        """Return the learning rate of the coming step, which lies in `epoch`, and whether SGD has taken over."""
        done = self.progress()
        if self.schedule == "linear":
            factor = max(0.0, min(1.0, 0.05 + done / WARM_UP, (1 - done) / (1 - WARM_UP)))
        else:
            epoch = self.trainer.current_epoch + self.trainer.is_last_batch if epoch is None else epoch
            factor = self.lr_decay ** (epoch // self.lr_decay_epochs)
        switched = self.sgd_after is not None and done >= self.sgd_after
        return factor * (self.sgd_lr if switched else self.lr), switched

    def _follow_schedule(self, epoch: int | None = None) -> None:
        for config in self.trainer.lr_scheduler_configs:
            if isinstance(config.scheduler, RunSchedule):
                config.scheduler.step(epoch)

    def on_train_epoch_start(self) -> None:
        # Seeding each epoch makes a resumed run the same as an unbroken one.
        torch.manual_seed(mix_seeds(self._seed, self.current_epoch, self.global_rank))
        self.zero_grad()  # weight averaging's last epoch makes no gradients, and would step by stale ones
        self._follow_schedule(self.current_epoch)

    def step_schedulers(self) -> None:
        """Step the schedulers that are due after this batch. Lightning leaves that to a model that steps by hand."""
        for config in self.trainer.lr_scheduler_configs:
            count = self.global_step if config.interval == "step" else self.current_epoch + 1
            if (config.interval == "step" or self.trainer.is_last_batch) and count % config.frequency == 0:
                if not isinstance(config.scheduler, ReduceLROnPlateau):
                    config.scheduler.step()
                elif (error := self.trainer.callback_metrics.get("val/error")) is not None:
                    config.scheduler.step(error)

    def on_before_optimizer_step(self, optimizer: Optimizer) -> None:
        if self.clip_norm is not None:
            parameters = [each for group in optimizer.param_groups for each in group["params"]]
            torch.nn.utils.clip_grad_norm_(parameters, self.clip_norm)

    def on_train_batch_end(self, outputs: Any, batch: Any, batch_idx: int) -> None:
        now = time.monotonic()
        self.training_seconds += now - self._clock
        self._clock = now
        if not self.automatic_optimization:
            self._follow_schedule()
        if self.trainer.global_step == self.trainer.max_steps:
            self.trainer.should_stop = True  # makes Lightning validate a last, partial epoch

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        data = getattr(self.trainer, "datamodule", None)
        _notes(checkpoint["state_dict"]).pop("zoo", None)  # the record says the same
        checkpoint["zoo"] = {
            "format": FORMAT_VERSION,
            "model": class_path(self),
            "data": None if data is None else class_path(data),
            "seed": self._seed,
            "trainer": {name: getattr(self.trainer, name) for name in RUN_SETTINGS}
            | {"max_time": self._time_used()[1]},
            "training_seconds": self.training_seconds,
            "threads": torch.get_num_threads() * self.trainer.world_size,
            "built": self.describe(),
        }

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        record = record_of(checkpoint)
        self.training_seconds = record["training_seconds"]
        self.rebuild(record["built"])

    def state_dict(self, *args: Any, **kwargs: Any) -> Any:
        """Return the weights, with a note by which `load_state_dict` builds a model that is still new."""
        weights = super().state_dict(*args, **kwargs)
        if (description := self._description()) is not None:
            _notes(weights)["zoo"] = {"built": description, "training_seconds": self.training_seconds}
        return weights

    def load_state_dict(self, state_dict: Mapping[str, Any], strict: bool = True, assign: bool = False) -> Any:
        """Take over the weights. This is all that the launching process gets of a run under ddp_fork or ddp_spawn."""
        if (note := _notes(state_dict).get("zoo")) is not None:
            self.training_seconds = note["training_seconds"]
            if self._description() is None:
                self.rebuild(note["built"])
        return super().load_state_dict(state_dict, strict, assign)

    def _description(self) -> dict[str, Any] | None:
        try:
            return self.describe()
        except InputError:  # it has not been built yet
            return None


def _notes(weights: Mapping[str, Any]) -> dict[str, Any]:
    """Return the place where torch keeps what a state dict says of its modules, apart from the tensors."""
    return getattr(weights, "_metadata", {})


def silent_trainer(**settings: Any) -> Trainer:
    """Return a Trainer on the CPU that prints and writes nothing, unless `settings` say otherwise."""
    off = ("logger", "enable_checkpointing", "enable_progress_bar", "enable_model_summary")
    defaults: dict[str, Any] = dict.fromkeys(off, False) | {"accelerator": "cpu", "num_sanity_val_steps": 0}
    return Trainer(**defaults | settings)
