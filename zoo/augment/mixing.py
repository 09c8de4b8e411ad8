"""A new clip between, or a little beyond, a given one and others of the same action that are aligned with it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from zoo.augment.alignment import Alignment, ClipFeatures
from zoo.augment.planting import Mix
from zoo.augment.posture import HINGES, bones_at_hinges
from zoo.editing.ik import LEGS
from zoo.motion import Body
from zoo.motion.body import segments as s
from zoo.motion.curves import smoothed, smoothstep, widened
from zoo.motion.repair import continuous
from zoo.motion.rotations import invert, multiply, quat_to_rotvec, rotvec_to_quat
from zoo.motion.vectors import length, rotate, unit

# A joint whose two rotations are over the first angle apart is mixed less, and from the second on not at all: near
# half a turn, the short way from one to the other flips.
_FAR_APART = (1.6, 2.9)
_MOST_BEND = 2.6  # of a knee or an elbow, in radians
_JUMP_SECONDS = 0.5  # over which a jump in the alignment is hidden, to either side
_TURN_SECONDS = 0.3  # over which the turn that brings a partner onto the clip is averaged
# A partner's difference is smoothed over this time. Two clips' quick details never align, and would add up to jitter.
_DETAIL_SECONDS = 0.07
_AVERAGE_SECONDS = 0.6  # of the running average about which movements are exaggerated
# Between these heights of the pelvis, in leg lengths, mixing fades in: lower down, the floor bears more than the feet.
_ON_THE_FLOOR = (0.15, 0.35)
# Between these correlations of the two clips' foot velocities, over this time, mixing of legs and path fades in.
_FOOTWORK_AGREEMENT, _FOOTWORK_SECONDS = (0.4, 0.8), 0.4
_STILL_FEET = 0.15  # leg lengths a second; feet that are slower in both clips agree
_HAND_LENGTH = 0.1  # m


@dataclass(frozen=True)
class Weights:
    """How much of a difference is added to a clip: 0 is none and 1 all.

    Attributes:
        body: For the legs, the trunk and the path.
        arms: For both arms, so that hands which work together stay together.
    """

    body: float = 0.0
    arms: float = 0.0

    def of_joints(self, body: Body) -> np.ndarray:
        """Return the weight of each joint."""
        weights = np.full(len(body.skeleton), self.body)
        for arm in body.arms:
            weights[body.skeleton.subtree(arm.chain[0])] = self.arms
        return weights


@dataclass(frozen=True, eq=False)
class Partner:
    """A clip to mix in, on the same rig."""

    clip: ClipFeatures
    alignment: Alignment
    weights: Weights


def mix(
    clip: ClipFeatures,
    partners: Sequence[Partner],
    stretch: float = 1.0,
    exaggeration: Weights | None = None,
) -> Mix:
    """Return `clip` moved toward each partner by its weights, on its own skeleton and at its own rate.

    Args:
        stretch: Makes it so many times as long.
        exaggeration: The shares by which its own movements are made larger.
    """
    own = _Samples(clip, np.linspace(0, clip.seconds, max(2, round(stretch * (len(clip.motion) - 1)) + 1)))
    changes = [_toward(own, partner).weighted(partner.weights, clip) for partner in partners]
    changes.append(_from_average(own).weighted(exaggeration or Weights(), clip))
    freedom = 1 - widened(1 - smoothstep(own.height, *_ON_THE_FLOOR), 0.3 * clip.motion.fps)
    change = _Change(*((freedom * np.sum(parts, axis=0).T).T for parts in zip(*changes, strict=True)))
    heading = change.turning.cumsum()

    # Going beyond either clip must not bend a knee or an elbow backwards, or fold it shut.
    room = np.where(change.bends < 0, 0.9 * own.bends, np.maximum(_MOST_BEND - own.bends, 0)) + 1e-6
    change.turns[:, np.take(clip.segments.pivots, HINGES)] *= ((1 + (change.bends / room) ** 4) ** -0.25)[..., None]
    change.turns[:, clip.motion.skeleton.path_to(clip.body.pelvis)] = 0
    posed = replace(own.motion, rotations=multiply(own.motion.rotations, rotvec_to_quat(change.turns)))

    pelvis = multiply(_about_z(heading), multiply(own.pelvis, rotvec_to_quat(change.tilt)))
    turn = multiply(pelvis, invert(clip.segments.orientations(posed)[:, s.PELVIS]))
    steps = (own.steps + change.steps) * np.exp(1j * heading)
    path = np.cumsum([_level(own.points[0, s.PELVIS]), *steps[:-1]])
    places = clip.size * np.stack([path.real, path.imag, own.points[:, s.PELVIS, 2] + change.height], axis=1)
    moved = clip.segments.move(posed, turn[:, None].repeat(len(s.NAMES), axis=1), places)
    # Beyond either clip a low foot would pass through the floor, so it keeps a share of its own height.
    clearance = np.maximum(own.clearance + change.clearance, np.minimum(own.clearance, 0.3 * own.clearance))
    contacts = smoothstep(own.contacts + change.contacts, 0.2, 0.6)
    lowest_hands = np.minimum(clip.size * own.points[:, s.HANDS, 2], clip.floor[:, 0].mean() + _HAND_LENGTH)
    return Mix(clip, moved, clip.size * clearance, contacts, lowest_hands, freedom)


class _Samples:
    """A clip at some times in seconds. Lengths are in leg lengths, and level vectors are complex numbers."""

    def __init__(self, clip: ClipFeatures, times: np.ndarray) -> None:
        self.clip, self.times, self.motion = clip, times, clip.sample(times)
        self.points = clip.at(clip.points, times) / clip.size
        self.pelvis = unit(clip.at(clip.pelvis, times))
        self.steps = np.diff(_level(self.points[:, s.PELVIS]), append=_level(self.points[-1, s.PELVIS]))
        self.height = self.points[:, s.PELVIS, 2] - clip.floor[:, 0].mean() / clip.size
        self.clearance = (self.points[:, LEGS[:, 2:], 2] - clip.floor / clip.size).min(axis=2)
        self.foot_velocities = clip.at(clip.motion.fps * np.gradient(clip.points[:, s.FEET], axis=0), times) / clip.size
        self.contacts = clip.at(clip.contacts, times).clip(0, 1)
        self.bends = np.arccos(np.vecdot(*bones_at_hinges(self.points)).clip(-1, 1))


class _Change(NamedTuple):
    """What is to be added to `_Samples`, frame by frame.

    Attributes:
        turns: Rotation vectors (frames, joints, 3) in each joint's own frame.
        bends: What those add to the angle of each knee and elbow, (frames, 4).
        turning: An angle about the vertical since the frame before, which turns the path too.
        tilt: The pelvis's further rotation vector, in its own frame.
    """

    turns: np.ndarray
    bends: np.ndarray
    turning: np.ndarray
    tilt: np.ndarray
    steps: np.ndarray
    height: np.ndarray
    clearance: np.ndarray
    contacts: np.ndarray

    def weighted(self, weights: Weights, clip: ClipFeatures) -> "_Change":
        joints = weights.of_joints(clip.body)
        hinges = joints[np.take(clip.segments.pivots, HINGES)]
        return _Change(joints[:, None] * self.turns, hinges * self.bends, *(weights.body * each for each in self[2:]))


def _toward(own: _Samples, partner: Partner) -> _Change:
    """Return the change that gives the partner's motion at the aligned times."""
    times, jumps = _partner_times(own.clip, partner.alignment, own.times)
    other, fps = _Samples(partner.clip, times), own.motion.fps
    order = own.motion.skeleton.locate(other.motion.skeleton)

    def eased(values: np.ndarray) -> np.ndarray:
        return smoothed(_without_jumps(values, jumps, _JUMP_SECONDS * fps), _DETAIL_SECONDS * fps)

    ours, theirs = (_level(each.points - each.points[:, :1]) for each in (own, other))
    overlap = np.split((ours * theirs.conj()).sum(axis=1), jumps)
    onto = np.unwrap(np.angle(np.concatenate([_smoothed_complex(each, _TURN_SECONDS * fps) for each in overlap])))
    turning, steps = np.diff(onto, prepend=onto[0]), other.steps * np.exp(1j * onto) - own.steps
    for jump in jumps:
        turning[jump], steps[jump - 1] = 0, steps[jump - 2]
    alike = _same_footwork(own, other, onto)
    turns = eased(_turns_between(own.motion.rotations, other.motion.rotations[:, order]))
    bends = eased(other.bends - own.bends)
    legs = [joint for leg in own.clip.body.legs for joint in own.motion.skeleton.subtree(leg.chain[0])]
    turns[:, legs] *= alike[:, None, None]
    bends[:, : len(s.SHINS)] *= alike[:, None]
    return _Change(
        turns,
        bends,
        -alike * smoothed(turning, _DETAIL_SECONDS * fps),
        alike[:, None] * eased(_turns_between(own.pelvis, multiply(_about_z(onto), other.pelvis))),
        alike * (eased(steps.real) + 1j * eased(steps.imag)),
        alike * eased(other.height - own.height),
        alike[:, None] * eased(other.clearance - own.clearance),
        alike[:, None, None] * (other.contacts - own.contacts),
    )


