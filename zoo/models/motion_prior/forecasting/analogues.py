"""Correcting the mean forecast by how it erred at the person's own earlier moments that were like the present."""

from typing import Any

import numpy as np
import torch

from zoo.models.motion_prior.drawing_poses import mean_future
from zoo.models.motion_prior.matching.library import distances, features_of, liveliness
from zoo.models.motion_prior.matching.rig import SPACE
from zoo.models.motion_prior.performer import Performer, finite

_ANALOGUES = 5
_EARLIER = 8  # frames: moments are compared now, and this long before
# A moment counts little if it is further off than these millimetres and this share of the speed in mm/s.
_REACH, _REACH_IN_SPEED = 25.0, 0.1
# The uncorrected forecast counts as much as this many perfect analogues, and those under a weight are not tried.
_PRIOR_WEIGHT, _LEAST_WEIGHT = 0.5, 0.03


def corrected_mean(model: Any, person: Performer, past: torch.Tensor) -> np.ndarray:
    """Return the mean of the poses (stride, 18, 3) that follow the anchored `past`, in which NaN is hidden."""
    library, observed, stride = person.library, model.task.observed, model.network.stride
    frames, weights = _analogues(person, stride)
    rows, starts = frames[:, None] + np.arange(1 - observed, stride + 1), library.starts[frames, None]
    windows, truth = past[None], np.zeros((0, stride, *past.shape[1:]))
    if len(frames):
        poses = SPACE.anchored(torch.from_numpy(library.poses[np.maximum(rows, starts)]), observed - 1)
        if model.use_mask:  # frames from before a stretch's start are hidden, as they are for a short clip
            poses[torch.from_numpy(rows < starts)] = torch.nan
        windows, truth = torch.cat([windows, poses[:, :observed].to(past)]), poses[:, observed:].numpy()
    hidden = windows.isnan()
    windows = windows.to(model.mean)
    seen, cues = model.observe(windows, hidden.to(windows.device) if hidden.any() else None)
    means = finite(mean_future(model, seen, cues.gaps))
    return means[0] + np.tensordot(weights, truth - means[1:], 1) / (weights.sum() + _PRIOR_WEIGHT)


def _analogues(person: Performer, stride: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the library's frames that are most like the present and have a stride after them, and their weights."""
    library, past = person.library, person.past.poses
    frames = np.flatnonzero((library.room >= stride) & (np.arange(len(library)) - library.starts >= _EARLIER + 2))
    if not (person.is_whole and person.stretches and len(past) > _EARLIER + 2):
        return frames[:0], np.zeros(0)
    now, before = distances(features_of(past[-_EARLIER - 3 :])[[-1, 2]], library.features)
    reach = _REACH + _REACH_IN_SPEED * liveliness(past[-15:])[-10:].mean()
    weights = np.exp(-(now[frames] ** 2 + before[frames - _EARLIER] ** 2) / (2 * reach**2))
    best = np.argsort(-weights, kind="stable")[:_ANALOGUES]
    best = best[weights[best] > _LEAST_WEIGHT]
    return frames[best], weights[best]
