"""`Observation` for a clip that is on another human skeleton than the model's."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from zoo.data import Task
from zoo.data.spaces.pose import PoseSpace
from zoo.editing.retargeting.calibration import CalibratedRig
from zoo.editing.retargeting.levelling import on_flat_feet
from zoo.editing.retargeting.steps import pose_like
from zoo.editing.root_motion import travel_as_in
from zoo.errors import warn
from zoo.models.inference.observation import Observation, too_short
from zoo.motion import Body, Motion
from zoo.motion.body.connecting import connected, restored
from zoo.motion.repair import close_gaps
from zoo.motion.rotations import invert, multiply

# The user's rig is measured in this many seconds at the clip's end.
_MEASURED_SECONDS = 20.0


def observation_of(task: Task, motion: Motion, seconds: float, model: Any) -> Observation:
    """Return the end of a clip for a model of one skeleton. A human body on another is retargeted."""
    space = task.space
    if space.skeleton.locate(motion.skeleton) is None and space.body and Body.find(motion):
        return RetargetedObservation(task, motion, seconds, model.mean.float().cpu().numpy())
    return Observation(task, motion, seconds)


class RetargetedObservation(Observation):
    """The clip is retargeted onto the model's skeleton, and the forecast back onto the clip's."""

    def __init__(self, task: Task, motion: Motion, seconds: float, mean: np.ndarray) -> None:
        needed = math.ceil((task.observed - 1) * motion.fps / task.space.fps - 1e-3) + 1
        if len(motion) < needed:
            raise too_short(motion, needed)
        warn(
            f"the model is for another skeleton, of {len(task.space.skeleton)} joints, so the clip is retargeted onto "
            "that and the forecast back. Its published scores do not hold for this."
        )
        recent = motion[-max(needed, math.ceil(_MEASURED_SECONDS * motion.fps)) :]
        self._whole = connected(close_gaps(recent))
        self._own = CalibratedRig(self._whole)
        self._theirs = _rig_of(task.space, mean.astype(float).tobytes())
        there = pose_like(self._whole[-needed:], self._own, self._theirs, Motion.rest(task.space.skeleton))
        _copy_gaps(connected(motion[-needed:]), self._own.body, there, self._theirs.body)
        self._there = Observation(task, there, seconds)
        self.space, self.first, self.seen = task.space, len(motion) - needed, motion[-needed:]
        self.poses, self.times, self.frames = self._there.poses, self._there.times, self._there.frames

    def continue_with(self, poses: np.ndarray) -> Motion:
        future, last = self._there.continue_with(poses), self._whole[-1]
        start = close_gaps(Motion.join([self._there.seen[-1], future]))
        back = pose_like(start, self._theirs, self._own, last)
        # Only the changes are taken, so that the forecast starts where the clip ends and fingers stay as they are.
        rotations = multiply(back.rotations, multiply(invert(back.rotations[:1]), last.rotations))
        translations = last.translations + back.translations - back.translations[:1]
        result = on_flat_feet(replace(back, rotations=rotations, translations=translations), self._own)
        return restored(travel_as_in(self._whole, result[1:]), self.seen.skeleton)


@lru_cache(8)
def _rig_of(space: PoseSpace, mean: bytes) -> CalibratedRig:
    """Return the model's rig, measured in its mean pose: a data set's rest pose need not be one that a body takes."""
    pose = space.decode(np.frombuffer(mean).reshape(1, -1, 3), Motion.rest(space.skeleton))
    return CalibratedRig(pose, still=space.still)


def _copy_gaps(given: Motion, own: Body, there: Motion, theirs: Body) -> None:
    """Hide in `there` the joints of the limbs that `given` lacks, and all of them where it lacks the pelvis."""
    lost = np.isnan(given.rotations).any(axis=2)
    for ours, other in zip((*own.arms, *own.legs), (*theirs.arms, *theirs.legs), strict=True):
        for joint, same in ((ours.upper, other.upper), (ours.middle, other.middle), (ours.end, other.end)):
            there.rotations[lost[:, joint], same] = np.nan
    there.rotations[lost[:, own.pelvis]] = np.nan
