"""MotionAug's Table 1: how near synthesised clips come to a held-out actor's, in five folds."""

from functools import partial
from typing import Any

from benchmarks.common.study import mean_and_spread, remembered, study_parser
from benchmarks.common.tables import publish, table
from zoo.cli.lightning.quiet import quieten_lightning
from zoo.data import HDM05
from zoo.data.datasets.hdm05 import ACTORS
from zoo.models import MotionGAN, MotionVAE
from zoo.models.base.model import seeded, silent_trainer

_MEASURES = ("min_dtw", "mmd", "nearest_training_dtw", "speed_ratio")
# row: the paper's minimum DTW and MMD
_QUOTED = {
    "Training clips": (2.92, 0.00),
    "GAN": (2.90, 4.28),
    "VAE": (2.73, 1.94),
    "VAE + adversarial": (2.71, 1.37),
    "VAE + near samples": (2.72, 0.85),
    "VAE + both": (2.70, 0.20),
}


def fold_scores(action: str, fold: int, steps: int) -> dict[str, dict[str, float]]:
    data, rows = HDM05(actions=action, fold=fold, validate=False), {}

    def averages(scores: dict[str, Any]) -> dict[str, float]:
        return {name: scores[name]["average"] for name in _MEASURES}

    plain = partial(MotionVAE, frame_discriminator=False, sequence_discriminator=False)
    for make, names in (
        (MotionGAN, {"GAN": None}),
        (plain, {"VAE": "prior", "VAE + near samples": "near"}),
        (MotionVAE, {"VAE + adversarial": "prior", "VAE + both": "near"}),
    ):
        with seeded(0):
            model, trainer = make(weight_decay=0.0), silent_trainer(max_steps=steps)
            trainer.fit(model, datamodule=data)
        for name, sampling in names.items():
            vars(model).update(sampling=sampling)
            trainer.test(model, datamodule=data, verbose=False)
            rows[name], rows["Training clips"] = averages(model.scores), averages(model.baseline_scores)
    return rows


if __name__ == "__main__":
    parser = study_parser(__doc__, "synthesis", 400)
    parser.add_argument("--action", default="kickLFront1Reps", help="The HDM05 class.")
    options = parser.parse_args()
    quieten_lightning()
    runs = [(options.action, ACTORS.index(actor), options.steps) for actor in options.only or ACTORS]
    folds = [remembered(options.folder, partial(fold_scores, *run), *run) for run in runs]
    if not options.only:
        header = ("", *(f"`{name}`" for name in _MEASURES), "Min DTW, quoted", "MMD, quoted")
        rows = [
            [
                row,
                *(mean_and_spread([fold[row][name] for fold in folds]) for name in _MEASURES),
                f"{dtw:.2f}",
                f"{mmd:.2f}",
            ]
            for row, (dtw, mmd) in _QUOTED.items()
        ]
        publish("docs/studies/augmentation.md", {"synthesis": table(header, rows)}, options.write)
