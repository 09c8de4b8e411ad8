"""The solid shapes that stand for a skeleton. Lengths are in metres, for a body with legs of 0.85 m."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from PIL import ImageColor

from zoo.motion import Motion, Skeleton
from zoo.motion.body import segments as s
from zoo.motion.body.figure import SOLES, Figure
from zoo.motion.body.names import is_helper, side
from zoo.motion.rotations import quat_to_matrix
from zoo.motion.vectors import length, typical, unit

_HEAD_HEIGHT = 0.215  # of its centre over the shoulders
_LONGEST_FINGER = 0.26  # from the wrist; what reaches further is a prop


class Tone(IntEnum):
    """The shades of a clip's colour."""

    MIDDLE, LEFT, RIGHT, VISOR = range(4)


class Solid(NamedTuple):
    """A ball at the point `start`, one at `end`, and the cone that joins them.

    It is `width` times as wide toward the point `beside`. `joint` is the skeleton's joint that moves it.
    """

    start: int
    end: int
    start_radius: float
    end_radius: float
    tone: int
    joint: int
    beside: int = 0
    width: float = 1.0


def tones(colour: str) -> np.ndarray:
    """Return the red, green and blue of each `Tone` of a colour, (4, 3)."""
    plain = np.array(ImageColor.getrgb(colour)[:3], dtype=float)
    return np.array([plain + 0.08 * (255 - plain), plain + 0.47 * (255 - plain), 0.8 * plain, 0.15 * plain + 16])


def sticks(tree: Skeleton, kept: list[int], points: np.ndarray, thickest: float) -> list[Solid]:
    """Return a tapering solid for each bone between the `kept` joints, which are at `points` (frames, kept, 3)."""
    solids = []
    for row, joint in enumerate(kept[1:], 1):
        parent = tree.parents[joint]
        above = kept.index(parent)
        radius = float(np.clip(0.13 * length(typical(length(points[:, [row]] - points[:, [above]]))), 0.005, thickest))
        tone = {"left": Tone.LEFT, "right": Tone.RIGHT, None: Tone.MIDDLE}[side(tree.names[joint])]
        solids.append(Solid(above, row, radius, 0.6 * radius, tone, parent))
    return solids


