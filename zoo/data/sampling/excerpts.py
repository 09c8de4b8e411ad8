"""Short pieces of the training clips."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from zoo.data.sources.takes import Recording
from zoo.editing.mirror import mirror
from zoo.errors import InputError, concerning
from zoo.motion import Body, Motion
from zoo.motion.repair import performance

_SECONDS, _SHORTEST_SECONDS = 3.0, 0.3
_VALIDATION_CLIPS_PER_ACTION = 3


class Excerpts:
    """Draws each action equally often, on request also mirrored and at other speeds."""

    def __init__(self, recordings: Sequence[Recording], mirrored: bool, speeds: Sequence[float]) -> None:
        recordings = [each for each in recordings if len(each.motion) > _SHORTEST_SECONDS * each.motion.fps]
        if not recordings:
            raise InputError(f"no training clip is longer than {_SHORTEST_SECONDS} s. Use longer clips.")
        self.motions = []
        for each in recordings:
            with concerning(each.take.path):
                Body.of(each.motion)
            self.motions.append(performance(each.motion))
        counts = Counter(each.take.action for each in recordings)
        self.chances = np.array([1 / counts[each.take.action] for each in recordings]) / len(counts)
        self.mirrored, self.speeds = mirrored, [1.0, *speeds]

    def draw(self, random: np.random.Generator) -> Motion:
        """Return a random piece of up to 3 s of a random clip."""
        motion = self.motions[random.choice(len(self.motions), p=self.chances)]
        frames = np.arange(0, len(motion) - 1, random.choice(self.speeds))
        count = round(_SECONDS * motion.fps)
        motion = motion.sample(frames[random.integers(max(1, len(frames) - count)) :][:count], motion.fps)
        if self.mirrored and random.random() < 0.5:
            with suppress(InputError):
                return mirror(motion)
        return motion


def middles(recordings: Sequence[Recording]) -> list[Recording]:
    """Return the middle of a few clips of each action: enough to validate on."""
    taken: Counter[str] = Counter()
    chosen = []
    for each in recordings:
        taken[each.take.action] += 1
        count = round(_SECONDS * each.motion.fps)
        if taken[each.take.action] <= _VALIDATION_CLIPS_PER_ACTION:
            chosen.append(replace(each, motion=each.motion[max(0, (len(each.motion) - count) // 2) :][:count]))
    return chosen
