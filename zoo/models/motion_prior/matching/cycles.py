"""A short clip that is one closed cycle, as a game's walk or run is, played a few times over."""

import numpy as np

from zoo.editing.blending import Placement, with_channels
from zoo.models.motion_prior.controller.labels import RATE
from zoo.models.motion_prior.matching.library import PoseLibrary, Stretch
from zoo.models.motion_prior.matching.playback import Replay, play
from zoo.models.motion_prior.matching.rig import PosedRig
from zoo.motion import Motion
from zoo.motion.body import segments as s
from zoo.motion.vectors import length

_UNROLLED = 3 * RATE  # frames: a cycle is repeated until it has these, and a longer one needs no repeating
# The start is a frame or so from the end in pose, and the body strays this many times as far from it in between.
_MOST_FRAMES_APART, _STRAYING = 1.5, 5.0
_SAME = 0.1  # of a frame's change: so near, the end repeats the start, however abruptly it turns into it


def unrolled(rig: PosedRig, stretch: Stretch) -> Stretch:
    """Return a stretch whose end leads into its start repeated, and any other as it is."""
    if len(stretch) >= _UNROLLED:
        return stretch
    poses = stretch.poses - stretch.poses[:, [s.PELVIS]] * [1, 1, 0]
    start = Placement.onto(poses[:1], poses[-1:]).points(poses[:2])
    step, to_start = poses[-1] - poses[-2], start[0] - poses[-1]
    apart, usual = length(to_start).mean(), length(np.diff(poses, axis=0)).mean()
    goes_on = apart < _SAME * usual or np.vdot(step, start[1] - start[0]) > 0.5 * np.vdot(step, step)
    # In a fast run one frame is far from the next, so the miss is measured from where the last step leads too.
    miss, farthest = min(apart, length(to_start - step).mean()), length(poses - poses[-1]).mean(axis=1).max()
    if not goes_on or apart >= _MOST_FRAMES_APART * usual or miss >= farthest / _STRAYING:
        return stretch
    # Two frames before the start give the velocity with which it is entered, and the one that the end stands for.
    before = np.arange(2.0, 0, -1)[:, None, None]
    longer = Stretch(
        *(
            np.concatenate([each[:1] + before * (each[:1] - each[1:2]), each])
            for each in (stretch.values, stretch.poses)
        )
    )
    entry = 1 if apart >= _SAME * usual and np.vdot(step, to_start) > 0.5 * np.vdot(step, step) else 2
    replays = [Replay(entry, len(longer) - 1 - entry)] * (_UNROLLED // len(stretch) + 1)
    values = play(rig, PoseLibrary([longer], 0.0), stretch, replays)[0]
    clip = with_channels(Motion.rest(rig.body.skeleton), values)
    return Stretch.of(clip, rig.poses(clip))
