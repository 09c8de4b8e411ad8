"""The frames of a person's own motion that may be played again, and how alike two moments are."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_opening, uniform_filter1d

from zoo.data.spaces.world import HEAD, NECK, TOES
from zoo.editing.blending import channels, on_floor
from zoo.editing.contacts import find_contacts
from zoo.models.motion_prior.controller.labels import RATE
from zoo.models.motion_prior.matching.rig import PosedRig
from zoo.motion import Motion
from zoo.motion.body import segments as s
from zoo.motion.body.facing import bearing_of
from zoo.motion.curves import smoothstep
from zoo.motion.repair import continuous
from zoo.motion.vectors import length

# Each foot's ankle and toe.
FEET = np.array([s.FEET, TOES]).T
# The points by which moments are compared, and how much each counts.
_COMPARED = {s.PELVIS: 1.0, NECK: 1.0, HEAD: 0.6} | {
    point: weight
    for pair, weight in ((s.FOREARMS, 0.7), (s.HANDS, 0.8), (s.SHINS, 1.0), (s.FEET, 1.5))
    for point in pair
}
_POINTS, _WEIGHTS = list(_COMPARED), np.array(list(_COMPARED.values()))
_WEIGHTS /= length(_WEIGHTS)
# Which columns of the features are those of the head, neck and arms.
UPPER_BODY_COLUMNS = np.tile(np.isin(_POINTS, [NECK, HEAD, *s.FOREARMS, *s.HANDS]).repeat(3), 2)
_LOOKING_AHEAD = 4  # frames for which a difference in velocity is taken to go on
# An ankle rests this much higher than any other point that touches the floor, in millimetres.
_ANKLE_ABOVE = 30.0


def features_of(poses: np.ndarray, centred: bool = False) -> np.ndarray:
    """Return a row for each pose. The distance between two is how far their points and velocities differ, in mm.

    It does not depend on where the person stands or faces. Velocities come from the two frames before each, or with
    `centred` from those on either side.
    """
    points = poses[:, _POINTS]
    moves = (points[2:] - points[:-2]) * (_LOOKING_AHEAD / 2)
    if centred:
        moves = _LOOKING_AHEAD * np.gradient(points, axis=0, edge_order=2)
    else:
        moves = np.concatenate([moves[:1], moves[:1], moves]) if len(moves) else 0 * points
    both = np.stack([points - points[:, :1] * [1, 1, 0], moves], axis=1) * _WEIGHTS[:, None]
    level = on_floor(both) * np.exp(-1j * bearing_of(poses))[:, None, None]
    both[..., 0], both[..., 1] = level.real, level.imag
    return both.reshape(len(poses), -1).astype(np.float32)


def distances(some: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return the distances (len(some), len(others)) between rows of features."""
    some, others = some - others[0], others - others[0]
    squares = -2 * some @ others.T
    squares += np.vecdot(some, some)[:, None]
    squares += np.vecdot(others, others)
    return np.sqrt(np.maximum(squares, 0, out=squares), out=squares)


def lowest_levels(poses: np.ndarray) -> np.ndarray:
    """Return, for each pose, the height at which its ankles would rest if its lowest point touched the floor."""
    return np.minimum(poses[:, s.FEET, 2].min(axis=1), poses[:, : len(s.NAMES), 2].min(axis=1) + _ANKLE_ABOVE)


