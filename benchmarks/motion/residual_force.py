"""MotionAug's Figure 9: reward against training time on one kick, for each kind of residual force."""

from functools import partial
from typing import Any, get_args

from lightning.pytorch.callbacks import LambdaCallback
from matplotlib.figure import Figure

from benchmarks.common.study import remembered, study_parser
from benchmarks.common.tables import ROOT, publish, table
from zoo.cli.lightning.quiet import quieten_lightning
from zoo.data import HDM05
from zoo.data.datasets.given import GivenClips
from zoo.models import PhysicsCorrector
from zoo.models.base.model import seeded, silent_trainer
from zoo.motion import Motion
from zoo.physics.imitation import Residual
from zoo.physics.raw_rollout import correct

_SCORED_EVERY = 2


def one_kick() -> Motion:
    return HDM05(actions="kickLFront1Reps").recordings("test", HDM05.fps)[0].motion


def curve(residual: Residual, steps: int) -> list[dict[str, float]]:
    """Return the scores of a whole rollout without noise, as training goes on."""
    clip, points = one_kick(), []

    def note(trainer: Any, model: PhysicsCorrector, *_: Any) -> None:
        if trainer.global_step % _SCORED_EVERY == 0:
            points.append(correct(model.policy, [clip])[0].scores | {"seconds": model.training_seconds})

    with seeded(0):
        model = PhysicsCorrector(residual=residual, characters=12, rollout_steps=96, damage=0.0, workers=1, lr=6e-4)
        callback = LambdaCallback(on_train_start=note, on_train_batch_end=note)
        silent_trainer(max_steps=steps, callbacks=callback).fit(model, datamodule=GivenClips([clip]))
    return points


if __name__ == "__main__":
    options = study_parser(__doc__, "residual-force", 40).parse_args()
    quieten_lightning()
    curves = {
        residual: remembered(options.folder, partial(curve, residual, options.steps), residual, options.steps)
        for residual in options.only or get_args(Residual)
    }
    if not options.only:
        figure = Figure(figsize=(6, 3.2), layout="constrained")
        axes = figure.subplots()
        for residual, points in curves.items():
            axes.plot([point["seconds"] for point in points], [point["reward"] for point in points], label=residual)
        axes.set(xlabel="Training time on one core, s", ylabel="Reward of a whole rollout", ylim=(0, 1))
        axes.legend(title="Residual force", frameon=False)
        figure.savefig(
            (ROOT / "docs" / "pictures" if options.write else options.folder) / "residual-force.png", dpi=110
        )
        rows = [
            [
                f"`{name}`",
                *(f"{value:.2f}" for value in (a["reward"], z["reward"], z["residual_force_bw"])),
                "yes" if z["fall_rate"] else "no",
            ]
            for name, (a, *_, z) in curves.items()
        ]
        header = ("Residual force", "Reward untrained", "Reward at the end", "Force, body weights", "Falls")
        publish("docs/studies/correction.md", {"residual-force": table(header, rows)}, options.write)
