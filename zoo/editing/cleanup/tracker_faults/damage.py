"""The faults of trackers, put into a clip on purpose to measure how well they are mended."""

from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from zoo.editing.ik import LEGS, bone_turns
from zoo.motion import Body, Motion
from zoo.motion.body import segments as s
from zoo.motion.body.segments import segments_of
from zoo.motion.curves import smoothed
from zoo.motion.rotations import IDENTITY, multiply, rotvec_to_quat
from zoo.motion.vectors import unit

# Each is also the kind of the finding that names it.
TrackerFault = Literal["pop", "swapped_legs", "freeze", "flip", "restart", "wobble"]
TRACKER_FAULTS: tuple[TrackerFault, ...] = get_args(TrackerFault)

_POP_DEGREES = (30, 90)
_WOBBLE_DEGREES, _WOBBLE_METRES, _WOBBLE_SECONDS = 3.0, 0.025, 0.1
_RESTART_METRES = 1.5


def with_fault(motion: Motion, kind: TrackerFault, frames: slice, random: np.random.Generator) -> Motion:
    """Return the clip with one kind of fault in some `frames`. A restart is at their first, and wobble is in all."""
    if kind == "freeze":
        rows = np.arange(len(motion))
        rows[frames] = frames.start - 1
        return replace(motion, rotations=motion.rotations[rows], translations=motion.translations[rows])
    segments = segments_of(Body.of(motion))
    points = segments.landmarks(motion)
    pelvis, turns = points[:, s.PELVIS].copy(), np.tile(IDENTITY, (len(motion), len(s.NAMES), 1))
    match kind:
        case "pop":
            upper = random.choice(s.UPPER_ARMS + s.THIGHS)
            axis = unit(np.cross(points[frames.start, upper + 2] - points[frames.start, upper], random.normal(size=3)))
            turns[frames, upper : upper + 3] = rotvec_to_quat(axis * np.radians(random.uniform(*_POP_DEGREES)))
        case "swapped_legs":
            legs = points[frames][:, LEGS[:, :3]]
            turns[frames, LEGS[:, :3]] = bone_turns(legs, legs[:, ::-1])[:, :, [0, 1, 1]]
        case "flip":
            turns[frames] = np.eye(4)[random.integers(3)]
        case "restart":
            pelvis[frames.start :, :2] += _RESTART_METRES * unit(random.normal(size=2))
        case "wobble":
            noise = smoothed(random.normal(size=(len(motion), len(s.NAMES) + 1, 3)), _WOBBLE_SECONDS * motion.fps)
            noise /= np.sqrt(3) * noise.std()
            pelvis += _WOBBLE_METRES * noise[:, -1]
            turns = rotvec_to_quat(np.radians(_WOBBLE_DEGREES) * noise[:, :-1])
            for segment, parent in enumerate(s.PARENTS[1:], 1):
                turns[:, segment] = multiply(turns[:, parent], turns[:, segment])
    return segments.move(motion, turns, pelvis)
