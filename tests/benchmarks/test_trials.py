from pathlib import Path
from types import SimpleNamespace

import pytest
import torch

import zoo
from benchmarks.accuracy.trials import Fold, Learner, RestoreBestOnPlateau
from tests.bodies import walk
from zoo.augment.settings import Settings
from zoo.augment.simple import time_warp
from zoo.data.sources.augmented import read_manifest
from zoo.data.sources.takes import Take

pytestmark = pytest.mark.slow


def test_training_slows_and_then_stops_on_the_best_weights():
    model, stopper = torch.nn.Linear(1, 1), RestoreBestOnPlateau()
    model.lr, rates = 1.0, []
    for step, error in enumerate([5, 4, 6, 6, 6, 6, 3, 7, 7, 7, 7, 1]):
        torch.nn.init.constant_(model.bias, step)
        trainer = SimpleNamespace(
            callback_metrics={"val/error": torch.tensor(error)}, global_step=step, should_stop=False
        )
        stopper.on_validation_end(trainer, model)
        rates.append(model.lr)
        if trainer.should_stop:
            break
    assert (step, stopper.step, model.bias.item()) == (10, 6, 6)
    assert rates[4:7] == [1, 0.25, 0.25]


def test_a_fold_augments_its_training_actors_alone_and_scores_the_two_others():
    actors = [[Take(Path(f"clips/{name}.bvh"), "walk")] for name in "abcd"]
    for (take,), pace in zip(actors, (0.8, 0.9, 1.0, 1.1), strict=True):
        zoo.write(time_warp(walk()[:40], pace), take.path)
    fold, copies = Fold(Path("study"), actors, 3), Settings(times=1, methods="copy", correct=False)
    assert (fold.takes["test"], fold.takes["val"]) == (actors[3], actors[0])
    assert set(read_manifest(fold.clips(copies, 1))["sources"]) == {"b.bvh", "c.bvh"}
    still = fold.trial(Learner("ZeroVelocity", {}, {}, trained=False), [], 0, 1)
    assert still["val"] != still["test"] and all(error > 0 for error in still["test"])
