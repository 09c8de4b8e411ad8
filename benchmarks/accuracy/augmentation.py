"""MotionAug's Tables 2 and 3, and its method on other actions: five folds by actor, for each seed."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import mean

from benchmarks.accuracy import small_sets
from benchmarks.accuracy.trials import Fold, Learner
from benchmarks.common.study import mean_and_spread
from benchmarks.common.tables import publish, table
from zoo.augment.settings import Settings
from zoo.cli.lightning.quiet import quieten_lightning
from zoo.data.datasets.hdm05 import ACTORS

Row = list[Settings]

_KICKS = "kickLFront1Reps"
_FROM_CMU = {"punches": small_sets.punches, "walks": small_sets.walks}

# The settings with the least validation error on unaugmented kicks.
_RNN = {"observed": 6, "width": 128, "loss": "pose", "lr": 5e-4}
_GCN = {"observed": 6, "width": 32, "blocks": 1, "dropout": 0.3, "lr": 5e-3}
_ANGLES = {"protocol": "mae"}
_STILL = Learner("ZeroVelocity", {}, _ANGLES, trained=False)


# Strong weight decay keeps a GCN from learning a few actors by heart, and also from using more data.
_GCNS = [Learner("TrajectoryGCN", _GCN | decay, _ANGLES) for decay in ({}, {"weight_decay": 10.0})]
_MODELS = {"RNN": [Learner("ResidualRNN", _RNN, _ANGLES)], "GCN": _GCNS}

_NONE, _NOISE, _PAPER = "None", "Noise", "VAE & IK, corrected, debiased"
_IK_VAE, _POSTURE = "`--methods=ik,vae`", "`--methods=copy --correct=false`"
# The paper's errors on kicks at 400 ms, of the RNN and of the GCN.
_QUOTED = {
    _NONE: (2.45, 2.26),
    _NOISE: (2.35, 2.25),
    "VAE": (2.46, 2.17),
    "IK": (2.95, 1.73),
    "VAE & IK": (2.25, 1.71),
    "VAE, corrected": (2.57, 2.14),
    "IK, corrected": (2.59, 2.20),
    "VAE & IK, corrected": (2.60, 2.17),
    "VAE, corrected, debiased": (2.06, 1.89),
    "IK, corrected, debiased": (1.85, 1.65),
    _PAPER: (1.80, 1.60),
}


def rows(defaults: Settings) -> Iterator[tuple[str, Row]]:
    """Return the study's rows. The paper's have no change of posture, and each method makes half of the clips."""
    paper = replace(defaults, posture=0.0, natural=False, times=max(1, defaults.times // 2))
    raw = replace(paper, correct=False, debias=False)
    yield _NONE, []
    yield _NOISE, [replace(raw, methods="noise", warp=0.0)]
    yield "Time warp alone", [replace(raw, methods="copy")]
    for suffix, stage in (("", raw), (", corrected", replace(paper, debias=False)), (", corrected, debiased", paper)):
        for name, methods in (("VAE", ["vae"]), ("IK", ["ik"]), ("VAE & IK", ["vae", "ik"])):
            yield name + suffix, [replace(stage, methods=method) for method in methods]
    yield _IK_VAE, [defaults]
    yield "`--methods=ik,vae --natural=false`", [replace(defaults, natural=False)]
    yield _POSTURE, [replace(defaults, methods="copy", correct=False)]


@dataclass
class Study:
    """The trials on one action: an HDM05 class, "punches" or "walks"."""

    options: Namespace
    action: str
    clips_each: int | None = None

    def __post_init__(self) -> None:
        options, from_cmu = self.options, _FROM_CMU.get(self.action)
        actors = from_cmu(options.folder) if from_cmu else small_sets.hdm05(self.action)
        numbers = map(ACTORS.index, options.only or ACTORS)
        self.folds = [Fold(options.folder, actors, number, self.clips_each, options.steps) for number in numbers]
        limb = "arm" if self.action.startswith("punch") and options.fan == "fitted" else "leg"
        self.rows = dict(rows(Settings(methods="ik,vae", fan=options.fan, limb=limb, times=options.times)))

    def errors(self, candidates: list[Learner], row: str = _NONE) -> list[list[float]]:
        """Return, for each horizon, each fold's test error as the mean over seeds. Validation picks a candidate."""
        seeds = range(self.options.seeds if candidates[0].trained else 1)
        by_fold = []
        for fold in self.folds:
            runs = [
                [fold.trial(each, self.rows[row], seed, self.options.workers) for each in candidates] for seed in seeds
            ]
            tests = [min(trials, key=lambda trial: sum(trial["val"]))["test"] for trials in runs]
            by_fold.append([mean(horizon) for horizon in zip(*tests, strict=True)])
        return [list(horizon) for horizon in zip(*by_fold, strict=True)]


