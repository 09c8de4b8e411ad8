"""Runs of labels: what a user asks for, and what the model reports."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from zoo.data.sampling.labels import Labels
from zoo.errors import InputError


class Run(NamedTuple):
    """A label, and for how many seconds it holds."""

    label: str
    seconds: float


Intent = str | Sequence[tuple[str, float]]


def parse_intent(intent: Intent) -> list[Run]:
    """Return the runs in a text such as "walking:1,sitting down:2", or in pairs of a name and seconds."""
    parts = [part.rpartition(":")[::2] for part in intent.split(",")] if isinstance(intent, str) else intent
    try:
        runs = [Run(name.strip(), float(seconds)) for name, seconds in parts]
    except (AttributeError, TypeError, ValueError):
        runs = []
    if not runs or not all(run.label and 0 < run.seconds < np.inf for run in runs):
        raise InputError(f'cannot read the intent {intent!r}. Give labels with seconds, as in "walking:1,standing:2".')
    return runs


def runs_to_frames(runs: Sequence[Run], labels: Labels, fps: float, frames: int) -> np.ndarray:
    """Return the index of a label for each of `frames` frames. The last run holds to the end."""
    indices = np.array([labels.index(run.label) for run in runs])
    ends = np.cumsum([run.seconds for run in runs])
    return indices[np.searchsorted(ends[:-1], (np.arange(frames) + 0.5) / fps)]


def frames_to_runs(indices: Sequence[int], labels: Labels, fps: float) -> list[Run]:
    """Return the runs of equal labels, given the index of a label for each frame."""
    return [Run(labels.names[index], round(len(list(same)) / fps, 3)) for index, same in groupby(indices)]
