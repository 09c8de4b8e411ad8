"""Finding which clips are alike, and which of their frames belong together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy.spatial.distance import cdist

from zoo.editing.contacts import find_contacts, rest_heights
from zoo.editing.ik import LEGS
from zoo.motion import Body, Motion
from zoo.motion.body import segments as s
from zoo.motion.body.facing import bearing
from zoo.motion.body.segments import segments_of
from zoo.motion.curves import catmull_rom, smoothed
from zoo.motion.repair import continuous
from zoo.motion.vectors import unit

# Clips are aligned at this rate. Time and memory grow with the product of their lengths, hence the limit.
RATE, LONGEST_SECONDS = 30.0, 60.0
# Two clips show the same action if their distance is under the first, and their agreement over the second.
_FARTHEST, _LEAST_AGREEMENT = 0.66, 0.35

_COMPARED = [s.PELVIS, s.HEAD, *s.FOREARMS, *s.HANDS, *s.SHINS, *s.FEET]
# A velocity counts as much as the way that it covers in this time, in seconds.
_VELOCITY_WEIGHT = 0.15
# The movement, in leg lengths, that even a still clip is taken to have, so that two idle clips can be alike.
_LEAST_MOVEMENT = 0.2
# What it costs to pass 0, 1, 2 or 3 of the partner's frames in one frame, as a share of the clips' movement.
_STEP_COSTS = np.array([0.08, 0.0, 0.04, 0.16])
_JUMP_COST = 5.0
# The share of a clip's mean pose that is left out of the comparison, as it is mostly the actor's own.
_POSTURE_IGNORED = 0.5
_SMOOTHING_FRAMES = 2.5
_CANDIDATES = 24


class ClipFeatures:
    """What aligning and mixing need to know of a clip.

    Attributes:
        size: The length of its leg, in metres.
        points: Its landmarks (frames, 21, 3), in metres with Z up.
        pelvis: The orientation of its pelvis there, (frames, 4).
        floor: The heights (2, 2) at which each ankle and toe rests.
        contacts: 1 where each of those is planted and else 0, (frames, 2, 2).
    """

    def __init__(self, motion: Motion) -> None:
        self.motion, self.body = motion, Body.of(motion)
        self.segments = segments_of(self.body)
        self.size = self.segments.metres * self.body.leg_length
        self.points = self.segments.landmarks(motion)
        self.pelvis = continuous(self.segments.orientations(motion)[:, s.PELVIS])
        feet = self.points[:, LEGS[:, 2:]]
        # A foot that is lifted throughout rests where the other does.
        heights = rest_heights(feet)
        self.floor = np.minimum(heights, heights[::-1] + 0.03)
        self.contacts = find_contacts(feet, motion.fps, self.floor).astype(float)

    @property
    def seconds(self) -> float:
        """The time from the first frame to the last."""
        return (len(self.motion) - 1) / self.motion.fps

    def at(self, values: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return `values` (frames, ...) at these times in seconds. Straight lines would leave a ripple in them."""
        return catmull_rom(values, np.clip(times * self.motion.fps, 0, len(values) - 1))

    def sample(self, times: np.ndarray) -> Motion:
        """Return the clip at these times in seconds."""
        rotations = unit(self.at(continuous(self.motion.rotations), times))
        return replace(self.motion, rotations=rotations, translations=self.at(self.motion.translations, times))

    @cached_property
    def times(self) -> np.ndarray:
        """The times at which the clip is aligned, about `RATE` in a second."""
        return np.linspace(0, self.seconds, max(2, round(self.seconds * RATE) + 1))

    @cached_property
    def poses(self) -> np.ndarray:
        """Positions and velocities (times, values) in leg lengths, as seen from the floor under the body."""
        points = (self.at(self.points, self.times) - [0, 0, self.floor[:, 0].mean()]) / self.size
        left = sum(points[:, a] - points[:, b] for a, b in (s.THIGHS, s.UPPER_ARMS))
        facing = np.exp(-1j * bearing(smoothed(np.asarray(left), 0.1 * RATE)))[:, None]
        points = points[:, _COMPARED]
        velocities = _VELOCITY_WEIGHT * RATE * np.gradient(smoothed(points, 1), axis=0)
        values = []
        for vectors in (points - points[:, :1] * [1, 1, 0], velocities):
            level = (vectors[..., 0] + 1j * vectors[..., 1]) * facing
            values += [level.real, level.imag, vectors[..., 2]]
        return np.concatenate(values, axis=1)

    @cached_property
    def spread(self) -> np.ndarray:
        """The standard deviation of each value in `poses`."""
        return self.poses.std(axis=0)

    @cached_property
    def movement(self) -> float:
        """The variance of `poses` over time, summed."""
        return float(np.square(self.spread).sum()) + _LEAST_MOVEMENT**2


