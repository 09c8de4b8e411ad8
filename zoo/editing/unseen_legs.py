"""Legs that stand and step under an upper body, where a clip does not show its own."""

from dataclasses import replace
from itertools import compress

import numpy as np
from scipy.ndimage import grey_opening

from zoo.editing.footsteps import Footsteps, plan_footsteps
from zoo.editing.ik import LEGS
from zoo.errors import InputError, warn
from zoo.motion import Body, Motion
from zoo.motion.body import segments as s
from zoo.motion.body.facing import bearing_of
from zoo.motion.body.figure import LONGEST_FLIGHT
from zoo.motion.body.segments import segments_of
from zoo.motion.curves import smoothed, smoothstep, spans, widened
from zoo.motion.repair import close_gaps
from zoo.motion.rotations import IDENTITY, multiply
from zoo.motion.vectors import between, cross, length, rotate, twist_between, unit

# A leg that is lost for less than this is left to whatever fills gaps, and so are the two ends of a longer loss.
_LONG_LOSS, _MARGIN = 4.0, 0.4  # s
# In leg lengths: how far a leg reaches, how far a standing hip is above its ankle, and that above the floor.
_REACH, _STANDING, _ANKLE_HEIGHT = 0.995, 0.985, 0.08
_FOOT_LENGTH, _BEHIND_THE_HIPS, _BOUNCE = 0.17, 0.02, 0.045
# Hips that are lower than this over zero do not sit or squat on a floor there: the origin is a camera, or the body.
_SEATED = 0.45
# The sines of the angles between which a standing foot slopes from its ankle to its toes.
_FOOT_SLOPES = (0.25, 0.55)
# Radians by which a foot points outward, and by which a heel rises at most.
_TOE_OUT, _HEEL_RISE = 0.12, 0.9
_UP = np.array([0.0, 0.0, 1.0])


def long_lost_legs(motion: Motion, body: Body) -> np.ndarray:
    """Return the frames (frames, 2) in which the left and the right leg are lost for long, while the pelvis is not."""
    lost = np.isnan(motion.rotations[:, [[leg.upper, leg.middle] for leg in body.legs], 0]).all(axis=2)
    marked, margin = np.zeros((len(motion), 2), dtype=bool), round(_MARGIN * motion.fps)
    if not lost.any():
        return marked
    for side in range(2):
        for start, stop in spans(lost[:, side]):
            if stop - start >= min(_LONG_LOSS * motion.fps, len(motion)):
                marked[start and start + margin : stop - margin * (stop < len(motion)), side] = True
    carriers = motion.skeleton.path_to(body.pelvis)
    return marked & np.isfinite(motion.rotations[:, carriers, :1] + motion.translations[:, carriers, :1]).all(axis=1)


def with_unseen_legs(motion: Motion, body: Body) -> Motion:
    """Return the clip with made-up legs and feet where it shows none for long, and warn that they are made up."""
    lost = long_lost_legs(motion, body).any(axis=0)
    if lost.any():
        which = "both legs" if lost.all() else f"the {('left', 'right')[lost.argmax()]} leg"
        warn(f"the clip lacks {which} for too long to tell what happened, so plausible steps are made up.")
    return _with_level_feet(with_stepping_legs(motion, body), body)


