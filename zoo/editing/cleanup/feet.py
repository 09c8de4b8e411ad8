"""How a body meets the floor: which feet are planted, and holding them there."""

import numpy as np
from scipy.ndimage import grey_opening, maximum_filter1d, median_filter, minimum_filter1d

from zoo.editing.cleanup.segment_poses import SegmentPoses
from zoo.editing.contacts import find_contacts, foot_offsets
from zoo.motion.body import segments as s
from zoo.motion.body.figure import LONGEST_FLIGHT, OWNERS, SOLES, Figure
from zoo.motion.curves import fit_curve, smoothed, smoothstep, widened
from zoo.motion.rotations import invert, multiply, quat_to_rotvec, rotvec_to_quat
from zoo.motion.vectors import length, unit

# The figure is no exact copy of the performer, so a sole may seem this far off the floor, and any other part this far.
SOLE_SLACK, BODY_SLACK = 0.01, 0.07  # m
# A foot that bears weight is planted under the first of these speeds, in m/s, in a good capture. That grows, up to the
# second, by eight times the speed at which the stiller foot slides beyond what is usual at the body's pace.
_PLANTED_SPEEDS, _PACES, _USUAL_SLIDES = (0.2, 1.5), (0.0, 1.4, 3.0, 8.0), (0.0, 0.14, 0.7, 1.6)
_WOBBLE, _MOST_TURN = 1.2, 0.15  # rad/s under which a planted foot's turning is undone, by up to this many radians
_BLUR = 3.5  # m/s that filtering leaves of each metre of noise
_STEPPING = 0.2  # m/s
_TOUCHING, _CLEARANCE = 0.003, 0.022  # m under a foot that is planted, at most, and under one that swings
_MOST_LIFT, _MOST_CROUCH = 0.15, 0.12  # m by which a foot is raised out of the floor, and the pelvis lowered to reach
# A change of a knee's bend is smoothed over these seconds. A planted and a loose foot give way by these metres for it.
_KNEE_SECONDS, _KNEE_GIVE = 0.035, (0.005, 0.02)
# Before the pelvis comes down, a planted leg stretches by this share of its slack and these metres.
_STRAIGHTENING, _FREE_STRETCH = 0.3, 0.012
_SHORTFALL = 0.004  # m by which a straight leg may miss its foot's place


class Footing:
    """Where a figure's feet and lowest parts are in each frame, over its floor.

    Attributes:
        feet: (frames, 2, 3, 3): the ankle, heel and toe of each foot.
        soles: (frames, 2, 2): the height of each heel and toe.
        gaps: (frames, 2): the height of each foot's lowest point.
        other: (frames,): that of the lowest point above the shins.
        lowest: (frames,): that of the whole body.
        centre: (frames, 3): the centre of mass.
        climbs: (frames, 2): how fast each foot rises or falls as a whole, in m/s.
        blur: (frames,): the speed in m/s that is left of noise in the capture, and so says nothing.
        velocities: (frames - 1, 2, 3, 2): those of `feet` along the floor, in m/s.
    """

    def __init__(self, figure: Figure, poses: SegmentPoses) -> None:
        solids, self.centre = poses.solids(figure)
        self.fps, heights = poses.fps, figure.heights(solids)
        ankles = poses.points[:, s.FEET, None] - [0, 0, figure.floor]
        self.feet = np.concatenate([ankles, solids[:, SOLES, 0].reshape(-1, 2, 2, 2, 3).mean(axis=3)], axis=2)
        self.soles = heights[:, SOLES].reshape(-1, 2, 2, 2).min(axis=3)
        self.gaps, self.lowest = self.soles.min(axis=2), heights.min(axis=1)
        # A kneeling body touches the floor with its thighs' capsules too, and a shin's is always near it.
        self.other = heights[:, ~np.isin(OWNERS, s.SHINS + s.FEET)].min(axis=1)
        self.blur = _BLUR * poses.noise
        self.climbs = self.fps * np.abs(np.gradient(self.feet[..., 2], axis=0)).min(axis=2)
        self.velocities = self.fps * np.diff(self.feet[..., :2], axis=0)

    @property
    def ground(self) -> np.ndarray:
        """The height of the lowest point with jumps cut off, (frames,): where the floor seems to be."""
        steady = median_filter(self.lowest, 2 * round(0.1 * self.fps) + 1, mode="nearest")
        return smoothed(grey_opening(steady, max(1, round(LONGEST_FLIGHT * self.fps))), 0.1 * self.fps)

    @property
    def pace(self) -> np.ndarray:
        """The body's speed along the floor around each frame, (frames,), in m/s."""
        return self.fps * smoothed(length(np.gradient(self.centre[:, :2], axis=0)), 0.5 * self.fps)

    @property
    def speeds(self) -> np.ndarray:
        """The speed of each foot's stillest point along the floor, (frames, 2), in the slower step beside it."""
        speeds = length(self.velocities).min(axis=2)
        return np.minimum(np.concatenate([speeds[:1], speeds]), np.concatenate([speeds, speeds[-1:]]))


