"""Put each clip of a folder on the skeleton of every other, and measure what is kept."""

from itertools import permutations
from pathlib import Path

import numpy as np

import zoo
from benchmarks.common.folder_command import measure_folder
from benchmarks.common.tables import table
from zoo import Body, Motion
from zoo.editing.contacts import find_contacts
from zoo.editing.ik import LEGS
from zoo.motion.body import segments as s
from zoo.motion.repair import performance
from zoo.motion.vectors import length, unit

_FPS, _SECONDS = 30, 10
_LIMBS = np.add.outer([*s.UPPER_ARMS, *s.THIGHS], [0, 1, 2])
_FIGURES = (
    "Angle between the bones of the limbs (degrees)",
    "Speed of a planted foot in the clip (mm/s)",
    "Speed of that foot in the result (mm/s)",
    "Distance of the limbs' joints after a round trip (mm)",
)


def landmarks(clip: Motion) -> np.ndarray:
    """Return the clip's landmarks in metres of a body with the standard legs."""
    segments = s.segments_of(Body.of(clip))
    return segments.landmarks(clip) * s.LEG_LENGTH / (segments.metres * segments.body.leg_length)


def bone_angle(given: np.ndarray, result: np.ndarray) -> float:
    """Return the mean angle between two clips' upper and lower limbs, once both face the same way."""
    bones = [unit(np.diff(points[:, _LIMBS], axis=2)) for points in (given, result)]
    level = (bones[0][..., :2] @ [1, 1j]) * (bones[1][..., :2] @ [1, -1j])
    cosines = (level * np.exp(-1j * np.angle(level.sum()))).real + bones[0][..., 2] * bones[1][..., 2]
    return float(np.degrees(np.arccos(cosines.clip(-1, 1))).mean())


def measure(clip: Motion, other: Motion) -> list[float]:
    """Return the `_FIGURES` for a clip on another's skeleton."""
    result = zoo.retarget(clip, other)
    given, there, back = landmarks(clip), landmarks(result), landmarks(zoo.retarget(result, clip))
    contacts = find_contacts(given[:, LEGS[:, 2:]], _FPS).max(axis=2)
    planted = contacts[1:] & contacts[:-1]
    speeds = [length(np.diff(each[:, LEGS[:, 2:], :2], axis=0)).min(axis=2)[planted] for each in (given, there)]
    slides = [1000 * _FPS * each.mean() if planted.any() else np.nan for each in speeds]
    return [bone_angle(given, there), *slides, 1000 * length(back - given)[:, _LIMBS].mean()]


def all_pairs(paths: list[Path]) -> str:
    """Return a table of the `_FIGURES` over every pair of these clips."""
    clips = [performance(zoo.read(path)).resample(_FPS)[: _SECONDS * _FPS] for path in paths]
    scores = np.array([measure(*pair) for pair in permutations(clips, 2)])
    rows = [
        [name, *(f"{value:.1f}" for value in np.nanquantile(column, (0.5, 0.9, 1)))]
        for name, column in zip(_FIGURES, scores.T, strict=True)
    ]
    header = (f"{len(scores)} pairs of {len(clips)} clips", "Median", "90th percentile", "Worst")
    return table(header, rows)


if __name__ == "__main__":
    measure_folder(__doc__, "docs/studies/retargeting.md", "retargeting", all_pairs)
