"""What `zoo augment` does for forecasting a new actor: five sets, five folds by actor, and several seeds.

Every trial is kept, so the study can be stopped and started again. A row shows the seeds that all its folds have.
"""

import math
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from statistics import mean, stdev
from typing import Any

import torch
from scipy import stats

import zoo
from benchmarks.accuracy import small_sets
from benchmarks.accuracy.convergence import errors, prepare, train_to_convergence
from benchmarks.accuracy.trials import Fold, GivenTakes, Learner
from benchmarks.common.study import is_remembered, remembered
from benchmarks.common.tables import publish, table
from zoo.augment.settings import Settings
from zoo.cli.lightning.quiet import quieten_lightning
from zoo.data.sources.takes import load_motion
from zoo.editing.cleanup.plausibility import measure
from zoo.models.base.model import seeded
from zoo.motion import Body, Motion
from zoo.motion.body.figure import Figure
from zoo.motion.body.segments import segments_of

_FOLDS = range(5)
SETS: dict[str, tuple[str, Callable[[], small_sets.Actors]]] = {
    "kicks": ("HDM05, kicks", partial(small_sets.hdm05, "kickLFront1Reps")),
    "throws": ("MHAD, throws", partial(small_sets.mhad, "a08")),
    "forehands": ("Tennis, forehands", partial(small_sets.tennis, "forehand")),
    "punches": ("MHAD, punches", partial(small_sets.mhad, "a05")),
    "serves": ("Tennis, serves", partial(small_sets.tennis, "serve")),
}
AUGMENTATIONS = {"mix": Settings(), "ik,vae": Settings(methods="ik,vae")}

_WORLD = {"representation": "world", "observed": 16, "future": 12, "batch_size": 32}
_GCN = Learner("TrajectoryGCN", {"observed": 6, "width": 32, "blocks": 1, "dropout": 0.3, "lr": 0.02}, _WORLD)
_GENERAL = Learner("general", {"lr": 2e-4}, _WORLD)
LEARNERS = {"gcn": ("GCN, from scratch", _GCN), "general": ("`general`, fine-tuned", _GENERAL)}
# In steps. Fine-tuning is at its best within a few hundred, while a new network gains slowly for thousands.
_PATIENCE = {_GCN.name: 400, _GENERAL.name: 200}
_FAULTS = {
    "skating_mm_s": "Sliding, mm/s",
    "penetration_mm": "Under the floor, mm",
    "floating_mm": "Floating, mm",
    "self_penetration_mm": "Limbs overlap, mm",
}


@dataclass(frozen=True)
class Arm:
    """A learner on one set, with or without augmentation."""

    folds: tuple[Fold, ...]
    learner: Learner
    augmentation: Settings | None = None

    @property
    def candidates(self) -> list[Learner]:
        """Strong weight decay can keep a GCN from learning a few actors by heart, so the baseline may choose it."""
        if self.learner != _GCN or self.augmentation is not None:
            return [self.learner]
        return [_GCN, replace(_GCN, model=_GCN.model | {"weight_decay": 1.0})]

    def is_done(self, fold: Fold, seed: int) -> bool:
        return all(is_remembered(fold.folder, fold.key, each, self.augmentation, seed) for each in self.candidates)

    def error(self, fold: Fold, seed: int) -> float:
        """Return the test error at 400 ms of the candidate that validates best."""
        trials = [
            remembered(fold.folder, partial(self._trial, fold, each, seed), fold.key, each, self.augmentation, seed)
            for each in self.candidates
        ]
        return min(trials, key=lambda trial: sum(trial["val"]))["test"][-1]

    def _trial(self, fold: Fold, learner: Learner, seed: int) -> dict[str, Any]:
        more = [] if self.augmentation is None else [str(fold.clips(self.augmentation, workers=1))]
        data = GivenTakes(root=str(fold.takes["test"][0].path.parent), augmented=more, **learner.data)
        data.given = fold.takes
        with seeded(seed):
            model = learner.new()
            prepare(model, data)
            steps = train_to_convergence(model, data, _PATIENCE[learner.name]) if learner.trained else 0
        return {"steps": steps, "val": errors(model, data, "val"), "test": errors(model, data, "test")}

    def seeds_done(self, most: int) -> int:
        """Return how many seeds, from the first on, every fold has."""
        return next((seed for seed in range(most) if not all(self.is_done(fold, seed) for fold in self.folds)), most)

    def by_fold(self, seeds: int) -> list[float]:
        return [mean(self.error(fold, seed) for seed in range(seeds)) for fold in self.folds]


