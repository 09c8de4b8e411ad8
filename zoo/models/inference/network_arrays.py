"""A clip as the input of a forecaster's network or ONNX file, and their output as a clip again."""

import math
from typing import Any

import numpy as np
import torch

from zoo.data.spaces.world import WorldSpace
from zoo.errors import InputError
from zoo.models.components.gaps import fill_gaps
from zoo.models.inference.observation import Observation
from zoo.models.inference.retargeted_observation import observation_of
from zoo.models.inference.world_observation import WorldObservation
from zoo.motion import Motion


def encode_past(model: Any, clip: Motion, gaps: bool) -> np.ndarray:
    """Return what `Forecaster.encode_past` does."""
    past = _observe(model, clip, 1.0).poses[None].astype(np.float32)
    if gaps or not np.isnan(past).any():
        return past
    given = torch.from_numpy(past).to(model.mean)
    filled = fill_gaps(model.normalise(given), given.isnan()) * model.scale + model.mean
    return np.where(np.isnan(past), filled.float().cpu().numpy(), past)


def decode_future(model: Any, future: np.ndarray, clip: Motion) -> Motion:
    """Return what `Forecaster.decode_future` does."""
    poses, frame = np.asarray(future), (model.task.joints, 3)
    poses = poses[0] if poses.ndim == 4 and len(poses) == 1 else poses
    if poses.ndim != 3 or poses.shape[1:] != frame or not len(poses):
        raise InputError(f"the future has shape {np.shape(future)}. Give one window's, (frames, {frame[0]}, 3).")
    if not np.isfinite(poses).all():
        raise InputError("the future is not finite. NaN in the past needs a file that was exported with --gaps.")
    frames = max(1, math.floor(len(poses) * clip.fps / model.task.space.fps + 1e-3))
    observation = _observe(model, clip, frames / clip.fps)
    # Frames at the clip's end in which the pelvis was lost take up some of the forecast.
    covered = max(1, int((observation.times[1:] < len(poses) + 1e-3).sum()))
    return observation.continue_with(poses)[:covered]


def _observe(model: Any, clip: Motion, seconds: float) -> Observation:
    """Return the one window that a network sees, even of a model whose `forecast` looks further back."""
    if isinstance(model.task.space, WorldSpace):
        return WorldObservation(model.task, clip, seconds, model.use_mask)
    return observation_of(model.task, clip, seconds, model)