def planted_by_thresholds(footing: Footing) -> np.ndarray:
    """Return whether each foot is planted (frames, 2), as 0 or 1, from the height and speed of its heel and toe."""
    points = np.concatenate([footing.feet[:, :, 1:, :2], footing.soles[..., None]], axis=3)
    return find_contacts(points, footing.fps, floor=np.zeros((2, 2))).any(axis=2).astype(float)


def planted_by_simulation(footing: Footing, standing: np.ndarray) -> np.ndarray:
    """Return how surely each foot is planted (frames, 2), given the feet on which the character was `standing`.

    The character lands and leaves a little off the clip's timing, so the clip's own speeds set the edges. What counts
    as slow follows from how much the stiller foot slides around that time.
    """
    fps, speeds = footing.fps, footing.speeds
    beside = 2 * round(0.04 * fps) + 1
    stillest = smoothed(minimum_filter1d(speeds.min(axis=1), beside), 0.5 * fps, standing.max(axis=1))
    limit = np.clip(
        _PLANTED_SPEEDS[0] + 8 * (stillest - footing.blur - np.interp(footing.pace, _PACES, _USUAL_SLIDES)),
        *_PLANTED_SPEEDS,
    )[:, None]
    # A fault of the root moves both feet alike, so a foot that outruns the other is taking a step.
    stepping = smoothstep(speeds - speeds.min(axis=1, keepdims=True), _STEPPING, 2 * _STEPPING)
    speeds = np.hypot(speeds, 0.5 * np.maximum(footing.climbs - 0.2, 0)) / limit
    borne = maximum_filter1d(standing, beside, axis=0) * smoothstep(footing.gaps, 0.2, 0.12) * smoothstep(speeds, 2, 1)
    # A foot may rest on the floor with no weight on it.
    resting = smoothstep(footing.gaps, 0.06, 0.03) * smoothstep(speeds, 1.2, 0.6)
    return np.maximum(borne, resting) * (1 - stepping)


def pinned(
    figure: Figure, poses: SegmentPoses, planted: np.ndarray, belt: np.ndarray, free: np.ndarray
) -> SegmentPoses:
    """Return the poses with planted feet held still on the floor, and no foot under it.

    Args:
        figure: The body and its floor.
        poses: The frames.
        planted: (frames, 2), from 0 to 1.
        belt: (frames, 2): how far the floor has moved, as it does under a clip that walks in place.
        free: (frames,): the share of the change that each frame takes.
    """
    poses = poses.with_feet_turned(rotvec_to_quat(_steadying(poses, planted) * free[:, None, None]))
    footing = Footing(figure, poses.shifted(-belt))
    fps, gaps = poses.fps, footing.gaps
    # A foot is held at its heel or its toe, whichever is down, and at its ankle too if both are.
    down = smoothstep(footing.soles - gaps[..., None], 0.02, 0.005)
    offsets = foot_offsets(footing.feet, planted[..., None] * np.dstack([down.min(axis=2), down]), fps)
    slide = smoothed(footing.speeds.min(axis=1), fps, planted.max(axis=1)) - 0.06 * footing.pace - footing.blur
    offsets[..., 2] = _rises(gaps, planted, smoothstep(slide, 0.01, 0.05)[:, None], fps)
    targets = poses.points[:, s.FEET] + offsets * free[:, None, None]
    poses = poses.shifted(up=-free * _crouch(poses, targets, planted))
    loose = 1 - widened(planted, 0.03 * fps)
    return poses.with_ankles(_without_knee_pops(poses, _within_reach(poses, targets, loose), loose, free))


def _rises(gaps: np.ndarray, planted: np.ndarray, rough: np.ndarray, fps: float) -> np.ndarray:
    """Return how far each foot must rise (frames, 2) to stand on the floor while planted, and else to clear it.

    The less `rough` a capture is, from 1 to 0, the more of a miss is put down to the shape of the figure's feet.
    """
    highest, clearance = (2 - rough) * _TOUCHING, rough * (_CLEARANCE + SOLE_SLACK) - SOLE_SLACK
    wanted, pull = np.clip(np.clip(gaps, -SOLE_SLACK, highest) - gaps, -BODY_SLACK, _MOST_LIFT), 10 * planted**4
    values, stiffness = wanted * pull / (1 + pull), (0.07 * fps) ** 4
    rises = np.hstack([fit_curve(values[:, [side]], 1 + pull[:, side], stiffness=stiffness) for side in range(2)])
    rises += _lift(-gaps - rises - 1.5 * SOLE_SLACK, fps)
    # A foot that swings must not drag, but one that lands or leaves is near the floor by right.
    swinging = 1 - smoothed(smoothstep(planted, 0.3, 0.8), 0.027 * fps)
    return rises + swinging * _lift(swinging**2 * (clearance - gaps - rises), fps)


