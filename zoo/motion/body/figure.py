"""A solid figure fitted to a clip: the shapes of its segments, and the floor on which it stands."""

from functools import cached_property

import numpy as np
from scipy.ndimage import grey_opening

from zoo.motion.body import segments as s
from zoo.motion.body.segments import Segments
from zoo.motion.motion import Motion
from zoo.motion.rotations import matrix_to_quat, multiply, quat_to_matrix
from zoo.motion.vectors import cross, length, unit

# Shares of the body's mass, after de Leva (1996).
MASS_SHARES = np.array([0.112, 0.163, 0.160, 0.069, *(0.027, 0.016, 0.006) * 2, *(0.1415, 0.043, 0.0145) * 2])
# The segment of each capsule: one for each, but for the feet, which stand on four balls.
OWNERS = np.array([segment for segment in range(len(s.NAMES)) for _ in range(4 if segment in s.FEET else 1)])
SOLES = np.array([np.flatnonzero(foot == OWNERS) for foot in s.FEET])

# Lengths are in metres, for a figure of `LEG_LENGTH`. It is slim, so that limbs that only touch do not collide.
_RADII = np.array([0.075, 0.08, 0.075, 0.08, *(0.032, 0.028, 0.025) * 2, *(0.055, 0.042, 0.025) * 2])
_TOE_LENGTH, _HEEL_LENGTH, _HALF_FOOT_WIDTH, _ANKLE_HEIGHT = 0.14, 0.04, 0.03, 0.075
# Heights this close count as one level, and a foot's sole may be moved by three times as much to reach it.
_LEVEL = 0.01
_AT_REST = 0.25  # m/s
# The floor lies no further than this under the height at which the clip spends half its time.
_DEEPEST_FLOOR = 0.1
LONGEST_FLIGHT = 0.8  # s
_MOST_FRAMES = 2000
_UP = np.array([0.0, 0.0, 1.0])


