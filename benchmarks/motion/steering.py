"""Whether `prior` goes where and does what it is told, and how its joins and loops close."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.motion.prior import RATE, foot_slide, measure_folders, medians, pivots
from zoo.models import MotionPrior
from zoo.models.inference.request import Request
from zoo.motion import Body, Motion
from zoo.motion.body import segments as s
from zoo.motion.vectors import length

_ROUTES = "2,0 2,2 0,2", "1,-1 3,1 5,-1", "-3,0"
_LABELS = "standing", "walking", "crouching", "running", "jumping"
_LABEL_SECONDS = 4
_HEADERS = {
    "routes": ("Nearest pass to a point, cm", "Stop from the last point, cm", "Foot slide, mm/s"),
    "labels": tuple(label.capitalize() for label in _LABELS),
    "seams": ("A join: jolt", "A join: seconds", "A loop: jolt", "A loop: share of the take that is kept"),
}


def routes(model: MotionPrior, clip: Motion) -> np.ndarray:
    """Return the columns of the table "routes", as means over the routes."""
    body, found = Body.of(clip), []
    level = body.unit * 100 * (1 - np.abs(body.upward))
    for route in _ROUTES:
        answer = model.answer(Request(clip[: len(clip) // 2], route=route))
        path = answer.motions[0].positions()[:, [leg.upper for leg in body.legs]].mean(axis=1)
        misses = length((path[:, None] - answer.notes["route"][1:]) * level)
        found.append(
            [misses.min(axis=0).mean(), misses[-1, -1], RATE * foot_slide(pivots(answer.motions[0], body)[None])]
        )
    return np.mean(found, axis=0)


def labels_done(model: MotionPrior, clip: Motion) -> list[bool]:
    """Return whether each label is being done in the last 2 s of its run, by the pelvis's speed and heights alone."""
    future = model.forecast(clip[: len(clip) // 2], intent=[(label, _LABEL_SECONDS) for label in _LABELS])
    parts = [part[-2 * RATE :] for part in np.split(pivots(future, Body.of(clip)), len(_LABELS))]
    floor, upright = parts[0][:, s.FEET, 2].min(), 1000 * s.LEG_LENGTH
    speeds = [length(part[-1, s.PELVIS, :2] - part[0, s.PELVIS, :2]) / 2000 for part in parts]
    heights = [(part[:, s.PELVIS, 2].mean() - floor) / upright for part in parts]
    return [
        speeds[0] < 0.1 and heights[0] > 0.9,
        0.5 < speeds[1] < 2 and heights[1] > 0.85,
        speeds[2] < 0.1 and heights[2] < 0.65,
        speeds[3] > 2.2,
        parts[4][:, s.FEET, 2].min(axis=1).max() > floor + 150,
    ]


def _jolt(points: np.ndarray) -> float:
    """Return the greatest acceleration of the distances between the pivots, which no placement changes."""
    return float(length(np.diff(length(points[:, :, None] - points[:, None]), 2, axis=0)).mean(axis=1).max())


def seams(model: MotionPrior, clip: Motion) -> list[float]:
    """Return the columns of the table "seams". The join is of the clip's second half to its first."""
    body, half = Body.of(clip), len(clip) // 2
    joined, cycle = model.join([clip[-half:], clip[:half]]), pivots(model.loop(clip), body)
    own, transition = _jolt(pivots(clip, body)), pivots(joined[half - 2 : 2 - half], body)
    around = np.concatenate([cycle[-RATE // 2 :], cycle[1 : RATE // 2]])
    return [_jolt(transition) / own, (len(joined) - 2 * half) / RATE, _jolt(around) / own, len(cycle) / len(clip)]


def rows(model: MotionPrior, clips: list[Motion]) -> Iterator[tuple[str, list[str]]]:
    """Yield the name of a table and a row for it."""
    done = np.sum([labels_done(model, clip) for clip in clips], axis=0)
    yield "routes", medians(partial(routes, model), clips, 0, 0, 0)
    yield "labels", [f"{count} of {len(clips)}" for count in done]
    yield "seams", medians(partial(seams, model), clips, 2, 1, 2, 2)


if __name__ == "__main__":
    measure_folders(__doc__, 4, _HEADERS, rows)
