"""Smooth curves between the frames of a clip, and across its gaps."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from zoo.motion.curves import fit_curve
from zoo.motion.motion import Motion
from zoo.motion.repair import close_gaps, continuous
from zoo.motion.vectors import unit

# A joint's velocity at the edge of a gap dies away over about this long.
_MOMENTUM_SECONDS = 0.08
_FIRM = 1e10


def missing(motion: Motion) -> tuple[np.ndarray, np.ndarray]:
    """Return which rotations and which translations are missing, each (frames, joints)."""
    return np.isnan(motion.rotations).any(axis=2), np.isnan(motion.translations).any(axis=2)


def sample_smoothly(motion: Motion, frames: np.ndarray, fps: float) -> Motion:
    """Return `motion.sample(frames, fps)` of a clip without gaps, but on splines: straight lines would add jerk."""
    if np.abs(frames - np.rint(frames)).max(initial=0) < 1e-6:
        return motion.sample(frames, fps)
    rotations, translations = (
        CubicSpline(np.arange(len(motion)), values)(frames)
        for values in (continuous(motion.rotations), motion.translations)
    )
    return Motion(motion.skeleton, fps, unit(rotations), translations)


def bridge_gaps(motion: Motion) -> Motion:
    """Return a copy of the clip without gaps. Unlike `close_gaps`, each joint keeps its velocity at a gap's edges."""
    straight, stiffness = close_gaps(motion), (_MOMENTUM_SECONDS * motion.fps) ** 2
    rotations, translations = continuous(straight.rotations), straight.translations.copy()
    for values, lost in zip((rotations, translations), missing(motion), strict=True):
        for joint in np.flatnonzero(lost.any(axis=0) & ~lost.all(axis=0)):
            line = values[:, joint]
            if np.ptp(line, axis=0).any():  # an offset stays exactly what it is
                curve = fit_curve(line, _FIRM * ~lost[:, joint], np.diff(line, axis=0), 1.0, stiffness)
                line[lost[:, joint]] = curve[lost[:, joint]]
    return replace(motion, rotations=unit(rotations), translations=translations)
