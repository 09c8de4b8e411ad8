"""Forecasting from frames as they come."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from zoo.data import Task
from zoo.data.spaces.world import WorldSpace
from zoo.errors import InputError
from zoo.models.inference.incoming_frames import Incoming, IncomingFrames
from zoo.models.inference.incoming_points import IncomingPoints
from zoo.models.inference.observation import ClipTail, TooLittleSeen
from zoo.motion import Body, Motion
from zoo.motion.repair import close_gaps, has_gaps

# What is kept beyond the model's window, in seconds, unless a model asks for more.
_HISTORY = 8.0
# A tracker's points are posed at every push, so fewer are kept, and never more than that.
_POINTS_HISTORY = 1.0
# A model that is not made for gaps is given interpolated ones, unless nothing was seen for this many seconds.
_LONGEST_LOSS = 1.0
_POINTS_RATE = 30.0  # Hz, for a model that has no rate of its own


class Stream:
    """One person's latest frames, and the forecast that follows them. `Forecaster.stream` makes one.

    With the keywords `rig`, `names`, `parents` or `up`, which are those of `zoo.from_positions`, it takes a tracker's
    points in place of clips.
    """

    def __init__(
        self,
        forecast: Callable[[Motion], Motion],
        task: Task | None,
        takes_gaps: bool,
        history: float | None = None,
        **tracker: Any,
    ) -> None:
        self._forecast, self._takes_gaps = forecast, takes_gaps
        self._window = 0.0 if task is None else task.observed / task.space.fps
        self._incoming: Incoming
        if any(value is not None for value in tracker.values()):
            seconds = self._window + min(history or _POINTS_HISTORY, _HISTORY)
            self._incoming = IncomingPoints(_POINTS_RATE if task is None else task.space.fps, seconds, **tracker)
        else:
            any_rig = task is not None and isinstance(task.space, WorldSpace)
            self._incoming = IncomingFrames(self._window + (history or _HISTORY), skips_pose=any_rig)

    def push(self, frame: Motion | ArrayLike | None, time: float | None = None) -> Motion | None:
        """Add a frame, and return what `forecast` makes of all frames so far; None while that is too little.

        Args:
            frame: A clip of one frame or more, such as `clip[i]`, or a tracker's points (joints, 3), with NaN for what
                was not captured. None stands for a frame that was dropped.
            time: When it was captured, in seconds on any clock. Frames at uneven times are resampled, and missing ones
                count as dropped. Points need a time, and their forecast is at the model's rate.
        """
        self._incoming.add(frame, time)
        clip = self._incoming.clip()
        return None if clip is None else self._look_ahead(clip)

    def steer(self, route: Any = None, intent: Any = None) -> None:
        """Give a prior a new `route` or `intent`, as `forecast` takes them, in place of the last. Neither sets it free.

        Both count from the next push, and are worked off as further frames come.
        """
        if not hasattr(self._forecast, "steer"):
            raise InputError("this model's stream cannot be steered. Use the checkpoint prior.")
        self._forecast.steer(route, intent)

    def _look_ahead(self, clip: ClipTail) -> Motion | None:
        if not self._takes_gaps and has_gaps(clip[-2 - math.ceil(self._window * clip.fps) :]):
            if np.isnan(clip.rotations[-math.ceil(_LONGEST_LOSS * clip.fps) :]).all():
                return None
            clip = cast(ClipTail, close_gaps(clip))
        body = clip.body or Body.find(clip)
        try:
            future = self._forecast(replace(clip, body=body))
        except TooLittleSeen:
            return None
        self._incoming.keep_body(body)
        return future