def _lift(depths: np.ndarray, fps: float) -> np.ndarray:
    """Return a smooth rise (frames, 2) that about makes up for these depths."""
    return smoothed(widened(np.clip(depths, 0, _MOST_LIFT), 0.07 * fps), 0.04 * fps)


def _steadying(poses: SegmentPoses, planted: np.ndarray) -> np.ndarray:
    """Return the turns (frames, 2, 3) that stop planted feet from wobbling, but not from rolling or pivoting."""
    fps, feet = poses.fps, poses.orientations[:, s.FEET]
    steps, held = quat_to_rotvec(multiply(feet[1:], invert(feet[:-1]))), np.minimum(planted[1:], planted[:-1])
    held = held * smoothstep(fps * length(steps), 2 * _WOBBLE, _WOBBLE)
    turns = np.empty((len(feet), 2, 3))
    for side, hold in enumerate(held.T):
        # A tilt is held only briefly, or the heel could not rise.
        for axes, seconds in ((slice(2), 0.18), (slice(2, 3), 0.7)):
            undone, grip = -steps[:, side, axes] * hold[:, None], (seconds * fps * hold) ** 2
            turns[:, side, axes] = fit_curve(np.zeros_like(turns[:, side, axes]), 1.0, undone, grip, (0.04 * fps) ** 4)
    return turns / np.hypot(1, length(turns) / _MOST_TURN)[..., None]


def _within_reach(poses: SegmentPoses, targets: np.ndarray, loose: np.ndarray) -> np.ndarray:
    """Return `targets` drawn toward the hips where a foot is `loose`, so that a bent knee keeps some of its bend."""
    hips, knees, ankles = (poses.points[:, each] for each in (s.THIGHS, s.SHINS, s.FEET))
    spare = 0.6 * (length(knees - hips) + length(ankles - knees) - length(ankles - hips)) + 1e-6
    further = np.maximum(length(targets - hips) - length(ankles - hips), 0)
    return targets - unit(targets - hips) * (loose * (further - spare * np.tanh(further / spare)))[..., None]


def _without_knee_pops(poses: SegmentPoses, targets: np.ndarray, loose: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Return `targets` raised or lowered a little, so that each knee's bend changes smoothly from the given one.

    Near full stretch a few millimetres at the ankle are many degrees at the knee, and only the degrees are seen.
    """
    hips, knees, ankles = (poses.points[:, each] for each in (s.THIGHS, s.SHINS, s.FEET))
    thighs, shins, wanted = length(knees - hips), length(ankles - knees), length(targets - hips)
    squares, products = thighs**2 + shins**2, 2 * thighs * shins + 1e-12
    old, new = (np.arccos(np.clip((each**2 - squares) / products, -1, 1)) for each in (length(ankles - hips), wanted))
    bends = np.maximum(old + smoothed(new - old, _KNEE_SECONDS * poses.fps), 0)
    change = np.sqrt(squares + products * np.cos(bends)) - np.minimum(wanted, thighs + shins)
    most, slope = np.interp(loose, (0, 1), _KNEE_GIVE), unit(targets - hips)[..., 2]
    rises = free[:, None] * most * np.tanh(change * slope / np.maximum(slope**2, 0.5) / most)
    return targets + rises[..., None] * [0, 0, 1]  # any other way, a planted foot would slide


def _crouch(poses: SegmentPoses, targets: np.ndarray, planted: np.ndarray) -> np.ndarray:
    """Return how far the pelvis must come down in each frame for planted feet to reach their `targets`."""
    hips, knees, ankles = (poses.points[:, each] for each in (s.THIGHS, s.SHINS, s.FEET))
    span = length(ankles - hips)
    slack = length(knees - hips) + length(ankles - knees) - span
    reach = span + np.minimum(slack + _SHORTFALL, _STRAIGHTENING * slack + _FREE_STRETCH)
    apart = hips - targets
    needed = apart[..., 2] - np.sqrt(np.maximum(reach**2 - length(apart[..., :2]) ** 2, 0))
    upright = apart[..., 2] > 0.6 * reach
    return widened((np.clip(needed, 0, _MOST_CROUCH) * planted * upright).max(axis=1), 0.15 * poses.fps)