def change(ours: list[float], without: list[float]) -> str:
    """Return the mean change over the folds in percent, with its 95% interval by Student's t."""
    changes = [100 * (a / b - 1) for a, b in zip(ours, without, strict=True)]
    middle, half = mean(changes), stats.t.ppf(0.975, len(changes) - 1) * stdev(changes) / math.sqrt(len(changes))
    return f"{middle:+.1f}% ({middle - half:+.1f} to {middle + half:+.1f})"


def _mean_faults(clips: Iterable[Motion]) -> list[float]:
    measured = [measure(Figure(segments_of(Body.of(clip)), clip), clip) for clip in clips]
    return [mean(each[name] for each in measured) for name in _FAULTS]


def fault_cells(fold: Fold) -> list[str]:
    """Return each fault's mean over the fold's training clips, and over those that the default makes of them."""
    settings = AUGMENTATIONS["mix"]

    def compute() -> list[list[float]]:
        given = (load_motion(take, small_sets.FPS) for take in fold.takes["train"])
        return [_mean_faults(given), _mean_faults(map(zoo.read, fold.clips(settings, workers=1).glob("*.bvh")))]

    given, made = remembered(fold.folder, compute, fold.key, settings, *_FAULTS)
    return [f"{before:.1f} → {after:.1f}" for before, after in zip(given, made, strict=True)]


@cache
def _folds(name: str, folder: Path) -> tuple[Fold, ...]:
    actors = SETS[name][1]()
    return tuple(Fold(folder / name, actors, number) for number in _FOLDS)


def run(options: Namespace) -> None:
    """Run the trials that are missing, seed by seed, until the time is up."""
    for seed, methods, learner, name in product(range(options.seeds), options.methods, options.learners, options.sets):
        folds = _folds(name, options.folder)
        for fold, augmentation in product(folds, (None, AUGMENTATIONS[methods])):
            if time.process_time() >= 60 * options.minutes:
                return
            Arm(folds, LEARNERS[learner][1], augmentation).error(fold, seed)


def tables(options: Namespace) -> dict[str, str]:
    """Return a table of all that has been measured, one of the untrained models, and one of the clips' faults."""
    rows: list[list[str]] = []
    untrained, faults = [], []
    for name, (title, _) in SETS.items():
        if not (options.folder / name).is_dir():
            continue
        folds, before = _folds(name, options.folder), len(rows)
        for (label, learner), (methods, augmentation) in product(LEARNERS.values(), AUGMENTATIONS.items()):
            arms = Arm(folds, learner), Arm(folds, learner, augmentation)
            if seeds := min(arm.seeds_done(options.seeds) for arm in arms):
                without, ours = (arm.by_fold(seeds) for arm in arms)
                better = f"{sum(a < b for a, b in zip(ours, without, strict=True))} of {len(folds)}"
                figures = f"{mean(without):.1f}", f"{mean(ours):.1f}", change(ours, without), better, str(seeds)
                rows.append([title, label, f"`{methods}`", *figures])
        if len(rows) > before:
            given = Learner("ZeroVelocity", {}, _WORLD, trained=False), replace(_GENERAL, trained=False)
            untrained.append([title, *(f"{mean(Arm(folds, each).by_fold(1)):.1f}" for each in given)])
            faults.append([title, *fault_cells(folds[0])])
    header = ("Set", "Model", "`--methods`", "Without, mm", "With, mm", "Change (95%)", "Folds better", "Seeds")
    return {
        "default": table(header, rows),
        "untrained": table(("Set", "Zero velocity, mm", "`general` as it is, mm"), untrained),
        "faults": table(("Given → new clips", *_FAULTS.values()), faults),
    }


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS), help="Run these alone.")
    parser.add_argument("--learners", nargs="+", choices=LEARNERS, default=list(LEARNERS), help="Run these alone.")
    parser.add_argument("--methods", nargs="+", choices=AUGMENTATIONS, default=list(AUGMENTATIONS), help="The same.")
    parser.add_argument("--seeds", type=int, default=3, help="How often each model is trained.")
    parser.add_argument("--minutes", type=float, default=math.inf, help="Start no trial after this much CPU time.")
    parser.add_argument("--folder", type=Path, default=Path("runs/default-augmentation"), help="Where runs are kept.")
    parser.add_argument("--write", action="store_true", help="Put the tables into the docs.")
    options = parser.parse_args()
    quieten_lightning()
    torch.set_num_threads(1)  # these networks are too small to share out; run several sets side by side
    run(options)
    publish("docs/studies/augmentation.md", tables(options), options.write)
