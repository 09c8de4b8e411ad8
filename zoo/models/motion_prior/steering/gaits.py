"""How fast, and in what manner, a person does each of the labelled things."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import torch
from torch import Tensor

from zoo.editing.blending import on_floor
from zoo.models.motion_prior.controller import labels
from zoo.models.motion_prior.controller.build import Build
from zoo.models.motion_prior.controller.labels import RATE, RUNNING, UNLABELLED, WALKING, label_frames, smooth_path
from zoo.models.motion_prior.controller.manner import STEP, manner_of
from zoo.models.motion_prior.matching.library import floor_under
from zoo.models.motion_prior.matching.sources import ExampleClips
from zoo.motion.curves import lasting

# In millimetres a second on the standard body: the usual speed of a label, and the range of a person's own.
USUAL_SPEEDS = {WALKING: 1250.0, RUNNING: 3000.0, labels.CROUCHING: 600.0}
SPEED_RANGES = {WALKING: (750.0, 1750.0), RUNNING: (2500.0, 4500.0)}
_FEWEST, _MOST = 24, 4 * RATE  # frames from which a manner is taken


@dataclass(frozen=True)
class Gait:
    """A person's `manner` (1, MANNER_SIZE) at some label, and their usual `speed` at it in millimetres a second."""

    manner: Tensor
    speed: float


def standard_poses(poses: np.ndarray) -> Tensor:
    """Return one person's poses on the standard body."""
    own = torch.from_numpy(poses).float()[None]
    return Build.of(own, torch.tensor([floor_under(poses)])).to_standard(own)[0]


def gaits_in(parts: Sequence[np.ndarray]) -> dict[int, Gait]:
    """Return a gait for each label that some unbroken parts of motion show for long enough. Later parts come first."""
    gaits: dict[int, Gait] = {}
    for poses in (standard_poses(each) for each in parts[::-1] if len(each) > _FEWEST + STEP):
        found, path = label_frames(poses.numpy()), smooth_path(poses.numpy())
        velocity = RATE * np.gradient(on_floor(path)) * np.exp(-1j * path[:, 2])
        speed, forward = np.abs(velocity), velocity.real > 0.85 * np.abs(velocity)
        # A walk with a stoop, or with the arms in the air, is no plain walk, but it is this person's.
        found[lasting(forward & (speed > 500) & (speed < 1900), 40) & (found == UNLABELLED)] = WALKING
        for label in {WALKING, RUNNING, labels.STANDING} - gaits.keys():
            fits = (found == label) & (forward & (speed > 500) if label in SPEED_RANGES else True)
            if len(frames := np.flatnonzero(fits[:-STEP])[-_MOST:]) >= _FEWEST:
                manner = manner_of(poses[None, frames], poses[None, frames + STEP])
                gaits[label] = Gait(manner, float(np.clip(np.median(speed[frames]), *SPEED_RANGES.get(label, (0, 0)))))
    return gaits


@lru_cache(2)
def gaits_in_examples(examples: ExampleClips) -> dict[int, Gait]:
    """Return the gaits that some further clips show."""
    return gaits_in(examples.poses)