def _same_footwork(own: _Samples, other: _Samples, onto: np.ndarray) -> np.ndarray:
    """Return how well the feet move together around each frame, from 0 to 1. Unlike steps would mix to a shuffle."""
    fps = own.motion.fps
    ours, theirs = (each.foot_velocities for each in (own, other))
    theirs = rotate(_about_z(onto)[:, None], theirs)
    shared, total = (
        smoothed(np.sum(each, axis=(1, 2)), _FOOTWORK_SECONDS * fps) + _STILL_FEET**2
        for each in (2 * ours * theirs, ours**2 + theirs**2)
    )
    return smoothstep(shared / total, *_FOOTWORK_AGREEMENT)


def _from_average(own: _Samples) -> _Change:
    """Return the change that doubles the clip's movements about its running average. Postures that last stay."""
    frames, none = _AVERAGE_SECONDS * own.motion.fps, np.zeros(len(own.times))

    def away(rotations: np.ndarray) -> np.ndarray:
        return -_turns_between(rotations, unit(smoothed(continuous(rotations), frames)))

    bends, height = (values - smoothed(values, frames) for values in (own.bends, own.height))
    turns, tilt = away(own.motion.rotations), away(own.pelvis)
    return _Change(turns, bends, none, tilt, own.steps, height, own.clearance, 0 * own.contacts)


