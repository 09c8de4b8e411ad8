"""A corrected clip as the debiaser's input, and its output as a clip again."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d, minimum_filter1d

from zoo.editing.cleanup.plausibility import RATE
from zoo.errors import InputError
from zoo.motion import Body, Motion
from zoo.motion.body import segments as s
from zoo.motion.body.facing import heading
from zoo.motion.body.figure import SOLES, Figure
from zoo.motion.body.segments import segments_of
from zoo.motion.repair import close_gaps, performance, with_start_of
from zoo.motion.rotations import invert, multiply, quat_to_matrix, quat_to_rotvec, rotvec_to_quat

FEATURES, OUTPUTS = 16 * 9 + 8 + 3, 16 * 3
# Within this many metres of the floor a foot bears weight, and its leg is left as physics placed it.
_NEAR_FLOOR = 0.03
_SMOOTHING = 2  # frames


class FrameFeatures:
    """A clip at `RATE`, on no particular rig, seen from where the pelvis faces.

    Attributes:
        features: (frames, FEATURES).
        bones: (frames, 15, 3): from the pivot of each segment's parent to its own, for all but the pelvis.
    """

    def __init__(self, motion: Motion) -> None:
        self.source, self.motion = motion, performance(motion)
        if len(self.motion) < 2:
            raise InputError("is too short: the debiaser needs two frames. Give a longer clip.")
        self._times = np.linspace(
            0, len(self.motion) - 1, max(2, round((len(self.motion) - 1) * RATE / motion.fps) + 1)
        )
        sampled = self.motion.sample(self._times, RATE)
        self.figure = Figure(segments_of(Body.of(sampled)), sampled)
        self._world, pivots = self.figure.pose(sampled)
        frames = quat_to_matrix(self._world)
        self._heading = heading(frames[:, s.PELVIS])
        self._soles = self.figure.heights(self.figure.solids(frames, pivots))[:, SOLES]
        self.bones = ((pivots[:, 1:] - pivots[:, s.PARENTS[1:]]) @ self._heading).astype(np.float32)
        vectors = [frames[..., 0], frames[..., 2], 10 * np.gradient(frames[..., 2], axis=0)]
        vectors.append(RATE * np.gradient(pivots[:, :1], axis=0))
        seen = np.concatenate(vectors, axis=1) @ self._heading
        near = np.tanh(self._soles / _NEAR_FLOOR)
        self.features = np.hstack([each.reshape(len(seen), -1) for each in (seen, near)]).astype(np.float32)

    def turns_to(self, original: Motion) -> np.ndarray:
        """Return the output (frames, OUTPUTS) that would give `original`."""
        goal = self.figure.pose(close_gaps(original[-len(self.motion) :]).sample(self._times, RATE))[0]
        turns = quat_to_rotvec(multiply(goal, invert(self._world))) @ self._heading
        return turns.reshape(-1, OUTPUTS).astype(np.float32)

    def turned(self, output: np.ndarray) -> Motion:
        """Return the clip with its segments turned, and then moved so that it stands exactly as high as before."""
        turns = gaussian_filter1d(output.reshape(-1, 16, 3) @ self._heading.swapaxes(1, 2), _SMOOTHING, axis=0)
        # A leg is freed gradually, and only well clear of its contacts, or the foot would slide and jerk.
        lifted = np.clip(self._soles.min(axis=2) / _NEAR_FLOOR - 1, 0, 1)
        free = gaussian_filter1d(minimum_filter1d(lifted, 2 * _SMOOTHING + 1, axis=0), _SMOOTHING / 2, axis=0)
        turns[:, s.THIGHS[0] :] *= np.repeat(free, 3, axis=1)[..., None]
        quats = rotvec_to_quat(CubicSpline(self._times, turns)(np.arange(len(self.motion))))
        before, pelvis = self._lowest(self.motion)
        pelvis[:, 2] += before - self._lowest(self.figure.move(self.motion, quats, pelvis))[0]
        return with_start_of(self.source, self.figure.move(self.motion, quats, pelvis))

    def _lowest(self, motion: Motion) -> tuple[np.ndarray, np.ndarray]:
        """Return the height of the lowest point in each frame, and the pelvis's place."""
        world, pivots = self.figure.pose(motion)
        return self.figure.heights(self.figure.solids(quat_to_matrix(world), pivots)).min(axis=1), pivots[:, s.PELVIS]
