"""Setting how widely the prior's samples spread, so that they hold the truth as often as they claim."""

from typing import Any

import torch

from zoo.data.sampling.windows import Windows
from zoo.metrics.coverage import COVERED_SHARE, coverage
from zoo.models.components.modes import evaluating, full_precision, seeded
from zoo.models.motion_prior.drawing_poses import draw_poses, surprise

_WINDOWS, _SAMPLES = 400, 10
_SECOND = 30  # frames
# For each of the two factors, the range in which it is sought. Much more noise than in training makes odd motion.
_RANGES = (0.5, 3.0), (1.0, 1.5)
_HALVINGS = 5


def calibrate_spread(model: Any, windows: Windows) -> None:
    """Set `model.network.spread` by the coverage on these windows, at the end of the first stride and after 1 s."""
    batch = windows.gather(torch.linspace(0, len(windows) - 1, min(_WINDOWS, len(windows))).long())
    network, truth = model.network, batch.future.to(model.mean)
    with evaluating(model), full_precision(model):
        past, cues = model.observe(batch.past.to(model.mean))
        if truth.shape[1] >= network.stride:
            whole = torch.cat([batch.past[:, -model.task.observed :].to(truth), truth[:, : network.stride]], dim=1)
            network.usual_surprise.fill_(max(surprise(model, whole), 1e-3))
        for factor, frames in enumerate(min(each, truth.shape[1]) for each in (network.stride, _SECOND)):
            if factor and frames <= network.stride:
                break
            low, high = _RANGES[factor]
            for _ in range(_HALVINGS):
                network.spread[factor] = middle = (low + high) / 2
                with seeded(0):
                    futures = torch.stack([draw_poses(model, past, cues.gaps, frames, True) for _ in range(_SAMPLES)])
                too_narrow = coverage(futures[:, :, -1:], truth[:, frames - 1 : frames]).mean() < COVERED_SHARE
                low, high = (middle, high) if too_narrow else (low, middle)
            network.spread[factor] = (low + high) / 2
