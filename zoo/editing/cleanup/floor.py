"""The floor under a clip: its tilt, its level, the body's height over it, and supports that are not the floor."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import minimum_filter1d

from zoo.editing.cleanup.feet import BODY_SLACK, Footing
from zoo.editing.cleanup.segment_poses import SegmentPoses
from zoo.motion.body import segments as s
from zoo.motion.curves import bridged, fit_curve, grown, lasting, smoothed, spans, widened
from zoo.motion.vectors import length

# A height is corrected where it is off by the first of these, in metres, and around that for as long as by the second.
_CLEARLY_OFF, _STILL_OFF = 0.03, 0.012
_BRISK = 2.5  # m/s of the feet, at which the first of those is doubled
_LEVEL = 0.018  # m: heights this close count as one level
# The least slopes that are levelled: one that footprints show, and one that only the body's lean does. And the most.
_LEAST_SLOPE, _LEAST_LEAN, _MOST_SLOPE = np.tan(np.radians([3, 8, 30]))
_GENTLE_SLOPE, _GENTLE_RISE = 0.025, 0.1  # a floor that slopes by no more, and rises by no more metres, stays so
_FASTEST_RISE = 0.5  # m/s: no floor drifts faster
# After this many seconds with no foot still, a change of level by this many metres is a step up or down.
_STEP_UP = (0.0, 0.1, 0.4, 0.6), (0.09, 0.112, 0.112, 0.14)
_OVERHANG = 0.1  # m by which the centre of mass must stay outside the feet to show a seat


def find_slope(poses: SegmentPoses, footing: Footing) -> np.ndarray:
    """Return the floor's rise for a metre along X and along Y, or zeros if it is level.

    A tilted world tilts the body with it, which tells it from a ramp and from a root that drifts upward.
    """
    frames, lower = np.arange(len(poses)), footing.gaps.argmin(axis=1)
    legs = poses.points[:, s.THIGHS] - poses.points[:, s.FEET]
    full = length(legs).max()
    standing = (footing.lowest < footing.ground + 0.03) & (legs[frames, lower, 2] > 0.8 * full)
    if standing.sum() < max(footing.fps, 0.3 * len(poses)):
        return np.zeros(2)
    down = footing.gaps < footing.lowest[:, None] + 0.15
    base = (footing.feet[:, :, 1:].mean(axis=2) * down[..., None]).sum(axis=1) / np.maximum(down.sum(axis=1), 1)[
        :, None
    ]
    upright = (footing.centre - base)[standing].mean(axis=0)
    lean = -upright[:2] / upright[2]

    prints = np.column_stack([footing.feet[frames, lower, 0, :2], footing.gaps[frames, lower]])[standing]
    prints -= prints.mean(axis=0)
    spreads, axes = np.linalg.eigh(prints[:, :2].T @ prints[:, :2] / len(prints))
    walked = axes[:, spreads > 0.3**2]
    fitted = walked @ np.linalg.lstsq(prints[:, :2] @ walked, prints[:, 2])[0]
    rise, steepness = prints[:, :2] @ fitted, length(fitted)
    plane = steepness > _LEAST_SLOPE and (prints[:, 2] - rise).std() < 0.6 * rise.std()
    tilted = plane and lean @ fitted > 0.5 * steepness**2
    unwalked = lean - walked @ (lean @ walked)
    # A body that stands still cannot lean, but one that moves can.
    calm = standing[1:] & (length(footing.velocities[:, :, 0]).max(axis=1) < 0.2) & down[1:].all(axis=1)
    least = _LEAST_SLOPE if tilted else _LEAST_LEAN if calm.mean() > 0.3 else np.inf
    slope = fitted * tilted + unwalked * (length(unwalked) > least)
    return slope * (length(slope) < _MOST_SLOPE)


def floor_heights(footing: Footing, planted: np.ndarray) -> np.ndarray:
    """Return the height of the floor under the body in each frame: the level on which `planted` feet most often stand.

    It may slope by a few centimetres over the whole path, as the floors of good captures do.
    """
    heights, weights = _support_heights(footing, planted)
    # Between equals, the level at which the clip starts wins.
    weights = (np.sqrt(weights) + 1e-6) * (
        1 + 2 * np.exp(-np.arange(len(heights)) / min(footing.fps, len(heights) / 4))
    )
    places = smoothed(footing.centre[:, :2] - footing.centre[:, :2].mean(axis=0), 0.2 * footing.fps)
    along = places @ np.linalg.eigh(places.T @ places)[1][:, -1]
    some, floors = slice(None, None, 1 + len(heights) // 2000), []
    for slope in np.linspace(-1, 1, 11) * min(_GENTLE_SLOPE, _GENTLE_RISE / (np.ptp(along) + 1e-9)):
        rest = (heights - slope * along)[some]
        levels = rest[:: 1 + len(rest) // 100]
        for _ in range(4):
            near = np.exp(-0.5 * ((rest - levels[:, None]) / _LEVEL) ** 2) * weights[some]
            best = near[near.sum(axis=1).argmax()]
            levels = np.array([best @ rest / best.sum()])
        share = best.sum() / weights[some].sum()
        if share > 0.45 or abs(slope) < 1e-9:
            floors.append((share * (1 - abs(slope) * np.ptp(along)), levels[0], slope))
    _, level, slope = max(floors)
    return level + slope * along


def rough_heights(footing: Footing) -> np.ndarray:
    """Return how high the floor seems to be in each frame, as far as it may have drifted there."""
    ground, climb = footing.ground, _FASTEST_RISE * np.arange(len(footing.lowest)) / footing.fps
    ground = np.maximum(ground, np.median(ground) - 1)
    from_before = np.minimum.accumulate(ground - climb) + climb
    return np.minimum(from_before, np.minimum.accumulate((ground + climb)[::-1])[::-1] - climb)


def _off_its_feet(footing: Footing) -> np.ndarray:
    """Return the frames in which another part of the body is as low as the feet: it lies, kneels or is on its hands."""
    return footing.other < footing.gaps.min(axis=1) + 0.02


def _support_heights(footing: Footing, planted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the height of what bears the body in each frame, and how surely that is known."""
    # A foot that stands flat says the most, as the figure's foot is stiff where a real one bends.
    flat = np.exp(-((np.diff(footing.soles, axis=2)[..., 0] / 0.04) ** 2))
    lower = np.exp(-(((footing.gaps - footing.gaps.min(axis=1, keepdims=True)) / 0.04) ** 2))
    weights = planted * lower * (0.15 + flat) / (1 + (footing.climbs / 0.5) ** 4)
    heights = (weights * footing.gaps).sum(axis=1) / (weights.sum(axis=1) + 1e-9)
    lying = _off_its_feet(footing)
    return np.where(lying, footing.lowest, heights), np.where(lying, 0, weights.max(axis=1))


