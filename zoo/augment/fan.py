"""MotionAug's IK synthesis: at its keyframe a limb reaches for a new target, and the change fades to both ends."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from zoo.augment.ik import reach
from zoo.motion import Body, Motion
from zoo.motion.body import segments as s
from zoo.motion.body.facing import bearing_of
from zoo.motion.body.figure import Figure
from zoo.motion.body.segments import segments_of
from zoo.motion.vectors import length

LIMBS = dict(zip(("left-leg", "right-leg", "left-arm", "right-arm"), (*s.FEET, *s.HANDS), strict=True))
# The most that a fitted fan spans to either side, in reach and height (as factors) and in radians.
_WIDEST = np.array([0.4, 0.4, 0.785])


class Keyframe:
    """The frame in which a limb reaches farthest from under the pelvis.

    Args:
        limb: One of `LIMBS`; or leg or arm, for the side that reaches farther and higher.

    Attributes:
        end: The segment of the hand or foot.
        place: Where it is, as distance from the pelvis's vertical, height above the floor and bearing.
    """

    def __init__(self, motion: Motion, limb: str = "leg") -> None:
        self.motion, self.figure = motion, Figure(segments_of(Body.of(motion)), motion)
        self._pivots = pivots = self.figure.pose(motion)[1]
        ends = [end for name, end in LIMBS.items() if limb in (name, name.partition("-")[2])]
        out = pivots[:, ends, :2] - pivots[:, :1, :2]
        merit = length(out) + pivots[:, ends, 2] * (ends[0] in s.FEET)
        # The first and last frames stay as they are, so the keyframe keeps away from them.
        margin = max(1, len(motion) // 8)
        frame, side = np.unravel_index(merit[margin:-margin].argmax(), merit[margin:-margin].shape)
        self.frame, self.end = int(frame) + margin, ends[side]
        x, y = out[self.frame, side]
        self.place = np.array([np.hypot(x, y), pivots[self.frame, self.end, 2], np.arctan2(y, x)])

    @property
    def relative(self) -> np.ndarray:
        """`place` for comparing clips: logarithms of lengths on a standard body, and the bearing outward from ahead."""
        bearing = np.angle(np.exp(1j * (self.place[2] - bearing_of(self._pivots[0]))))
        outward = 1 if self.end in (s.FEET[0], s.HANDS[0]) else -1
        return np.array([*np.log(np.maximum(self.place[:2], 0.01) / self.figure.size), outward * bearing])

    def target(self, place: np.ndarray) -> np.ndarray:
        """Return a place in cylindrical coordinates as a point (3,) in the figure's world."""
        x, y, _ = self._pivots[self.frame, s.PELVIS]
        return np.array([x + place[0] * np.cos(place[2]), y + place[0] * np.sin(place[2]), place[1]])

    def redirect(self, place: np.ndarray) -> Motion:
        """Return the clip with the limb at `place` in the keyframe. The change fades to both ends."""
        path = self._pivots[:, self.end]
        fade = np.interp(np.arange(len(path)), [0, self.frame, len(path) - 1], [0, 1, 0])
        return reach(self.motion, self.figure, self.end, path + np.outer(fade, self.target(place) - path[self.frame]))


@dataclass(frozen=True)
class Fan:
    """Where targets are drawn: ranges of factors on the keyframe's distance and height, and of radians added to it."""

    reach: tuple[float, float]
    height: tuple[float, float]
    angle: tuple[float, float]

    @classmethod
    def fit(cls, keyframes: Sequence[Keyframe]) -> Self:
        """Return a fan as wide as these clips differ: uniform ranges with their standard deviations."""
        r, h, a = np.minimum(np.sqrt(3) * np.std([each.relative for each in keyframes], axis=0), _WIDEST).tolist()
        return cls((1 - r, 1 + r), (1 - h, 1 + h), (-a, a))

    def draw(self, keyframe: Keyframe, random: np.random.Generator) -> np.ndarray:
        """Return a random place around the keyframe's, in its cylindrical coordinates."""
        r, h, a = (random.uniform(*span) for span in (self.reach, self.height, self.angle))
        return keyframe.place * [r, h, 1] + [0, 0, a]


PRESETS = {
    "kick": Fan((0.8, 1.2), (0.8, 1.2), (-0.785, 0.785)),
    "punch": Fan((0.5, 2.0), (1.0, 1.0), (-1.7, 1.7)),
    "walk": Fan((0.5, 2.0), (1.0, 1.0), (-0.3, 0.3)),
}
