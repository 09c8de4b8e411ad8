"""Scoring the edit: how near the truth it brings clips that were damaged on purpose."""

from collections.abc import Sequence

import numpy as np

from zoo.editing.cleanup.damage import Damage
from zoo.errors import InputError
from zoo.motion import Body, Motion
from zoo.motion.body import segments as s
from zoo.motion.body.figure import Figure
from zoo.motion.body.segments import segments_of
from zoo.motion.repair import performance
from zoo.motion.vectors import length
from zoo.physics import CorrectionOptions, Policy, damaged, edit_all, measure
from zoo.workers import Workers

# For each kind of damage, the measure that shows it. None is the clip as it was recorded.
SHOWN_BY: dict[Damage | None, str] = {
    None: "skating_mm_s",
    "sunk": "penetration_mm",
    "lifted": "floating_mm",
    "drift": "skating_mm_s",
    "strides": "skating_mm_s",
    "crossed": "self_penetration_mm",
    "jitter": "jitter_m_s3",
}
# Doing nothing, the edit with contacts from thresholds, and the edit with the simulation's.
METHODS = ("nothing", "thresholds", "corrector")
SECONDS = 8.0  # of each clip, as the error of a drift grows with time
_JOINTS = [s.PELVIS, *range(s.UPPER_ARMS[0], len(s.NAMES))]


def score_edits(
    policy: Policy, clips: Sequence[Motion], damage: Damage | None, workers: Workers
) -> dict[str, list[dict[str, float]]]:
    """Return, for each of `METHODS`, each damaged clip's `distance_mm` from the truth and the measure in `SHOWN_BY`.

    The distance is the mean over the pelvis and the 12 limb joints, in the world.
    """
    truths = [performance(clip)[: round(SECONDS * clip.fps)] for clip in clips]
    given = [
        clip if damage is None else damaged(clip, damage, np.random.default_rng(i)) for i, clip in enumerate(truths)
    ]
    results = [given]
    for judge in (None, policy):
        results.append([])
        for edit in edit_all(judge, ((clip, CorrectionOptions()) for clip in given), workers):
            if edit.motion is None:
                raise InputError(f"a clip {edit.failure}")
            results[-1].append(edit.motion)
    rows: dict[str, list[dict[str, float]]] = {method: [] for method in METHODS}
    for truth, *versions in zip(truths, *results, strict=True):
        segments = segments_of(Body.of(truth))
        figure, points = Figure(segments, truth), segments.landmarks(truth)
        for method, clip in zip(METHODS, versions, strict=True):
            distance = 1000 * length(segments.landmarks(clip) - points)[:, _JOINTS].mean()
            rows[method].append(
                {"distance_mm": float(distance), SHOWN_BY[damage]: measure(figure, clip)[SHOWN_BY[damage]]}
            )
    return rows