@dataclass(frozen=True, eq=False)
class Alignment:
    """Where a partner is at each of a clip's `times`.

    Attributes:
        times: The partner's time in seconds. It runs forwards but for the `jumps`.
        jumps: The indices at which it goes on elsewhere, as when the clip repeats an action more often than it does.
        distance: How far the aligned poses are apart, as a share of how much the clips move. It is 0 for a copy.
        agreement: How well the aligned velocities correlate. Sitting down and standing up differ only in this.
    """

    times: np.ndarray
    jumps: list[int]
    distance: float
    agreement: float

    @property
    def fits(self) -> bool:
        """Whether the partner shows the clip's action."""
        return self.distance < _FARTHEST and self.agreement > _LEAST_AGREEMENT


def align(clip: ClipFeatures, partner: ClipFeatures) -> Alignment:
    """Align all of `clip` with the stretches of `partner` that fit it best, by dynamic time warping."""
    ours, theirs = (each.poses - _POSTURE_IGNORED * each.poses.mean(axis=0) for each in (clip, partner))
    costs = cdist(ours, theirs, "sqeuclidean") / (clip.movement + partner.movement)
    path, jumps = _cheapest_path(costs)
    # Each stretch is continued in a line at both ends, so that smoothing does not slow the partner there.
    margin = round(4 * _SMOOTHING_FRAMES)
    stretches = [np.pad(each, margin, "reflect", reflect_type="odd") for each in np.split(partner.times[path], jumps)]
    times = np.concatenate([smoothed(each, _SMOOTHING_FRAMES)[margin:-margin] for each in stretches])
    a, b = (np.hsplit(poses, 2)[1] for poses in (clip.poses, partner.poses[path]))
    still = len(path) * (_LEAST_MOVEMENT / 4) ** 2
    agreement = (2 * (a * b).sum() + still) / (np.square(a).sum() + np.square(b).sum() + still)
    return Alignment(times, jumps, float(np.sqrt(costs[np.arange(len(path)), path].mean())), float(agreement))


def _cheapest_path(costs: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """Return a column of `costs` for each row, and the rows at which the path jumps."""
    most = len(_STEP_COSTS) - 1
    padded = np.concatenate([np.full(most, np.inf), costs[0]])
    totals, before = padded[most:], np.empty(costs.shape)
    for row in range(1, len(costs)):
        before[row] = totals
        best = np.minimum(totals + _STEP_COSTS[0], totals.min() + _JUMP_COST)
        for step in range(1, most + 1):
            np.minimum(best, padded[most - step : -step] + _STEP_COSTS[step], out=best)
        totals[:] = best + costs[row]
    path = np.full(len(costs), totals.argmin())
    jumps: list[int] = []
    for row in range(len(costs) - 1, 0, -1):
        options = before[row, path[row] :: -1][: most + 1] + _STEP_COSTS[: path[row] + 1]
        path[row - 1] = path[row] - options.argmin()
        if before[row].min() + _JUMP_COST < options.min():
            path[row - 1] = before[row].argmin()
            jumps.insert(0, row)
    return path, jumps


class AlikeClips:
    """Finds, among `clips`, those that show the same action. Each pair is aligned once, when it is first needed."""

    def __init__(self, clips: Sequence[ClipFeatures]) -> None:
        self.clips = [clip for clip in clips if clip.seconds <= LONGEST_SECONDS]
        self.alignment = cache(align)

    def of(self, clip: ClipFeatures) -> list[ClipFeatures]:
        """Return the others of which all fits `clip`, and all of `clip` fits them.

        Only the few whose poses vary most like its own are aligned, so that a large folder stays quick.
        """
        others = [other for other in self.clips if other is not clip] if clip in self.clips else []
        others.sort(key=lambda other: float(np.square(other.spread - clip.spread).sum()))
        candidates = others[:_CANDIDATES]
        return [other for other in candidates if self.alignment(clip, other).fits and self.alignment(other, clip).fits]
