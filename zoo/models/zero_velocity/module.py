"""The baseline."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from torch import Tensor, nn

from zoo.data import PoseSpace, Task
from zoo.models.base.forecaster import Cues, Forecaster
from zoo.models.inference.incoming_points import tracker_options
from zoo.models.inference.observation import Observation
from zoo.models.inference.predictor import Plan
from zoo.models.inference.request import check_seconds
from zoo.models.inference.stream import Stream
from zoo.models.zero_velocity.network import RepeatLast
from zoo.motion import Motion


class ZeroVelocity(Forecaster):
    """Repeats the last frame. It needs no training, and takes any skeleton."""

    def build_network(self, task: Task) -> nn.Module:
        return RepeatLast()

    def advance(self, past: Tensor, frames: int, cues: Cues) -> Tensor:
        return self.network(past, frames)

    def look_at(self, motion: Motion, seconds: float, task: Task | None = None) -> Observation:
        own = Task(PoseSpace(motion.skeleton, motion.fps, "angles"), len(motion) if self.use_mask else 1, 1)
        return super().look_at(motion, seconds, task or own)

    def continue_clip(self, observation: Observation, count: int = 1, **cued: Any) -> list[Motion]:
        return [observation.last.sample(np.zeros(observation.frames), observation.seen.fps) for _ in range(count)]

    def continue_each(self, clips: Motion | Sequence[Motion], plan: Plan) -> Motion | list[Motion]:
        if isinstance(clips, Motion):
            return super().continue_each(clips, plan)
        return [self.continue_clip(plan(clip)[0])[0] for clip in clips]

    def stream(self, seconds: float = 1.0, onnx: bool = False, **options: Any) -> Stream:
        check_seconds(seconds)
        tracker = tracker_options(options)
        return Stream(lambda clip: self.forecast(clip, seconds, **options), None, self.use_mask, **tracker)
