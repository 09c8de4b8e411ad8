"""A clip cut down to what an edit reads and changes, which is small and quick whatever the rig."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from zoo import moved
from zoo.editing.ik import LEGS, bone_turns, move_ankles
from zoo.motion import Motion
from zoo.motion.body import segments as s
from zoo.motion.body.figure import Figure
from zoo.motion.body.segments import Segments
from zoo.motion.rotations import multiply, quat_to_matrix, slerp
from zoo.motion.vectors import rotate

CHUNK = 256  # frames that are worked on at once, which fit into the processor's cache however long a clip is

moved.forward(__name__)


@dataclass(frozen=True, eq=False)
class SegmentPoses:
    """The poses of the 16 segments in some frames of a clip, in metres, with Z up.

    Attributes:
        points: (frames, 21, 3), as `Segments.landmarks` gives them.
        orientations: (frames, 16, 4), as `Segments.orientations` gives them.
        noise: (frames,): how far the joints jittered before they were filtered, in metres.
    """

    points: np.ndarray
    orientations: np.ndarray
    fps: float
    noise: np.ndarray

    @classmethod
    def of(cls, motion: Motion, segments: Segments, frames: np.ndarray, fps: float) -> Self:
        """Return the poses of a clip at these fractional frame numbers."""
        points, orientations = np.empty((len(frames), 21, 3)), np.empty((len(frames), 16, 4))
        for start in range(0, len(frames), CHUNK):
            part = slice(start, start + CHUNK)
            some = motion.sample(frames[part], fps)
            points[part], orientations[part] = segments.landmarks(some), segments.orientations(some)
        return cls(points, orientations, fps, np.zeros(len(frames)))

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: np.ndarray) -> Self:
        return type(self)(self.points[rows], self.orientations[rows], self.fps, self.noise[rows])

    @property
    def pelvis(self) -> np.ndarray:
        """The point between the hips, (frames, 3)."""
        return self.points[:, s.PELVIS]

    def figure(self, segments: Segments) -> Figure:
        """Return the figure that fits these frames."""
        return Figure.of_landmarks(segments, self.points, self.orientations, self.fps)

    def pose(self, figure: Figure, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return what `Figure.pose` does, at fractional frame numbers."""
        before = np.minimum(frames.astype(int), len(self) - 2)
        share = (frames - before)[:, None, None]
        points = self.points[before, :16] * (1 - share) + self.points[before + 1, :16] * share
        orientations = slerp(self.orientations[before], self.orientations[before + 1], share)
        return figure.rotations(orientations), points - [0, 0, figure.floor]

    def solids(self, figure: Figure) -> tuple[np.ndarray, np.ndarray]:
        """Return the figure's capsules (frames, capsules, 2, 3) and centre of mass (frames, 3), over its floor."""
        solids, centre = np.empty((len(self), *figure.capsules.shape)), np.empty((len(self), 3))
        for start in range(0, len(self), CHUNK):
            part = slice(start, start + CHUNK)
            frames = quat_to_matrix(figure.rotations(self.orientations[part]))
            pivots = self.points[part, :16] - [0, 0, figure.floor]
            solids[part], centre[part] = figure.solids(frames, pivots), figure.centre_of_mass(frames, pivots)
        return solids, centre

    def shifted(self, across: np.ndarray | float = 0.0, up: np.ndarray | float = 0.0) -> Self:
        """Return the poses with the whole body moved `across` (frames, 2) and `up` (frames,)."""
        shift = np.empty((len(self), 3))
        shift[:, :2], shift[:, 2] = across, up
        return replace(self, points=self.points + shift[:, None])

    def turned(self, turn: np.ndarray, centre: np.ndarray) -> Self:
        """Return the poses with their whole world turned about a point."""
        points = centre + (self.points - centre) @ quat_to_matrix(turn).T
        return replace(self, points=points, orientations=multiply(turn, self.orientations))

    def swung(self, upper: int, turns: np.ndarray) -> Self:
        """Return the poses with the limb from the segment `upper` turned about its hip or shoulder by (frames, 4).

        A foot keeps its orientation, and a hand turns with its arm.
        """
        points, orientations = self.points.copy(), self.orientations.copy()
        end, base = upper + 2, self.points[:, upper, None]
        moved = [upper + 1, end, len(s.NAMES) + s.OUTERMOST.index(end)]
        points[:, moved] = base + rotate(turns[:, None], points[:, moved] - base)
        if end in s.FEET:
            points[:, moved[2]] = points[:, end] + self.points[:, moved[2]] - self.points[:, end]
        turning = slice(upper, end + (end in s.HANDS))
        orientations[:, turning] = multiply(turns[:, None], orientations[:, turning])
        return replace(self, points=points, orientations=orientations)

    def with_feet_turned(self, turns: np.ndarray) -> Self:
        """Return the poses with the feet turned about the ankles by `turns` (frames, 2, 4)."""
        points, orientations = self.points.copy(), self.orientations.copy()
        points[:, s.TOES] = points[:, s.FEET] + rotate(turns, points[:, s.TOES] - points[:, s.FEET])
        orientations[:, s.FEET] = multiply(turns, orientations[:, s.FEET])
        return replace(self, points=points, orientations=orientations)

    def with_ankles(self, targets: np.ndarray) -> Self:
        """Return the poses with the legs bent to bring the ankles to `targets` (frames, 2, 3)."""
        points, orientations, old = self.points.copy(), self.orientations.copy(), self.points[:, LEGS]
        points[:, LEGS] = new = move_ankles(old, targets)
        orientations[:, LEGS[:, :2]] = multiply(bone_turns(old[:, :, :3], new[:, :, :3]), orientations[:, LEGS[:, :2]])
        return replace(self, points=points, orientations=orientations)
