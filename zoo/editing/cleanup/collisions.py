"""Parting limbs that pass through each other, by the smallest swing at the hips or a shoulder."""

import numpy as np

from zoo.editing.cleanup.plausibility import PAIRS, overlaps
from zoo.editing.cleanup.segment_poses import SegmentPoses
from zoo.motion.body import segments as s
from zoo.motion.body.figure import OWNERS, Figure
from zoo.motion.curves import bridged, grown, spans, widened
from zoo.motion.rotations import rotvec_to_quat
from zoo.motion.vectors import cross, unit

# The limbs that are parted together, and the overlap in metres that is let pass: arms often rest on the body.
LIMBS = {"legs": (s.THIGHS, 0.0), "left arm": (s.UPPER_ARMS[:1], 0.025), "right arm": (s.UPPER_ARMS[1:], 0.025)}
_COLLIDING = 0.012  # m of further overlap that call for parting
_TOUCHING = 0.002  # m
_ANGLES = np.array([0.015, 0.03, 0.05, 0.075, 0.1, 0.13, 0.165, 0.2, 0.25])  # rad
_MOST_TRIED = 24  # frames of a collision on which each direction is tried
# A swing of one radian is worth as much as this overlap in metres.
_COST = 0.04
# And so is raising one foot a metre over the other, which a seated body's legs would do to get past each other.
_UNEVEN_COST = 0.25


def parted(
    figure: Figure, poses: SegmentPoses, limbs: str, shares: np.ndarray, seconds: float
) -> tuple[SegmentPoses, np.ndarray]:
    """Return the poses with one of `LIMBS` swung clear, and the overlap (frames,) in the collisions that this eased.

    `shares` (frames, limbs) says how much of the swing each limb may take, and `seconds` how slowly it comes and goes.
    """
    uppers, slack = LIMBS[limbs]
    own = np.isin(OWNERS[PAIRS], np.add.outer(uppers, range(3)))
    pairs = PAIRS[:, own.all(axis=0) if limbs == "legs" else own.any(axis=0)]

    def depth_in(some: SegmentPoses) -> np.ndarray:
        return np.maximum(overlaps(figure, some.solids(figure)[0], pairs) - slack, 0)

    depth = depth_in(poses) * (shares.max(axis=1) > 0.5)
    colliding = bridged(grown(depth > _COLLIDING, depth > _TOUCHING), 2 * seconds * poses.fps)
    if not colliding.any():
        return poses, 0 * depth
    axes, uneven = _axes(poses, uppers) * shares[:, None, :, None], _uneven(poses)

    def solve(frames: np.ndarray, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the best angle and its cost for each pair of a frame and a direction."""
        angles, costs, waiting = np.zeros(len(frames)), depth[frames].copy(), np.arange(len(frames))
        for angle in _ANGLES:
            waiting = waiting[costs[waiting] > _COST * angle]
            if not len(waiting):
                break
            rows = frames[waiting]
            tried = _swung(poses[rows], uppers, angle * axes[rows, directions[waiting]])
            cost = depth_in(tried) + _COST * angle + _UNEVEN_COST * np.abs(_uneven(tried) - uneven[rows])
            better = cost < costs[waiting]
            angles[waiting[better]], costs[waiting[better]] = angle, cost[better]
        return angles, costs

    # One direction serves a whole collision, or a limb would flick from one side of the other to the other.
    runs = [np.arange(*span)[depth[slice(*span)] > 0] for span in spans(colliding)]
    samples, count = [run[:: 1 + len(run) // _MOST_TRIED] for run in runs], axes.shape[1]
    tried = np.concatenate(samples)
    costs = solve(np.repeat(tried, count), np.tile(np.arange(count), len(tried)))[1].reshape(-1, count)
    starts = np.cumsum([0, *map(len, samples)])[:-1]
    totals = np.add.reduceat(costs, starts)
    helps = totals.min(axis=1) < 0.75 * np.add.reduceat(depth[tried], starts)
    lengths = [len(run) for run in runs]
    frames, directions = (
        each[np.repeat(helps, lengths)] for each in (np.concatenate(runs), np.repeat(totals.argmin(axis=1), lengths))
    )
    angles, eased = np.zeros((len(poses), count)), np.zeros(len(poses))
    angles[frames, directions], eased[frames] = solve(frames, directions)[0], depth[frames] + slack
    return _swung(poses, uppers, np.einsum("fd,fdlx->flx", widened(angles, seconds * poses.fps), axes)), eased


def _uneven(poses: SegmentPoses) -> np.ndarray:
    """Return how much higher the left ankle is than the right, (frames,)."""
    return poses.points[:, s.FEET[0], 2] - poses.points[:, s.FEET[1], 2]


def _axes(poses: SegmentPoses, uppers: list[int]) -> np.ndarray:
    """Return the axes about which limbs may swing, (frames, directions, limbs, 3). Two legs swing opposite ways."""
    points, sides = poses.points, s.THIGHS if uppers == s.THIGHS else s.UPPER_ARMS
    left = unit(points[:, sides[0]] - points[:, sides[1]])[:, None]
    along = unit(points[:, uppers] - points[:, np.add(uppers, 2)])
    forward = unit(cross(left, along))
    # A turn about the limb's own length moves the knee or the elbow alone, and little, so it may be larger.
    axes = np.stack([forward, cross(along, forward), 2 * along], axis=1) * np.array([1, -1])[: len(uppers), None]
    return np.concatenate([axes, -axes], axis=1)


def _swung(poses: SegmentPoses, uppers: list[int], vectors: np.ndarray) -> SegmentPoses:
    for limb, upper in enumerate(uppers):
        poses = poses.swung(upper, rotvec_to_quat(vectors[:, limb]))
    return poses
