"""MotionAug's Figure 10: the spread of 100 kicks made from one, by IK and by DeepMimic's strike reward."""

from dataclasses import replace
from functools import partial

import numpy as np
import torch
from matplotlib.figure import Figure
from scipy.stats import iqr

import zoo
from benchmarks.common.study import remembered, study_parser
from benchmarks.common.tables import ROOT, publish, table
from benchmarks.motion.residual_force import one_kick
from benchmarks.motion.strike import GOAL_VALUES, HeavyStrike, Strike
from zoo.augment.fan import PRESETS, Keyframe
from zoo.cli.lightning.quiet import quieten_lightning
from zoo.data.datasets.given import GivenClips
from zoo.models import PhysicsCorrector
from zoo.models.base.model import seeded, silent_trainer
from zoo.motion import Motion
from zoo.motion.body import segments as s

_KICKS = 100
# The new inputs are magnified: their weights start at zero, and would take too long to grow.
_GOAL_SPREAD = 0.1


def striker(task: type[Strike], clip: Motion, steps: int) -> PhysicsCorrector:
    """Return the released corrector, told of the target and trained further."""
    weights = zoo.load("corrector").state_dict()
    for name in ("actor.0.weight", "critic.0.weight", "mean", "spread"):
        padded = torch.nn.functional.pad(
            weights[f"network.{name}"], (0, GOAL_VALUES), value=_GOAL_SPREAD * (name == "spread")
        )
        weights[f"network.{name}"] = padded
    with seeded(0):
        model = type("Striker", (PhysicsCorrector,), {"task": task})(characters=12, damage=0.0, workers=1, lr=1e-3)
        model.load_state_dict(weights)
        silent_trainer(max_steps=steps).fit(model, datamodule=GivenClips([clip]))
    return model


def legs(task: type[Strike] | None, steps: int) -> list[list[list[float]]]:
    """Return the kicking hip, knee and ankle in each kick's keyframe: ahead, left and up from the pelvis."""
    clip, random = one_kick(), np.random.default_rng(0)
    key = Keyframe(clip)
    if task is None:
        model, clips = zoo.load("corrector"), [key.redirect(PRESETS["kick"].draw(key, random)) for _ in range(_KICKS)]
        model.workers = 1
    else:
        # Each starts in another place, and so draws another target.
        shifts = np.eye(len(clip.skeleton))[:, :1] * [1, 0, 0]
        model = striker(task, clip, steps)
        clips = [replace(clip, translations=clip.translations + number * shifts) for number in range(_KICKS)]
    poses = [
        key.figure.pose(result.motion[key.frame])[1][0]
        for result in model.correct_all(clips, raw=True)
        if result.motion
    ]
    cos, sin = np.cos(key.place[2]), np.sin(key.place[2])
    facing = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    return [((pose[key.end - 2 : key.end + 1] - pose[s.PELVIS]) @ facing).tolist() for pose in poses]


ROWS = {"Strike reward, weight 0.3": Strike, "Strike reward, weight 0.7": HeavyStrike, "IK, corrected": None}

if __name__ == "__main__":
    options = study_parser(__doc__, "spread", 50).parse_args()
    quieten_lightning()
    found = {
        name: np.array(remembered(options.folder, partial(legs, ROWS[name], options.steps), name, options.steps))
        for name in options.only or ROWS
    }
    if not options.only:
        figure = Figure(figsize=(9, 3.2), layout="constrained")
        for axes, (name, kicks) in zip(figure.subplots(1, 3, sharex=True, sharey=True), found.items(), strict=True):
            axes.plot(-kicks[..., 1].T, kicks[..., 0].T, color="#1c7ed6", alpha=0.2, marker="o", markevery=[2], ms=3)
            axes.set(title=name, aspect="equal", xlabel="To the right, m")
        figure.axes[0].set_ylabel("Ahead of the pelvis, m")
        figure.savefig((ROOT / "docs" / "pictures" if options.write else options.folder) / "spread.png", dpi=110)
        rows = [
            [name, str(len(kicks)), *(f"{1000 * each:.0f}" for each in iqr(kicks[:, 2], axis=0))]
            for name, kicks in found.items()
        ]
        header = ("Interquartile range of the ankle, mm", "Kicks without a fall", "Ahead", "Sideways", "Up")
        publish("docs/studies/augmentation.md", {"spread": table(header, rows)}, options.write)
