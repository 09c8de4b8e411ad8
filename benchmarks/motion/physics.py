"""The released corrector and debiaser on clips as they are and damaged on purpose: HDM05's, and any folder's."""

from argparse import ArgumentParser
from pathlib import Path

import numpy as np

import zoo
from benchmarks.common.study import Report, actions_of, score
from benchmarks.common.tables import publish, table
from zoo.cli.output.clip_report import damage_table, figure
from zoo.editing.cleanup.plausibility import MEASURES, RATE
from zoo.formats import find_clips
from zoo.models.physics_corrector.scoring import SHOWN_BY, score_edits
from zoo.motion.body.segments import FEET, segments_of
from zoo.motion.repair import performance
from zoo.motion.vectors import length
from zoo.physics import CorrectionOptions, Policy, edit_all
from zoo.workers import Workers

_SCORES = ("reward", "tracking_mm", "residual_force_bw", "residual_torque_nm", "fall_rate", "pose_error_mm")
_ARTEFACTS = dict(zip(("sunk", "lifted", "drift", "crossed", "jitter"), MEASURES, strict=True))


def on_rigs(policy: Policy, clips: list[zoo.Motion], workers: Workers) -> str:
    """Return the table of `zoo test` for well-captured clips, with medians: their lengths and faults differ widely."""
    medians = {
        str(kind or "clean"): {
            method: {name: {"average": np.median([row[name] for row in rows])} for name in rows[0]}
            for method, rows in score_edits(policy, clips, kind, workers).items()
        }
        for kind in SHOWN_BY
    }
    return table(*damage_table(medians))


def _ankle_speed(clip: zoo.Motion) -> float:
    """Return the mean speed of the stiller ankle along the floor, in mm/s, which counts flights and heels that rise."""
    clip = performance(clip).resample(RATE)
    ankles = segments_of(zoo.Body.of(clip)).landmarks(clip)[:, FEET, :2]
    return float(1000 * RATE * length(np.diff(ankles, axis=0)).min(axis=1).mean())


def rough(policy: Policy, clips: list[zoo.Motion], workers: Workers) -> str:
    """Return what is removed from clips that have no truth, in the median over those whose feet move at all."""
    rows, clips = [], [clip for clip in clips if _ankle_speed(clip) > 1]
    for method, judge in (("Thresholds", None), ("Corrector", policy)):
        edits = list(edit_all(judge, ((clip, CorrectionOptions()) for clip in clips), workers))
        skating = [each.scores["skating_mm_s_after"] / (each.scores["skating_mm_s_before"] + 1e-9) for each in edits]
        ankles = [
            _ankle_speed(each.motion) / _ankle_speed(clip)
            for each, clip in zip(edits, clips, strict=True)
            if each.motion
        ]
        moved = np.median([each.scores["moved_mm"] for each in edits])
        kept = max(each.scores["path_moved_mm"] for each in edits if each.path == "keep")
        shares = (f"{1 - np.median(each):.0%}" for each in (skating, ankles))
        rows.append([method, *shares, f"{moved:.1f}", f"{kept:.0f}", str(sum(each.path == "feet" for each in edits))])
    titles = "`skating_mm_s` removed", "Stiller ankle's speed removed", "`moved_mm`", "Largest `path_moved_mm` if kept"
    return table((f"{len(clips)} rough clips", *titles, "Drifts reported"), rows)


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
    return table(("Clean clips", "As recorded", "Raw rollout", "And debiased"), rows)


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=Path("runs", "physics"), help="Where the reports are kept.")
    parser.add_argument("--clean", type=Path, help="Measure only on this folder of well-captured clips, on any rigs.")
    parser.add_argument("--rough", type=Path, help="Measure only on this folder of badly captured clips.")
    parser.add_argument("--workers", type=int, help="Processes for those two; by default one for each core.")
    parser.add_argument("--write", action="store_true", help="Put the tables into the docs.")
    options = parser.parse_args()
    if options.clean or options.rough:
        with Workers(options.workers) as pool:
            tables = {
                name: measure(zoo.load("corrector").policy, [zoo.read(path) for path in find_clips(folder)], pool)
                for name, measure, folder in (("rigs", on_rigs, options.clean), ("rough", rough, options.rough))
                if folder
            }
    else:
        corrected = score(options.folder, "corrector")
        tables = {"truth": table(*damage_table(corrected["damage"])), "tracking": tracking(corrected)}
        tables |= {"damage": damage(options.folder), "clean": clean(corrected, score(options.folder, "debiaser"))}
    publish("docs/studies/correction.md", tables, options.write)