def height_errors(footing: Footing, planted: np.ndarray, followed: np.ndarray) -> np.ndarray:
    """Return how far the body is too high in each frame, and zero wherever it is about right.

    Across flights and frames that were not `followed`, the error goes smoothly from one side's to the other's.
    """
    fps, (heights, weights) = footing.fps, _support_heights(footing, planted)
    lying = _off_its_feet(footing) & (footing.lowest < footing.ground + 0.03)
    heights = np.where(lying, heights - np.clip(heights, -BODY_SLACK, BODY_SLACK), heights)
    weights = np.where(lying, 0.5, weights) * followed
    errors = fit_curve(heights[:, None], weights + 1e-9 * followed + 1e-12, None, (0.04 * fps) ** 2, (0.06 * fps) ** 4)[
        :, 0
    ]
    # Feet that strike the floor hard seem further off it.
    briskness = np.minimum(smoothed(length(footing.velocities[:, :, 0]).mean(axis=1), 0.3 * fps) / _BRISK, 1)
    off, clearly = np.zeros(len(errors), dtype=bool), _CLEARLY_OFF * (1 + np.append(briskness, briskness[-1]))
    for signed in (errors, -errors):
        for start, stop in spans(signed > _STILL_OFF):
            off[start:stop] = (weights * (signed > clearly))[start:stop].sum() > min(0.08 * fps, 0.1 * weights.sum())
    return errors * widened(off, 0.07 * fps)


def find_terrain(footing: Footing) -> np.ndarray:
    """Return the frames that are spent on stairs or a platform.

    There the level changes from one footfall to the next while each foot stays put. A root that drifts up or down
    carries the planted foot with it.
    """
    fps = footing.fps
    speeds = fps * length(np.gradient(smoothed(footing.feet, 0.03 * fps), axis=0)).min(axis=2)
    falls = []
    for side, gaps in enumerate(footing.gaps.T):
        for start, stop in spans(lasting(speeds[:, side] < 0.15, 0.15 * fps)):
            if (gaps - footing.lowest)[start:stop].min() < 0.01:  # a foot that is held in the air is never the lowest
                falls.append((start, stop, gaps))
    steps = np.zeros(len(speeds), dtype=bool)
    falls.sort(key=lambda fall: fall[0])
    for (_, left, old), (landed, _, new) in pairwise(falls):
        last = min(left - 1, landed)
        if landed - left < fps and abs(new[landed] - old[last]) > np.interp((landed - left) / fps, *_STEP_UP):
            steps[last : max(left, landed) + 1] = True
    return grown(steps, bridged(steps | (np.abs(footing.ground) > 0.05), 0.5 * fps))


def find_seats(footing: Footing) -> np.ndarray:
    """Return the frames in which the body rests beside its feet and off the floor, so that something else bears it."""
    fps, angles = footing.fps, np.linspace(0, 2 * np.pi, 16, endpoint=False)
    directions = np.stack([np.cos(angles), np.sin(angles)])
    beyond = ((footing.centre[:, None, None, :2] - footing.feet[..., :2]) @ directions).min(axis=(1, 2))
    beyond[footing.other < footing.lowest + 1.5 * BODY_SLACK] = 0
    slow = fps * length(np.gradient(smoothed(footing.centre[:, :2], 0.2 * fps), axis=0)) < 0.25
    beyond[smoothed(footing.speeds.min(axis=1), 0.2 * fps) > 0.1] = 0
    steady = minimum_filter1d(beyond * slow[:, None], max(2, round(0.7 * fps)), axis=0, mode="nearest").max(axis=1)
    return grown(steady > _OVERHANG, bridged(beyond.max(axis=1) > 0.2 * _OVERHANG, 0.5 * fps))