def _means(errors: list[list[float]]) -> str:
    return " / ".join(f"{mean(folds):.2f}" for folds in errors)


def _change(errors: list[list[float]], without: list[list[float]]) -> str:
    changes = [100 * (a / b - 1) for a, b in zip(errors[-1], without[-1], strict=True)]
    return "" if errors == without else f"{mean_and_spread(changes, 1)}%"


def methods(options: Namespace) -> str:
    """Return the paper's table of angle errors, with the zoo's own ways to augment below its rows."""
    study, blank = Study(options, options.action), ["", ""]
    lines = [["Zero velocity", *[_means(study.errors([_STILL])), *blank] * len(_MODELS)]]
    for row in study.rows:
        lines.append([row])
        for column, model in enumerate(_MODELS.values()):
            errors, quoted = study.errors(model, row), _QUOTED.get(row) if options.action == _KICKS else None
            lines[-1] += [
                _means(errors),
                _change(errors, study.errors(model)),
                f"{quoted[column]:.2f}" if quoted else "",
            ]
    return table(("Augmentation", *(text for name in _MODELS for text in (name, "Change", "Quoted"))), lines)


def other_sets(options: Namespace) -> str:
    """Return the angle error at 400 ms on other actions and with fewer clips, for the main rows."""
    main, fewest = (_NONE, _PAPER, _IK_VAE), (_NONE, _IK_VAE)
    studies = {
        "Punches": (Study(options, "punches"), main),
        "Walks": (Study(options, "walks"), main),
        "Three kicks": (Study(options, _KICKS, clips_each=1), fewest),
    }
    lines = []
    for title, (study, chosen) in studies.items():
        for row in chosen:
            lines.append([title, _means(study.errors([_STILL])[-1:]), row] if row == _NONE else ["", "", row])
            for model in _MODELS.values():
                errors = study.errors(model, row)
                lines[-1] += [_means(errors[-1:]), _change(errors, study.errors(model))]
    header = ("400 ms", "Zero velocity", "Augmentation", *(text for name in _MODELS for text in (name, "Change")))
    return table(header, lines)


if __name__ == "__main__":
    makers = {"methods": methods, "other-sets": other_sets}
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=makers, default=list(makers), help="Make these alone.")
    parser.add_argument("--action", default=_KICKS, help="An HDM05 class; or punches or walks.")
    parser.add_argument("--fan", default=Settings.fan, help="As for `zoo augment`.")
    parser.add_argument("--times", type=int, default=Settings.times, help="New clips for each given one.")
    parser.add_argument("--seeds", type=int, default=3, help="How often each model is trained.")
    parser.add_argument("--steps", type=int, help="Stop training here, even if the validation error still falls.")
    parser.add_argument(
        "--only", nargs="+", choices=ACTORS, help="Run these folds and print nothing, to share out work."
    )
    parser.add_argument("--workers", type=int, help="Processes that simulate.")
    parser.add_argument("--folder", type=Path, default=Path("runs/augmentation"), help="Where the runs are kept.")
    parser.add_argument("--write", action="store_true", help="Put the tables into the docs.")
    options = parser.parse_args()
    quieten_lightning()
    tables = {name: makers[name](options) for name in options.tables}
    if not options.only:
        publish("docs/studies/augmentation.md", tables, options.write)