class Mannequin:
    """A human body's solids.

    Attributes:
        points: Each is (frames, 3). The `kept` joints come first, and then the places that only the solids need.
        solids: They refer to `points` by index.
    """

    def __init__(self, figure: Figure, motion: Motion, kept: list[int], joints: np.ndarray) -> None:
        """`joints` (frames, kept, 3) are the positions of the `kept` joints in the scene's world."""
        self.points: list[np.ndarray] = list(joints.swapaxes(0, 1))
        self.solids: list[Solid] = []
        self._figure, self._body, self._size = figure, figure.segments.body, figure.size
        self._row = {joint: row for row, joint in enumerate(kept)}
        self._orientations = figure.rotations(figure.segments.orientations(motion))
        self._add_head(self._add_trunk())
        for index, tone in enumerate((Tone.LEFT, Tone.RIGHT)):
            self._add_arm(index, tone)
            self._add_leg(index, tone)

    def _at(self, joint: int) -> np.ndarray:
        return self.points[self._row[joint]]

    def _axes(self, segment: int) -> np.ndarray:
        """Return a segment's forward, left and up, (3, frames, 3), each as long as one of this body's metres."""
        return self._size * quat_to_matrix(self._orientations[:, segment]).transpose(2, 0, 1)

    def _index(self, point: np.ndarray) -> int:
        known = next((index for index, each in enumerate(self.points) if each is point), None)
        if known is None:
            self.points.append(point)
        return len(self.points) - 1 if known is None else known

    def _add(
        self,
        ends: tuple[np.ndarray, np.ndarray],
        radii: tuple[float, float],
        tone: Tone,
        joint: int,
        across: np.ndarray | None = None,
        width: float = 1.0,
    ) -> None:
        start, end = map(self._index, ends)
        beside = start if across is None else self._index(ends[0] + 0.1 * unit(across))
        self.solids.append(Solid(start, end, self._size * radii[0], self._size * radii[1], tone, joint, beside, width))

    def _add_trunk(self) -> np.ndarray:
        """Add the trunk, and return the point midway between the shoulders."""
        body, size = self._body, self._size
        hips, shoulders = ([self._at(limb.upper) for limb in pair] for pair in (body.legs, body.arms))
        low, high = (hips[0] + hips[1]) / 2, (shoulders[0] + shoulders[1]) / 2
        # Spines lie at the back in some rigs and in the middle in others, so only a spine's bend is followed.
        pivot, line = self._at(self._figure.segments.pivots[s.CHEST]) - low, unit(high - low)
        bend, forward = pivot - np.vecdot(pivot, line)[:, None] * line, self._axes(s.ABDOMEN)[0] / size
        bend = bend - np.clip(typical(np.vecdot(bend, forward)[:, None]), -0.05 * size, 0.05 * size) * forward
        waist = low + 0.4 * (high - low) + 0.7 * bend
        seat, chest = low + 0.025 * size * unit(waist - low), high + 0.066 * size * unit(waist - high)
        broad = float(np.clip(typical(length(shoulders[0] - shoulders[1])[:, None])[0] / size / 0.22, 1.3, 1.6))
        self._add((seat, waist), (0.102, 0.078), Tone.MIDDLE, body.pelvis, hips[0] - hips[1], 1.45)
        self._add((waist, chest), (0.076, 0.106), Tone.MIDDLE, body.chest, shoulders[0] - shoulders[1], broad)
        collar = high + 0.004 * size * unit(high - waist)
        for shoulder in shoulders:
            self._add((collar, shoulder), (0.06, 0.046), Tone.MIDDLE, body.chest)
        return collar

    def _add_head(self, collar: np.ndarray) -> None:
        head, (forward, left, up) = self._body.head, self._axes(s.HEAD)
        base = self._at(head) if self._body.neck else collar
        # A rig's head joint may be anywhere from the neck's root to the crown.
        ahead, risen = (typical(np.vecdot(base - collar, axis)[:, None])[0] / self._size**2 for axis in (forward, up))
        centre = base + (_HEAD_HEIGHT - risen) * up + (np.clip(ahead, 0.015, 0.05) - ahead) * forward
        self._add((collar, centre - 0.05 * up - 0.015 * forward), (0.044, 0.038), Tone.MIDDLE, head)
        self._add((centre, centre - 0.062 * up + 0.026 * forward), (0.092, 0.06), Tone.MIDDLE, head, left, 0.86)
        eyes = centre + 0.06 * forward + 0.008 * up
        self._add((eyes, eyes - 0.002 * up), (0.038, 0.038), Tone.VISOR, head, left, 1.7)

    def _add_arm(self, index: int, tone: Tone) -> None:
        arm, tree = self._body.arms[index], self._body.skeleton.with_tips
        shoulder, elbow, wrist = map(self._at, (arm.upper, arm.middle, arm.end))
        self._add((shoulder, elbow), (0.052, 0.037), tone, arm.upper)
        self._add((elbow, wrist), (0.04, 0.025), tone, arm.middle)

        def reach(joint: int) -> float:
            return float(typical(length(self._at(joint) - wrist)[:, None])[0]) / self._size

        hand = [j for j in tree.subtree(arm.end)[1:] if reach(j) < _LONGEST_FINGER and not is_helper(tree.names[j])]
        if sum(reach(joint) > 0.08 and not tree.children[joint] for joint in hand) >= 4:
            for joint in hand:
                parent = tree.parents[joint]
                radii = [float(np.interp(reach(each), (0, 0.11), (0.023, 0.0095))) for each in (parent, joint)]
                self._add((self._at(parent), self._at(joint)), (radii[0], radii[1]), tone, parent)
            return
        knuckle = self._figure.segments.ends[1 + index]
        along = self._size * unit(self._at(knuckle) - wrist if reach(knuckle) > 0.02 else wrist - elbow)
        ends = wrist + 0.04 * along, wrist + 0.115 * along
        self._add(ends, (0.025, 0.017), tone, arm.end, self._axes(s.HANDS[index])[0], 1.65)

    def _add_leg(self, index: int, tone: Tone) -> None:
        leg, (forward, left, up) = self._body.legs[index], self._axes(s.FEET[index])
        hip, knee, ankle = map(self._at, (leg.upper, leg.middle, leg.end))
        calf = knee + 0.3 * (ankle - knee)
        self._add((hip, knee), (0.079, 0.051), tone, leg.upper)
        self._add((knee, calf), (0.049, 0.053), tone, leg.middle)
        self._add((calf, ankle), (0.053, 0.031), tone, leg.middle)
        # The sole is the figure's, which is the one that rests on the floor.
        balls, radius = self._figure.capsules[SOLES[index], 0] / self._size, self._figure.radii[SOLES[index][0]]
        sole = ankle + (balls[0, 2] - radius / self._size) * up
        heel, toe = sole - 0.02 * forward + 0.036 * up, sole + (balls[-1, 0] + 0.015) * forward + 0.023 * up
        self._add((heel, toe), (0.036, 0.023), tone, leg.end, left, 1.3)
        self._add((ankle, toe), (0.034, 0.022), tone, leg.end, left, 1.15)
        self._add((ankle, heel), (0.031, 0.035), tone, leg.end)
