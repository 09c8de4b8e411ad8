"""One trial of an augmentation study: augment a fold's training clips, train a forecaster, score it."""

import json
import math
import shutil
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lightning.pytorch import Callback, Trainer

import zoo
from benchmarks.accuracy.small_sets import FPS, Actors
from benchmarks.common.study import key_of, remembered
from zoo import models
from zoo.augment.pipeline import augment
from zoo.augment.settings import Settings
from zoo.data import MotionFolder
from zoo.data.base import Split
from zoo.data.sources.augmented import MANIFEST, read_manifest
from zoo.data.sources.takes import Take, load_motion
from zoo.models.base.forecaster import Forecaster
from zoo.models.base.model import seeded, silent_trainer

FRAMES = ("3", "6", "12")
_STEPS_BETWEEN_VALIDATIONS, _PATIENCE, _RATE_DROP = 20, 4, 0.25


@dataclass(frozen=True)
class Learner:
    """A model's class or a released checkpoint, with the settings of the model and of its data."""

    name: str
    model: dict[str, Any]
    data: dict[str, Any]
    trained: bool = True

    def new(self) -> Forecaster:
        """Return the model, with a rate that stays as it is until the validation error stops falling."""
        if hasattr(models, self.name):
            return getattr(models, self.name)(**self.model, schedule="steps")
        released = zoo.load(self.name)
        model = type(released)(**released.hparams | self.model | {"schedule": "steps"})
        model.load_state_dict(released.state_dict())
        return model


class RestoreBestOnPlateau(Callback):
    """Goes back to the best weights when the validation error stops falling: first with a lower rate, then to stop."""

    def __init__(self) -> None:
        self.error, self.step, self.waited, self.slowed = math.inf, 0, 0, False
        self.weights: dict[str, Any] = {}

    def on_validation_end(self, trainer: Trainer, model: Any) -> None:
        self.waited += 1
        if (error := trainer.callback_metrics["val/error"].item()) < self.error:
            self.error, self.step, self.waited, self.weights = (
                error,
                trainer.global_step,
                0,
                deepcopy(model.state_dict()),
            )
        elif self.waited == _PATIENCE:
            model.load_state_dict(self.weights)
            model.lr *= _RATE_DROP
            trainer.should_stop, self.slowed, self.waited = self.slowed, True, 0


class GivenTakes(MotionFolder):
    """Serves the takes that are put into `given`."""

    given: dict[Split, list[Take]]

    def find_takes(self) -> dict[Split, list[Take]]:
        return self.given


@dataclass(frozen=True)
class Fold:
    """One actor is tested, the next is for validation, and the others are trained on: `clips_each` of their clips.

    Training stops at `most_steps`, if there is such a limit.
    """

    folder: Path
    actors: Actors
    number: int
    clips_each: int | None = None
    most_steps: int | None = None

    @property
    def takes(self) -> dict[Split, list[Take]]:
        test, validation, *training = self.actors[self.number :] + self.actors[: self.number]
        chosen = sorted((take for own in training for take in own[: self.clips_each]), key=lambda take: take.path)
        return {"train": chosen, "val": validation, "test": test}

    @property
    def key(self) -> str:
        return key_of(*(take.path.name for take in self.takes["train"]))

    def clips(self, settings: Settings, workers: int | None) -> Path:
        """Return the folder of augmented clips. Those that differ only in debiasing share one correction."""
        own = self.folder / self.key
        made = own / key_of(repr(settings))
        if settings.correct and settings.debias and not settings.posture:
            return _debiased(self.clips(replace(settings, debias=False), workers), made)
        if not (finished := made / "finished").exists():
            made.mkdir(parents=True, exist_ok=True)
            # The fold's VAE would come out the same each time.
            for vae in [each for each in own.glob("*/vae-*.ckpt") if not (made / each.name).exists()]:
                shutil.copy(vae, made)
            augment({take.path: load_motion(take, FPS) for take in self.takes["train"]}, made, settings, workers)
            finished.touch()
        return made

    def trial(self, learner: Learner, augmentations: list[Settings], seed: int, workers: int | None) -> dict[str, Any]:
        """Return the errors at `FRAMES` under "val" and "test", and the "steps" that the best weights had."""

        def compute() -> dict[str, Any]:
            data = GivenTakes(
                root=str(self.takes["test"][0].path.parent),
                augmented=[str(self.clips(settings, workers)) for settings in augmentations],
                **{"batch_size": 32, "epoch_steps": _STEPS_BETWEEN_VALIDATIONS, "future": 12} | learner.data,
            )
            data.given, stopper = self.takes, RestoreBestOnPlateau()
            with seeded(seed):
                model = learner.new()
                if learner.trained:
                    trainer = silent_trainer(max_epochs=-1, max_steps=self.most_steps or -1, callbacks=[stopper])
                    trainer.fit(model, datamodule=data)
                    model.load_state_dict(stopper.weights)
            found: dict[str, Any] = {"steps": stopper.step}
            for split, score in (("val", silent_trainer().validate), ("test", silent_trainer().test)):
                score(model, datamodule=data, verbose=False)
                found[split] = [model.scores[data.protocol.metric]["average"][frame] for frame in FRAMES]
            return found

        return remembered(
            self.folder, compute, self.key, learner, augmentations, seed, *filter(None, [self.most_steps])
        )


def _debiased(corrected: Path, folder: Path) -> Path:
    if not (folder / MANIFEST).exists():
        manifest = read_manifest(corrected)
        debiaser = zoo.load(manifest["settings"]["debiaser"])
        for clip in manifest["clips"]:
            zoo.write(debiaser.debias(zoo.read(corrected / clip["file"])), folder / clip["file"])
        manifest["settings"]["debias"] = True
        (folder / MANIFEST).write_text(json.dumps(manifest), encoding="utf-8")
    return folder
