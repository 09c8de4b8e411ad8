"""What `zoo correct` mends and what it mistakes for faults, on tennis strokes, which no training or tuning saw."""

import os
from argparse import ArgumentParser
from collections import Counter
from pathlib import Path

import numpy as np

import zoo
from benchmarks.common.tables import publish, table
from benchmarks.motion.physics import on_rigs
from zoo.editing.cleanup.findings import BRIEF_FAULTS
from zoo.editing.cleanup.tracker_faults.damage import TRACKER_FAULTS, with_fault
from zoo.formats import find_clips
from zoo.motion.body.segments import segments_of
from zoo.motion.repair import performance
from zoo.motion.vectors import length
from zoo.workers import Workers

_SECONDS = 8.0  # of each clip that is damaged
_FAULT_SECONDS = (0.03, 0.4)
_WRONG = 0.001  # m by which a joint must be off to count as damaged


def _joints(clip: zoo.Motion) -> np.ndarray:
    return segments_of(zoo.Body.of(clip)).landmarks(clip)[:, :16]


def mending(clips: list[zoo.Motion]) -> str:
    """Return, for each fault, how often it is named, and the medians of the error of the joints that it moved."""
    corrector, rows, random = zoo.load("corrector"), [], np.random.default_rng(0)
    truths = [clip[: round(_SECONDS * clip.fps)] for clip in clips]
    for kind in TRACKER_FAULTS:
        given, times, errors, named = [], [], [], 0
        for truth in truths:
            start = round(random.uniform(0.2, 0.7) * len(truth))
            stop = start + max(1, round(random.uniform(*_FAULT_SECONDS) * truth.fps))
            given.append(with_fault(truth, kind, slice(start, stop), random))
            times.append(((start - 1) / truth.fps, stop / truth.fps))
        for truth, clip, (first, last), result in zip(truths, given, times, corrector.correct_all(given), strict=True):
            before, after = (length(_joints(each) - _joints(truth)) for each in (clip, result.motion or clip))
            errors.append([1000 * each[before > _WRONG].mean() for each in (before, after)])
            named += any(each.kind == kind and each.start <= last and each.end >= first for each in result.findings)
        shares = [after / before for before, after in errors]
        figures = (
            *(f"{each:.0f}" for each in np.median(errors, axis=0)),
            f"{np.median(shares):.2f}",
            f"{max(shares):.2f}",
        )
        rows.append([f"`{kind}`", f"{named} of {len(truths)}", *figures])
    return table(("Fault", "Named", "Error, mm: before", "After", "Share left", "In the worst clip"), rows)


def false_alarms(clips: list[zoo.Motion]) -> str:
    """Return how often each of the trackers' faults is found in clips as they were recorded."""
    detector, minutes = zoo.load("fault-detector"), sum(len(clip) / clip.fps for clip in clips) / 60
    found = [each for clip in clips for each in detector.mend(clip)[1] if each.kind in (*BRIEF_FAULTS, "wobble")]
    rows = [
        [
            f"`{kind}`",
            str(count),
            f"{count / minutes:.2f}",
            f"{sum(e.end - e.start for e in found if e.kind == kind):.1f}",
        ]
        for kind, count in Counter(each.kind for each in found).most_common()
    ]
    rows.append(["All", str(len(found)), f"{len(found) / minutes:.2f}", f"{sum(e.end - e.start for e in found):.1f}"])
    return table((f"In {len(clips)} clips, {minutes:.0f} minutes", "Findings", "For each minute", "Seconds"), rows)


def correcting(clips: list[zoo.Motion]) -> str:
    """Return the medians of the distance from the truth, for the damage that `zoo test` does."""
    with Workers(None) as workers:
        return on_rigs(zoo.load("corrector").policy, clips, workers)


if __name__ == "__main__":
    names = ("mending", "false-alarms", "tennis")
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--root", type=Path, default=Path(os.environ.get("ZOO_DATA", "data"), "tennis"))
    parser.add_argument("--only", choices=names, help="Make only this table.")
    parser.add_argument("--write", action="store_true", help="Put the tables into the docs.")
    options = parser.parse_args()
    paths = find_clips(options.root)
    # A file is named PLAYER_TAKE. Each player gives one clip to damage, and the players take turns with the strokes.
    players = sorted({path.stem.partition("_")[0] for path in paths})
    takes = [[path for path in paths if path.stem.partition("_")[0] == player] for player in players]
    chosen = [own[index % len(own)] for index, own in enumerate(takes)]
    tables = {
        name: measure([performance(zoo.read(path)) for path in files])
        for name, measure, files in zip(
            names, (mending, false_alarms, correcting), (chosen, paths, chosen), strict=True
        )
        if options.only in (None, name)
    }
    publish("docs/studies/correction.md", tables, options.write)
