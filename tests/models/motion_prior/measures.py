"""Clips for the prior's tests, and what is measured on its results. Lengths are metres, with Z up."""

from dataclasses import replace

import numpy as np

import zoo
from tests.helpers import sample
from zoo import Body, Motion
from zoo.formats.deepmimic import looped
from zoo.motion.body import segments as s
from zoo.motion.body.facing import bearing_of
from zoo.motion.body.segments import segments_of


def repeated(action, seconds):
    cycle = zoo.read(sample(action))
    return looped(cycle, round(seconds * cycle.fps)).resample(30)


def standing(noise=0.0, frames=60):
    clip = zoo.read(sample("punch")).sample(np.zeros(frames), 30)
    rotations = clip.rotations + np.random.default_rng(0).normal(0, noise, clip.rotations.shape)
    return replace(clip, rotations=rotations / np.linalg.norm(rotations, axis=2, keepdims=True))


def landmarks(motion, like=None):
    return segments_of(Body.of(like or motion)).landmarks(motion)[:, :16]


def speeds(points):
    return 30 * np.linalg.norm(np.diff(points, axis=0), axis=-1)


def limb_speed(points):
    return speeds(points - points[:, :1]).mean()


def slide(points):
    return speeds(points[:, s.FEET, :2]).min(axis=1).mean()


def jolts(points):
    return np.linalg.norm(np.diff(points, 2, axis=0), axis=2).mean(axis=1)


def ahead_and_left(future, clip):
    """The pelvis's path as complex numbers, from where the clip ends and as it faces."""
    past = landmarks(clip)
    path = (landmarks(future, clip)[:, 0, :2] - past[-1, 0, :2]) @ [1, 1j]
    return path * np.exp(-1j * np.unwrap(bearing_of(past[-15:])).mean())


def turning(motion, joint):
    """The mean angle, in radians, by which a joint turns from frame to frame."""
    return 2 * np.arccos(np.abs(np.vecdot(motion.rotations[1:, joint], motion.rotations[:-1, joint])).clip(0, 1)).mean()


def with_a_wagging_finger(clip):
    """The clip with one more joint, under the left wrist, which turns to and fro."""
    old, wrist = clip.skeleton, Body.of(clip).left_arm.end
    offset = 0.3 * old.offsets[wrist]
    skeleton = zoo.Skeleton([*old.names, "finger"], [*old.parents, wrist], [*old.offsets, offset], [*old.tips, offset])
    half = 0.2 * np.sin(np.arange(len(clip)) / 3)
    turns = np.column_stack([np.sin(half), 0 * half, 0 * half, np.cos(half)])
    rotations = np.concatenate([clip.rotations, turns[:, None]], axis=1)
    return Motion(skeleton, clip.fps, rotations, np.insert(clip.translations, len(old), offset, axis=1))