def floor_under(poses: np.ndarray) -> float:
    """Return the height at which the ankles of these poses rest."""
    return float(np.sort(lowest_levels(poses))[len(poses) // 8])


def liveliness(poses: np.ndarray) -> np.ndarray:
    """Return the mean speed of the points over the four frames up to each, in millimetres a second."""
    lag = min(4, len(poses) - 1)
    speeds = length(poses[lag:] - poses[: len(poses) - lag]).mean(axis=1) * RATE / max(lag, 1)
    return np.concatenate([speeds[:1].repeat(lag), speeds])


def planted_points(poses: np.ndarray, floor: float, fps: float = RATE) -> np.ndarray:
    """Return whether each ankle and toe (frames, 2, 2) is planted."""
    feet = poses[:, FEET] / 1000
    flat = feet[:, :, 0, 2].argmin(axis=0)
    drop = (feet[flat, [0, 1], 1, 2] - feet[flat, [0, 1], 0, 2]).clip(-0.12, 0)
    pace = fps * float(length(poses[-1, s.PELVIS] - poses[0, s.PELVIS])) / len(poses) / 1000
    rests = floor / 1000 + np.column_stack([0 * drop, drop])
    return find_contacts(feet, fps, rests, 0.045, 0.35 + 0.25 * pace)


@dataclass(frozen=True, eq=False)
class Stretch:
    """Unbroken frames at `RATE`: their `channels` on a freed rig, and their poses."""

    values: np.ndarray
    poses: np.ndarray

    @classmethod
    def of(cls, motion: Motion, poses: np.ndarray) -> Self:
        """Return the stretch of a freed clip without gaps, whose poses are known."""
        values = channels(motion)
        values[..., :4] = continuous(values[..., :4])
        return cls(values, poses)

    def __len__(self) -> int:
        return len(self.poses)

    def __getitem__(self, frames: slice) -> Self:
        return type(self)(self.values[frames], self.poses[frames])

    def held(self, frames: int) -> Self:
        """Return the stretch with each frame repeated so many times."""
        return type(self)(self.values.repeat(frames, axis=0), self.poses.repeat(frames, axis=0))

    @cached_property
    def features(self) -> np.ndarray:
        """The `features_of` its poses."""
        return features_of(self.poses)

    def on_floor(self, rig: PosedRig, floor: float) -> Self:
        """Return the stretch raised or lowered to a floor, wherever its own is clearly another."""
        lowest = lowest_levels(self.poses)
        if np.abs(np.minimum.reduceat(lowest, np.arange(0, max(1, len(lowest) - RATE), RATE)) - floor).max() < 25:
            return self
        error = floor - gaussian_filter1d(grey_opening(lowest, 3 * RATE // 2), RATE / 2, mode="nearest")
        rises = error * smoothstep(np.abs(error), 25, 60)
        return type(self)(rig.moved(self.values, 0.0, 0j, rises), self.poses + np.outer(rises, [0, 0, 1])[:, None])


class PoseLibrary:
    """Stretches on one floor, with their frames numbered through.

    Attributes:
        stops: For each frame, the number after the last of its stretch.
        starts: For each frame, the number of the first of its stretch.
    """

    def __init__(self, stretches: Sequence[Stretch], floor: float) -> None:
        self.stretches, self.floor = stretches, floor
        sizes = np.array([len(each) for each in stretches])
        self.stops = sizes.cumsum().repeat(sizes)
        self.starts = self.stops - sizes.repeat(sizes)
        self._owners = np.arange(len(sizes)).repeat(sizes)
        self.poses = np.concatenate([each.poses for each in stretches])
        self.features = np.concatenate([each.features for each in stretches])

    def __len__(self) -> int:
        return len(self.stops)

    @cached_property
    def room(self) -> np.ndarray:
        """For each frame, how many follow it in its stretch."""
        return self.stops - 1 - np.arange(len(self))

    @cached_property
    def liveliness(self) -> np.ndarray:
        """The `liveliness` of each frame."""
        return np.concatenate([liveliness(each.poses) for each in self.stretches])

    @cached_property
    def doings(self) -> np.ndarray:
        """The `doings_of` each frame."""
        return np.concatenate([doings_of(each.poses) for each in self.stretches])

    def sample(self, frames: np.ndarray) -> Stretch:
        """Return the frames with these numbers, which may be fractions. They stay within the middle one's stretch."""
        middle = int(frames[len(frames) // 2])
        stretch = self.stretches[self._owners[middle]]
        frames = (frames - self.starts[middle]).clip(0, len(stretch) - 1)
        before, share = frames.astype(int), (frames % 1)[:, None, None]
        if not share.any():
            return Stretch(stretch.values[before], stretch.poses[before])
        after = np.ceil(frames).astype(int)
        return Stretch(
            *(each[before] + share * (each[after] - each[before]) for each in (stretch.values, stretch.poses))
        )


def doings_of(poses: np.ndarray) -> np.ndarray:
    """Return what the person does in the two seconds about each pose: their travel and height, on a scale of mm."""
    steps = np.diff(on_floor(poses[:, s.PELVIS]))
    steps = np.concatenate([steps[:1], steps]) * np.exp(-1j * bearing_of(poses))
    rows = np.column_stack([3 * steps.real, 3 * steps.imag, 0.3 * poses[:, s.PELVIS, 2]])
    return uniform_filter1d(rows, 2 * RATE, axis=0, mode="reflect")
