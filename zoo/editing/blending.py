"""Joining stretches of motion without a jump: placing one where another ends, and letting their difference die away."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from zoo.motion import Body, Motion
from zoo.motion.joint_poses import world_pose
from zoo.motion.rotations import invert, multiply
from zoo.motion.vectors import rotate, unit


def fade(frames: int, over: float) -> np.ndarray:
    """Return a weight for each of the `frames` after a seam, which falls smoothly from 1 to 0 in `over` frames."""
    share = np.minimum(np.arange(1, frames + 1) / over, 1)
    return 1 - share**3 * (10 - 15 * share + 6 * share**2)


def inertialised(before: np.ndarray, values: np.ndarray, over: float) -> np.ndarray:
    """Return `values[2:]`, changed so that they follow the two frames `before` as they followed their own first two.

    The difference in value dies away in `over` frames, and that in velocity sooner. Frames are the first axis.
    """
    earlier, offset = before - values[:2]
    result, change = values[2:].copy(), offset - earlier
    if len(values) > 5:  # a change in velocity that is no more than the capture's own jitter must not be carried on
        jitter = 0.4 * np.square(np.diff(values[:12], 3, axis=0)).mean(axis=0)
        change = change**3 / (change**2 + jitter + 1e-30)
    count = min(len(result), int(over) + 1)
    time, weights = np.arange(1, count + 1), fade(count, over)
    result[:count] += np.multiply.outer(weights, offset)
    result[:count] += np.multiply.outer(time * np.exp(-((4 * time / over) ** 2) / 2) * weights, change)
    return result


def met(values: np.ndarray, after: np.ndarray, over: float) -> np.ndarray:
    """Return `values`, changed over their last `over` frames so that they end with the two frames `after`."""
    return np.concatenate([inertialised(after[::-1], values[::-1], over)[::-1], after])


def channels(motion: Motion) -> np.ndarray:
    """Return each joint's rotation and translation side by side, (frames, joints, 7)."""
    return np.concatenate([motion.rotations, motion.translations], axis=2)


def with_channels(motion: Motion, values: np.ndarray) -> Motion:
    """Return the clip with other `channels`, which may have been added to and have another number of frames."""
    return replace(motion, rotations=unit(values[..., :4]), translations=values[..., 4:])


def signed_as(values: np.ndarray, frame: int, other: np.ndarray) -> np.ndarray:
    """Return `channels` whose quaternions, in this `frame`, have the signs of those in the one frame `other`."""
    signs = np.ones(values.shape[1:])
    signs[np.vecdot(values[frame, :, :4], other[:, :4]) < 0, :4] = -1
    return values * signs


@dataclass(frozen=True)
class Placement:
    """A turn about the vertical and then a shift along the floor, in a world with Z up.

    Places on the floor are complex numbers, x + iy, so `turn` is a factor of length 1.
    """

    turn: complex = 1
    shift: complex = 0

    @classmethod
    def onto(cls, points: np.ndarray, target: np.ndarray, anchors: np.ndarray | None = None) -> Self:
        """Return the placement that best lays `points` on `target`, both (frames, points, 3).

        With `anchors` (points,), the mean of the last frame's points under these weights comes to lie exactly.
        """
        own, other = on_floor(points), on_floor(target)
        agreement = np.vdot(own - own.mean(), other - other.mean())
        turn = agreement / abs(agreement) if abs(agreement) > 0 else 1
        weights = np.ones(points.shape[1]) if anchors is None else anchors
        return cls(turn, (other[-1] - turn * own[-1]) @ weights / weights.sum())

    def points(self, points: np.ndarray) -> np.ndarray:
        """Return points (..., 3) so placed."""
        return with_floor_places(points, self.turn * on_floor(points) + self.shift)


def on_floor(points: np.ndarray) -> np.ndarray:
    """Return the places under points (..., 3) as complex numbers."""
    return points[..., 0] + 1j * points[..., 1]


def with_floor_places(points: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return points (..., 3) at their own heights over other places, which are complex numbers."""
    result = np.array(points, dtype=float)
    result[..., 0], result[..., 1] = places.real, places.imag
    return result


class FreeBody:
    """Takes a body's clips off their root bones, so that the pelvis's channels are the world's and can be blended.

    Args:
        body: That of a `connected` rig.
        to_world: The matrix that takes the rig's positions, as rows, into the world in which placements are given.
    """

    def __init__(self, body: Body, to_world: np.ndarray) -> None:
        self._upward, self._to_world, self._to_rig = body.upward, to_world, np.linalg.inv(to_world)
        *self._roots, self._pelvis = body.skeleton.path_to(body.pelvis)

    def freed(self, motion: Motion) -> Motion:
        """Return the same poses with the root bones at the origin."""
        if not self._roots:
            return motion
        values = channels(motion)
        values[:, self._pelvis] = np.concatenate(world_pose(motion, self._pelvis), axis=1)
        values[:, self._roots] = [0, 0, 0, 1, 0, 0, 0]
        return with_channels(motion, values)

    def rooted(self, motion: Motion, like: Motion) -> Motion:
        """Return a `freed` clip with the root bones of `like`, which has one frame or one for each."""
        if not self._roots:
            return motion
        values, (turn, place) = channels(motion), world_pose(like, self._roots[-1])
        values[:, self._pelvis, :4] = multiply(invert(turn), motion.rotations[:, self._pelvis])
        values[:, self._pelvis, 4:] = rotate(invert(turn), motion.translations[:, self._pelvis] - place)
        values[:, self._roots] = channels(like)[:, self._roots]
        return with_channels(motion, values)

    def roots_move(self, motion: Motion) -> bool:
        """Return whether a clip has root bones that turn or travel."""
        roots = motion.rotations[:, self._roots], motion.translations[:, self._roots]
        return not all(np.allclose(each, each[:1]) for each in roots)

    def pelvis_places(self, values: np.ndarray) -> np.ndarray:
        """Return the places on the floor under the pelvis, from the `channels` of a freed clip."""
        return on_floor(values[:, self._pelvis, 4:] @ self._to_world)

    def moved(
        self,
        values: np.ndarray,
        angles: np.ndarray | float,
        shifts: np.ndarray | complex,
        rises: np.ndarray | float = 0.0,
        whole: bool = False,
    ) -> np.ndarray:
        """Return the `channels` of a freed clip turned about the world's vertical, shifted along the floor, and raised.

        Each of those is one value, or one for each frame. With `whole`, the clip still has its root bones.
        """
        half, joint = np.asarray(angles)[..., None] / 2, 0 if whole else self._pelvis
        turn, values = np.concatenate([np.sin(half) * self._upward, np.cos(half)], axis=-1), values.copy()
        ways = np.stack(np.broadcast_arrays(np.real(shifts), np.imag(shifts), rises), axis=-1)
        values[:, joint, :4] = multiply(turn, values[:, joint, :4])
        values[:, joint, 4:] = rotate(turn, values[:, joint, 4:]) + ways @ self._to_rig
        return values

    def placed(self, values: np.ndarray, placement: Placement, rise: float = 0.0, whole: bool = False) -> np.ndarray:
        """Return what `moved` does for a placement."""
        return self.moved(values, float(np.angle(placement.turn)), placement.shift, rise, whole)