def _with_level_feet(motion: Motion, body: Body) -> Motion:
    """Return the clip with each foot that was never seen flat on the floor, and square to its shin in the air."""
    ankles = [leg.end for leg in body.legs]
    lost = np.isnan(motion.rotations[:, ankles, 0]).all(axis=0)
    if not lost.any():
        return motion
    segments, whole = segments_of(body), close_gaps(motion)
    points, size = segments.landmarks(whole), segments.metres * body.leg_length
    feet, shins = points[:, s.TOES] - points[:, s.FEET], unit(points[:, s.FEET] - points[:, s.SHINS])
    heights = (points[:, s.FEET, 2] - np.quantile(points[:, s.FEET, 2], 0.1, axis=0)).clip(0) / size
    # The sines of how steeply the foot slopes when it is flat, and when it is square to the shin.
    flat, square = np.vecdot(unit(feet), shins).clip(*_FOOT_SLOPES), -unit(feet)[..., 2]
    slopes = np.clip(square, flat - heights / _FOOT_LENGTH, flat + heights / _FOOT_LENGTH).clip(-1, 1)[..., None]
    turns = np.tile(IDENTITY, (len(motion), len(s.NAMES), 1))
    turns[:, s.FEET] = between(feet, unit(feet * (1 - _UP)) * np.sqrt(1 - slopes**2) - _UP * slopes)
    made, rotations = segments.move(whole, turns, points[:, s.PELVIS]), motion.rotations.copy()
    for leg in compress(body.legs, lost):
        frames = np.isfinite(rotations[:, leg.middle, 0])
        rotations[frames, leg.end] = made.rotations[frames, leg.end]
    return replace(motion, rotations=rotations)


def with_stepping_legs(motion: Motion, body: Body) -> Motion:
    """Return the clip with made-up legs for its `long_lost_legs`, and all else as it was.

    They stand while the body does, and step in time with its arms, its hips and its other leg when it travels or turns.
    """
    wanted = long_lost_legs(motion, body)
    if len(motion) < 2 or not wanted.any():
        return motion
    segments, whole = segments_of(body), close_gaps(motion)
    size = segments.metres * body.leg_length
    points = segments.landmarks(whole) / size
    seen = np.isfinite(segments.landmarks(motion)[:, s.FEET, 0])
    floor = _ankle_level(points, seen, motion.fps)
    steps = _steps_under(points, seen.mean(axis=0) > 0.5, floor, motion.fps)

    joints = np.array([[leg.upper, leg.middle, leg.end] for leg in body.legs])
    straight = replace(whole, rotations=whole.rotations.copy())
    straight.rotations[:, joints] = IDENTITY
    legs = segments.landmarks(straight)[:, LEGS] / size
    if length(np.diff(legs[0, :, :3], axis=1)).min() < 1e-6:
        raise InputError("shows too little of the body to make up a leg. Both shoulders are needed in some frame.")
    turns = np.tile(IDENTITY, (len(motion), len(s.NAMES), 1))
    turns[:, LEGS[:, :3]] = _leg_turns(legs, *_ankles(steps, legs[:, :, 0], floor, motion.fps), steps.headings)
    made = segments.move(straight, turns, size * points[:, s.PELVIS])

    rotations, translations = motion.rotations.copy(), motion.translations.copy()
    for leg, frames in zip(body.legs, wanted.T, strict=True):
        where = np.ix_(frames, motion.skeleton.subtree(leg.upper))
        for values, new in ((rotations, made.rotations), (translations, made.translations)):
            values[where] = np.where(np.isnan(values[where]), new[where], values[where])
    return replace(motion, rotations=rotations, translations=translations)


def _ankle_level(points: np.ndarray, seen: np.ndarray, fps: float) -> float:
    """Return the height of a planted ankle: as it was seen, else on a floor at zero, else under the standing hips."""
    if seen.any():
        return float(np.quantile(points[:, s.FEET, 2][seen], 0.1))
    heights = points[:, s.PELVIS, 2]
    # Leaving out the jumps also cuts off the top of each step, which is added again.
    without_jumps = grey_opening(heights, max(1, round(LONGEST_FLIGHT * fps))) + _BOUNCE
    standing = np.quantile([heights, without_jumps], 0.9, axis=1).min() - _STANDING
    return float(max(standing, _ANKLE_HEIGHT) if standing > _SEATED - _STANDING else standing)