class Figure:
    """Standing with its arms down, every segment has X forward, Y to the left and Z up.

    Attributes:
        offsets: (16, 3): each segment's pivot in its parent's frame.
        capsules: (capsules, 2, 3): the two centres of each, in its owner's frame.
        radii: (capsules,).
        floor: Its height in the clip. All other heights are measured from it.
    """

    def __init__(self, segments: Segments, motion: Motion) -> None:
        motion = motion[:: 1 + len(motion) // _MOST_FRAMES]
        self._fit(segments, segments.landmarks(motion), segments.orientations(motion), motion.fps)

    @classmethod
    def of_landmarks(cls, segments: Segments, points: np.ndarray, orientations: np.ndarray, fps: float) -> "Figure":
        """Return the figure for a clip's `Segments.landmarks` and `Segments.orientations`."""
        # Whole seconds of a long clip are taken, so that speeds keep their meaning.
        some = np.arange(len(points)) // np.ceil(fps) % (1 + len(points) // _MOST_FRAMES) == 0
        figure = cls.__new__(cls)
        figure._fit(segments, points[some], orientations[some], fps)
        return figure

    def _fit(self, segments: Segments, points: np.ndarray, orientations: np.ndarray, fps: float) -> None:
        self.segments, self.floor = segments, 0.0
        self.size = segments.metres * segments.body.leg_length / s.LEG_LENGTH
        carried, standing = quat_to_matrix(orientations), _standing(points, fps)
        axes = _standard_axes(points, carried, standing)
        self._axes, frames = matrix_to_quat(axes), carried @ axes
        # Every landmark's mean place in every segment's frame.
        near = points - points[:, :1]
        places = np.tensordot(frames, near, ([0, 2], [0, 2])).swapaxes(1, 2) / len(points)
        places -= places[range(16), range(16), None]
        self.offsets = np.array([places[max(parent, 0), segment] for segment, parent in enumerate(s.PARENTS)])
        self.radii = self.size * _RADII[OWNERS]
        self.capsules = _capsules(places, self.size)
        self._find_floor(self.solids(frames, points[:, :16]), standing, fps)

    def _find_floor(self, solids: np.ndarray, standing: np.ndarray, fps: float) -> None:
        """The floor is the level at which the lowest point most often rests. Then each sole is put onto it."""
        heights = self.heights(solids)
        frames, lowest = np.arange(len(solids)), heights.argmin(axis=1)
        resting = np.exp(-_speed((solids[:, :, 0] + solids[:, :, 1]) / 2, fps)[frames, lowest] / _AT_REST) + 1e-3
        levels = heights[frames, lowest]
        blocks = np.array_split(levels, 1 + len(levels) // 64)  # all pairs at once would take 100 MB
        support = np.concatenate(
            [np.exp(-0.5 * (np.minimum(np.abs(levels - each[:, None]) / _LEVEL, 9)) ** 2) @ resting for each in blocks]
        )
        without_jumps = grey_opening(levels, max(1, round(LONGEST_FLIGHT * fps)))
        support *= levels >= np.median(without_jumps) - _DEEPEST_FLOOR
        # Most captures have their floor near zero, which settles it between two levels.
        self.floor = float(levels[np.argmax(support * (1 + 2 * np.exp(-((levels / (5 * _LEVEL)) ** 4))))])
        for sole, weights in zip(SOLES, standing.T, strict=True):
            above = heights[:, sole].min(axis=1) - self.floor
            weights = weights * (np.abs(above) < 3 * _LEVEL)
            self.capsules[sole, :, 2] -= weights @ above / (weights.sum() + 1e-3)

    def pose(self, motion: Motion) -> tuple[np.ndarray, np.ndarray]:
        """Return the segments' world rotations (frames, 16, 4) and pivots (frames, 16, 3) in a clip on this rig."""
        return self.rotations(self.segments.orientations(motion)), self.pivots(motion)

    def rotations(self, orientations: np.ndarray) -> np.ndarray:
        """Return the segments' world rotations (frames, 16, 4), from those of the joints that carry them."""
        return multiply(orientations, self._axes)

    def pivots(self, motion: Motion) -> np.ndarray:
        """Return the segments' pivots (frames, 16, 3), with heights from the floor."""
        return self.segments.landmarks(motion)[:, :16] - self.floor * _UP

    def move(self, motion: Motion, turns: np.ndarray, pelvis: np.ndarray) -> Motion:
        """Return what `Segments.move` does, with the pelvis's height measured from the floor."""
        return self.segments.move(motion, turns, pelvis + self.floor * _UP)

    def solids(self, frames: np.ndarray, pivots: np.ndarray) -> np.ndarray:
        """Return the capsules in the world, (frames, capsules, 2, 3), from the segments' matrices and pivots."""
        return pivots[:, OWNERS, None] + self.capsules @ np.ascontiguousarray(frames.swapaxes(-1, -2)).take(OWNERS, 1)

    def heights(self, solids: np.ndarray) -> np.ndarray:
        """Return the height of each capsule's lowest point, (frames, capsules)."""
        return np.minimum(solids[..., 0, 2], solids[..., 1, 2]) - self.radii

    def centre_of_mass(self, frames: np.ndarray, pivots: np.ndarray) -> np.ndarray:
        """Return the body's centre of mass (frames, 3), from the segments' matrices and pivots."""
        return MASS_SHARES @ (pivots + (frames @ self.centres[..., None])[..., 0])

    @cached_property
    def centres(self) -> np.ndarray:
        """Each segment's centre of mass in its own frame, (16, 3). The pelvis's is its pivot."""
        centres = np.array([self.capsules[segment == OWNERS].mean(axis=(0, 1)) for segment in range(len(s.NAMES))])
        centres[s.PELVIS] = 0
        return centres


def _speed(points: np.ndarray, fps: float) -> np.ndarray:
    return length(np.gradient(points, axis=0)) * fps if len(points) > 1 else 0 * points[..., 0]


def _standing(points: np.ndarray, fps: float) -> np.ndarray:
    """How surely each foot stands flat, (frames, 2): its ankle is the lower one, at rest and under the knee."""
    ankles = points[:, s.FEET]
    raised = ankles[..., 2] - ankles[..., 2].min(axis=1, keepdims=True)
    upright = np.clip(3 * unit(points[:, s.SHINS] - ankles)[..., 2] - 1.5, 0, 1)
    return upright * np.exp(-_speed(ankles, fps) / _AT_REST - (raised / (3 * _LEVEL)) ** 2)


def _standard_axes(points: np.ndarray, carried: np.ndarray, standing: np.ndarray) -> np.ndarray:
    """Each segment's axes in its carrier's frame, (16, 3, 3). They come from the motion: rest poses vary too much."""
    hips, shoulders = (unit(points[:, left] - points[:, right]) for left, right in (s.THIGHS, s.UPPER_ARMS))
    neck = points[:, s.UPPER_ARMS].mean(axis=1)
    trunk = neck - points[:, s.PELVIS]
    ups, lefts = np.empty((2, len(points), 16, 3))
    ups[:, s.PELVIS] = ups[:, s.ABDOMEN] = points[:, s.CHEST] - points[:, s.PELVIS] + 0.1 * trunk
    ups[:, s.CHEST] = neck - points[:, s.CHEST] + 0.1 * trunk
    ups[:, s.HEAD] = points[:, s.CROWN] - points[:, s.HEAD] + 0.1 * trunk
    lefts[:, :4] = np.stack([hips, hips + shoulders, shoulders, shoulders], axis=1)
    for uppers, across, bend in ((s.UPPER_ARMS, shoulders, -1), (s.THIGHS, hips, 1)):
        for upper in uppers:
            first, second = (unit(points[:, start] - points[:, start + 1]) for start in (upper, upper + 1))
            ups[:, upper : upper + 3] = np.stack([first, second, second], axis=1)
            lefts[:, upper : upper + 3] = (bend * cross(first, second) + 0.1 * across + 1e-3 * trunk)[:, None]
    ups[:, s.FEET] = standing[..., None] * _UP + 1e-3 * ups[:, s.FEET]
    lefts[:, s.FEET] = 0.01 * lefts[:, s.FEET] + cross(ups[:, s.SHINS], points[:, s.TOES] - points[:, s.FEET])

    up, left = (np.einsum("fsji,fsj->si", carried, vectors) for vectors in (ups, lefts))
    forward = unit(cross(left, unit(up)) + 1e-9)
    return np.stack([forward, cross(unit(up), forward), unit(up)], axis=-1)


def _capsules(places: np.ndarray, size: float) -> np.ndarray:
    capsules = []
    for segment, seen in enumerate(places):
        if segment in s.FEET:
            toe = seen[s.TOES[s.FEET.index(segment)]] / size
            has_toe = toe[0] > _TOE_LENGTH / 2
            front = min(toe[0], 1.2 * _TOE_LENGTH) if has_toe else _TOE_LENGTH
            depth = np.clip(toe[2], -0.09, -0.01) if has_toe else _RADII[segment] - _ANKLE_HEIGHT
            balls = [[x, y, depth] for x in (-_HEEL_LENGTH, front) for y in (-_HALF_FOOT_WIDTH, _HALF_FOOT_WIDTH)]
            capsules += [size * np.array([ball, ball]) for ball in balls]
        elif segment <= s.CHEST:
            # The trunk's capsules lie across it, evenly spread from the hips to the shoulders.
            centre = seen[s.PELVIS] + (0.06, 0.45, 0.82)[segment] * (seen[s.UPPER_ARMS].mean(0) - seen[s.PELVIS])
            capsules.append(centre + size * np.array([[0, -0.035, 0], [0, 0.035, 0]]))
        elif segment == s.HEAD:
            capsules.append(seen[s.UPPER_ARMS].mean(0) + size * np.array([[0, 0, 0.16], [0, 0, 0.19]]))
        elif segment in s.HANDS:
            capsules.append(size * np.array([[0, 0, -0.02], [0, 0, -0.07]]))
        else:
            capsules.append(np.outer((0.3 if segment in s.THIGHS else 0.15, 0.85), seen[segment + 1]))
    return np.array(capsules)
