"""The end of a clip as the prior sees it, and what it drew as a clip again."""

import numpy as np
import torch

from zoo.data import Task
from zoo.editing.bridging import sample_smoothly
from zoo.models.inference.world_observation import WorldObservation, after_last_jump
from zoo.models.motion_prior.grounding import Ground
from zoo.motion import Motion
from zoo.motion.repair import performance

# The seconds of the clip in which a like moment is sought, and from which the floor is found.
_HISTORY, _FLOOR_HISTORY = 5.0, 2.0
# Drawn beyond what was asked for, so that the last frames are grounded as those of a longer forecast are.
_RUN_OUT = 0.4  # s


class PriorObservation(WorldObservation):
    """It also knows what the person has lately been doing, and on which floor.

    Attributes:
        history: The last poses, (frames, 18, 3), in the world.
    """

    def __init__(self, task: Task, motion: Motion, seconds: float, masked: bool) -> None:
        super().__init__(task, motion, seconds, masked, makes_up_legs=True)
        self.frames += round(_RUN_OUT * self.space.fps)
        history = performance(self.clip[-round(_HISTORY * motion.fps) :]).resample(self.space.fps)
        poses = self.space.encode(history, self.body)
        first = min(after_last_jump(poses), max(0, len(poses) - 3))
        self.history = torch.from_numpy(poses[first:])
        self.ground = Ground(history[first:][-round(_FLOOR_HISTORY * history.fps) :], self.body)

    def continue_with(self, poses: np.ndarray) -> Motion:
        joined = self.joined(poses)
        joined = joined if self.holds_still else self.ground.settle(joined, self.free_axes)
        return self.in_place(sample_smoothly(joined, self.times[1:], self.seen.fps))
