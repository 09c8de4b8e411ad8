"""The faults of synthesised and badly captured motion, added on purpose: to train on, and to test with."""

from dataclasses import replace
from typing import Literal

import numpy as np

from zoo.motion import Body, Motion
from zoo.motion.body import segments as s
from zoo.motion.body.segments import segments_of
from zoo.motion.rotations import IDENTITY, multiply, rotvec_to_quat
from zoo.motion.vectors import between, unit

Damage = Literal["sunk", "lifted", "drift", "crossed", "jitter", "strides"]
# Those that a policy is trained on.
DAMAGES: tuple[Damage, ...] = ("sunk", "lifted", "drift", "crossed", "jitter")

_HEIGHT = 0.08  # m
_DRIFT = 0.3  # m/s
_TOO_FAR = 0.3  # of the path, which the strides then miss
_JITTER_ANGLE, _JITTER_PLACE = 0.03, 0.005  # rad and m, in every frame
_SHARE = 0.4  # of the clip, for a fault that comes and goes


def damaged(motion: Motion, kind: Damage, random: np.random.Generator) -> Motion:
    """Return the clip with one kind of damage, whose time or direction is drawn from `random`."""
    segments = segments_of(Body.of(motion))
    points = segments.landmarks(motion)
    pelvis, turns = points[:, s.PELVIS].copy(), np.tile(IDENTITY, (len(motion), len(s.NAMES), 1))
    middle = random.uniform(_SHARE / 2, 1 - _SHARE / 2)
    inside = np.clip(4 - 8 / _SHARE * np.abs(np.linspace(0, 1, len(motion)) - middle), 0, 1)
    part = (inside**2 * (3 - 2 * inside))[:, None]
    match kind:
        case "sunk" | "lifted":
            pelvis += part * [0, 0, _HEIGHT if kind == "lifted" else -_HEIGHT]
        case "drift":
            bearing = random.uniform(0, 2 * np.pi)
            pelvis[:, :2] += np.outer(np.arange(len(motion)) / motion.fps * _DRIFT, [np.cos(bearing), np.sin(bearing)])
        case "strides":
            pelvis[:, :2] += _TOO_FAR * (pelvis - pelvis[0])[:, :2]
        case "crossed":
            # Both legs swing sideways, until the knees are on the body's midline.
            across = unit(points[:, s.THIGHS[0]] - points[:, s.THIGHS[1]])
            for thigh in s.THIGHS:
                bone = points[:, thigh + 1] - points[:, thigh]
                inward = across * np.vecdot(pelvis - points[:, thigh + 1], across)[:, None]
                turns[:, thigh : thigh + 3] = between(bone, bone + part * inward)[:, None]
        case "jitter":
            pelvis += random.normal(0, _JITTER_PLACE, pelvis.shape)
            rotations, joints = motion.rotations.copy(), sorted(set(segments.pivots))
            noise = random.normal(0, _JITTER_ANGLE, (len(motion), len(joints), 3))
            rotations[:, joints] = multiply(rotations[:, joints], rotvec_to_quat(noise))
            motion = replace(motion, rotations=rotations)
    return segments.move(motion, turns, pelvis)
