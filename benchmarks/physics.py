"""The released corrector and debiaser on HDM05's kicks and jogs: as they are, and damaged on purpose."""

from argparse import ArgumentParser
from pathlib import Path

from benchmarks.study import Report, actions_of, score
from benchmarks.tables import publish, table
from zoo.cli.clip_report import figure
from zoo.physics.plausibility import MEASURES

_SCORES = ("reward", "tracking_mm", "residual_force_bw", "residual_torque_nm", "fall_rate", "pose_error_mm")
_ARTEFACTS = dict(zip(("sunk", "lifted", "drift", "crossed", "jitter"), MEASURES, strict=True))


def tracking(report: Report) -> str:
    controllers = {"`corrector`": report["metrics"], "Untrained controller": report["baseline"]["metrics"]}
    rows = [
        [action, name, *(figure(scores[each][action]) for each in _SCORES)]
        for action in actions_of(report)
        for name, scores in controllers.items()
    ]
    return table(("Class", "Controller", *(f"`{name}`" for name in _SCORES)), rows)


def _change(report: Report, name: str) -> list[float]:
    return [report["metrics"][f"{name}_{when}"]["average"] for when in ("before", "after")]


def damage(folder: Path) -> str:
    rows = []
    for kind, name in _ARTEFACTS.items():
        report = score(folder, "corrector", f"--model.test_damage={kind}")
        before, after = _change(report, name)
        falls = report["metrics"]["fall_rate"]["average"]
        rows.append(
            [f"`{kind}`", f"`{name}`", figure(before), figure(after), f"{1 - after / before:.0%}", f"{falls:.0%}"]
        )
    return table(("Damage", "Measure", "Damaged", "Corrected", "Removed", "Falls"), rows)


def clean(corrected: Report, debiased: Report) -> str:
    rows = [[f"`{name}`", *map(figure, (*_change(corrected, name), _change(debiased, name)[1]))] for name in MEASURES]
    rows.append(["`pose_error_mm`", "", *map(figure, _change(debiased, "pose_error_mm"))])
    return table(("Clean clips", "As recorded", "Corrected", "And debiased"), rows)


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=Path("runs", "physics"), help="Where the reports are kept.")
    parser.add_argument("--write", action="store_true", help="Put the tables into the docs.")
    options = parser.parse_args()
    corrected = score(options.folder, "corrector")
    tables = {"tracking": tracking(corrected), "damage": damage(options.folder)}
    publish("docs/physics.md", tables | {"clean": clean(corrected, score(options.folder, "debiaser"))}, options.write)
