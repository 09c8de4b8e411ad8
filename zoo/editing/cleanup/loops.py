"""Keeping a clip that loops closed while it is corrected."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from zoo.motion import Body, Motion, kinematics
from zoo.motion.body import segments as s
from zoo.motion.body.facing import bearing_of
from zoo.motion.body.segments import segments_of
from zoo.motion.rotations import IDENTITY, invert, multiply, rotvec_to_quat, slerp
from zoo.motion.vectors import length, rotate

_SHORTEST, _LONGEST = 0.3, 60.0  # s
_MARGIN_SECONDS = 1.5  # of the cycles before and after, which a correction sees
_SAME = 0.004  # leg lengths, on average, within which a pose repeats another
_ON_THE_SPOT = 0.03  # leg lengths
_STRAIGHT = 0.05  # rad by which a cycle may turn and still be repeated as it is


@dataclass(frozen=True, eq=False)
class Loop:
    """A clip whose last frame repeats its first pose, or leads into it.

    Attributes:
        clip: The loop as it was given.
        period: The frames of one cycle.
        margin: The frames that `unrolled` adds before the clip. A loop that turns gets none.
        travel: (3,): how far the pelvis goes in a cycle, in leg lengths with Z up.
    """

    clip: Motion
    body: Body
    period: int
    margin: int
    travel: np.ndarray

    @classmethod
    def find(cls, clip: Motion) -> Self | None:
        """Return the loop that a clip without gaps is, or None if it is none."""
        if not max(5, _SHORTEST * clip.fps) <= len(clip) <= _LONGEST * clip.fps:
            return None
        body = Body.of(clip)
        segments = segments_of(body)
        ends = segments.landmarks(Motion.join([clip[:2], clip[-2:]]))[:, :16] / (segments.metres * body.leg_length)
        turns = rotvec_to_quat(np.outer(-bearing_of(ends), [0, 0, 1]))
        first, second, before, last = rotate(turns[:, None], ends - ends[:, :1])
        step = (second - first + last - before) / 2
        misses = [length(first - last - each).mean() for each in (0, step)]
        repeats = misses[0] <= misses[1]
        if min(misses) > max(_SAME * repeats, length(step).mean()):
            return None
        straight = length(multiply(turns[0], invert(turns[3]))[:3]) < _STRAIGHT / 2
        places = ends[:, s.PELVIS]
        travel = places[3] - places[0] + (0 if repeats else (places[1] - places[0] + places[3] - places[2]) / 2)
        period = len(clip) - int(repeats or not straight)
        return cls(clip, body, period, round(_MARGIN_SECONDS * clip.fps) * int(straight), travel)

    @property
    def on_the_spot(self) -> bool:
        """Whether a cycle ends where it began."""
        return bool(length(self.travel[:2]) < _ON_THE_SPOT)

    def unrolled(self, motion: Motion) -> Motion:
        """Return a version of the clip with `margin` frames of the cycles before and after it."""
        if not self.margin:
            return motion
        cycles, rows = np.divmod(np.arange(-self.margin, len(motion) + self.margin), self.period)
        places = motion.translations
        travel = places[-1] - places[0]
        if self.period == len(motion):
            travel = travel + (places[1] - places[0] + places[-1] - places[-2]) / 2
        unrolled = Motion(
            motion.skeleton, motion.fps, motion.rotations[rows], places[rows] + cycles[:, None, None] * travel
        )
        own = slice(self.margin, -self.margin)
        unrolled.rotations[own], unrolled.translations[own] = motion.rotations, places
        return unrolled

    def closed(self, edited: Motion, new_path: bool) -> Motion:
        """Return the clip's own frames of an edit of it `unrolled`, with ends that meet as well as the given ones do.

        What they miss by is spread over the cycle. With a `new_path`, the cycle may travel by another distance.
        """
        cycle = edited[self.margin : self.margin + self.period + 1]
        given = self.unrolled(self.clip)[self.margin : self.margin + self.period + 1 : self.period]
        wanted = multiply(multiply(given.rotations[1], invert(given.rotations[0])), cycle.rotations[0])
        turns = multiply(wanted, invert(cycle.rotations[-1]))
        shifts = np.diff(given.translations - cycle[:: self.period].translations, axis=0)[0]
        if new_path:
            world = kinematics.world_rotations(cycle.skeleton, cycle.rotations[0])
            for joint in cycle.skeleton.path_to(self.body.pelvis):
                up = rotate(invert(world[cycle.skeleton.parents[joint]]) if joint else IDENTITY, self.body.upward)
                shifts[joint] = up * (shifts[joint] @ up) * (abs(self.travel[2]) < _ON_THE_SPOT)
        shares, rotations = np.linspace(0, 1, len(cycle))[:, None, None], cycle.rotations.copy()
        open_ = length(turns[:, :3]) > 1e-9
        rotations[:, open_] = multiply(slerp(IDENTITY, turns[open_], shares), rotations[:, open_])
        return replace(cycle, rotations=rotations, translations=cycle.translations + shares * shifts)[: len(self.clip)]