def _partner_times(clip: ClipFeatures, alignment: Alignment, times: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """Return the partner's time at each of the clip's `times`, and the indices at which it jumps."""
    stretches = zip(np.split(clip.times, alignment.jumps), np.split(alignment.times, alignment.jumps), strict=True)
    jumps = np.searchsorted(times, clip.times[alignment.jumps])
    found = [np.interp(own, *each) for own, each in zip(np.split(times, jumps), stretches, strict=True)]
    return np.concatenate(found), sorted({int(jump) for jump in jumps if 0 < jump < len(times)})


def _turns_between(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    turns = quat_to_rotvec(multiply(invert(ours), theirs))
    return turns * (1 - smoothstep(length(turns), *_FAR_APART))[..., None]


def _without_jumps(values: np.ndarray, jumps: list[int], frames: float) -> np.ndarray:
    """Return `values` (frames, ...) with the step before each jump spread over so many frames to either side."""
    values = values.copy()
    for jump in jumps:
        away = np.arange(len(values)) - jump + 0.5
        near = np.abs(away) < frames
        share = smoothstep(away[near], -frames, frames) - (away[near] > 0)
        values[near] += np.multiply.outer(share, values[jump] - values[jump - 1])
    return values


def _level(vectors: np.ndarray) -> np.ndarray:
    return vectors[..., 0] + 1j * vectors[..., 1]


def _smoothed_complex(values: np.ndarray, frames: float) -> np.ndarray:
    return smoothed(values.real, frames) + 1j * smoothed(values.imag, frames)


def _about_z(angles: np.ndarray) -> np.ndarray:
    return rotvec_to_quat(np.outer(angles, [0, 0, 1]))