def _steps_under(points: np.ndarray, seen: np.ndarray, floor: float, fps: float) -> Footsteps:
    """Return the steps under landmarks (frames, 21, 3) in leg lengths. `seen` (2,) says which ankles are real."""
    level, heights = points[..., 0] + 1j * points[..., 1], points[:, s.PELVIS, 2]
    bearings = np.unwrap(bearing_of(points))
    # The hips go back from the feet as the trunk leans forward, and as the body squats or sits.
    lowered = np.clip(0.7 * (floor + 0.85 - heights), 0, 0.35) - _BEHIND_THE_HIPS
    path = 0.75 * level[:, s.PELVIS] + 0.25 * level[:, s.UPPER_ARMS].mean(axis=1) + lowered * np.exp(1j * bearings)
    # Each arm swings against the leg on its side.
    strides = (level[:, s.HANDS] + level[:, s.FOREARMS]) @ [-0.5, 0.5]
    strides += 3 * (level[:, s.FEET] - level[:, [s.PELVIS]]) @ (seen * [1, -1])
    return plan_footsteps(path, bearings, heights, strides, fps)


def _ankles(steps: Footsteps, hips: np.ndarray, floor: float, fps: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the ankles (frames, 2, 3) under hips of that shape, and the angle by which each heel is raised."""
    forward = _direction(steps.headings)
    flat = np.stack([steps.places.real, steps.places.imag, floor + steps.lifts], axis=2)

    def raised(angles: np.ndarray) -> np.ndarray:
        return flat + _FOOT_LENGTH * (forward * (1 - np.cos(angles))[..., None] + _UP * np.sin(angles)[..., None])

    # A foot that is left behind rolls onto its toes, and levels out as it swings.
    behind = np.vecdot(hips - flat, forward)
    short = (length(hips - flat) - _STANDING + 0.01).clip(0) / _FOOT_LENGTH
    angles = np.minimum(short * smoothstep(behind, 0, 0.2) + 0.5 * smoothstep(behind, 0.3, 0.7), _HEEL_RISE)
    angles = smoothed(angles * (1 - smoothstep(steps.swings, 0.3, 0.8)), 0.03 * fps)
    ankles = raised(angles)
    # What is still out of reach, as in a jump, leaves the floor.
    away = length((hips - ankles)[..., :2])
    lowest = hips[..., 2] - np.sqrt(np.maximum(_REACH**2 - away**2, 0.5))
    ankles[..., 2] += widened((lowest - ankles[..., 2]).clip(0), 0.03 * fps)
    return ankles, angles


def _direction(angles: np.ndarray) -> np.ndarray:
    return np.stack([np.cos(angles), np.sin(angles), np.zeros_like(angles)], axis=-1)


def _leg_turns(legs: np.ndarray, ankles: np.ndarray, heels: np.ndarray, headings: np.ndarray) -> np.ndarray:
    """Return the turns (frames, 2, 3, 4) of thighs, shins and feet that take resting legs (frames, 2, 4, 3) there."""
    hips, (first, second) = legs[:, :, 0], np.moveaxis(length(np.diff(legs[:, :, :3], axis=2)), 2, 0)
    down, forward = unit(ankles - hips), _direction(headings + _TOE_OUT * np.array([1, -1]))
    left = cross(_UP, forward)
    span = length(ankles - hips).clip(np.abs(first - second) + 0.05, 0.999 * (first + second))
    along = (first**2 - second**2 + span**2) / (2 * span)
    thighs = along[..., None] * down + np.sqrt((first**2 - along**2).clip(0))[..., None] * unit(cross(down, left))
    # The toes show which way a resting leg faces, and how steeply its foot slopes. Without them the hips must do.
    old, resting = np.diff(legs, axis=2), unit(legs[:, :, 2] - hips)
    has_toes = length(old[:, :, 2:]) > 0.03
    old[:, :, 2] = toes = np.where(has_toes, unit(old[:, :, 2]), resting)
    across = cross(toes, resting)
    across = np.where(length(across)[..., None] > 0.3, across, hips[:, :1] - hips[:, 1:])
    slopes = np.where(has_toes, np.arcsin(np.vecdot(toes, resting).clip(*_FOOT_SLOPES))[..., None], np.pi / 2)
    slopes += heels[..., None]
    new = np.stack([thighs, span[..., None] * down - thighs, forward * np.cos(slopes) - _UP * np.sin(slopes)], axis=2)
    swings = between(old, new)
    return multiply(twist_between(rotate(swings, across[:, :, None]), left[:, :, None], new), swings)
