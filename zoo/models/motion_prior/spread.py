"""Setting how widely the prior's samples spread, so that they hold the truth as often as they claim."""

from typing import Any

import torch

from zoo.data.sampling.windows import Windows
from zoo.metrics.coverage import COVERED_SHARE, coverage
from zoo.models.components.modes import evaluating, full_precision, seeded
from zoo.models.motion_prior.drawing_poses import draw_poses

_WINDOWS, _SAMPLES = 400, 10
_SECOND = 30  # frames
# For each of the two factors, the range in which it is sought. Much more noise than in training makes odd motion.
_RANGES = (0.5, 3.0), (0.7, 1.5)
_HALVINGS = 5


def calibrate_spread(model: Any, windows: Windows) -> None:
    """Set `model.network.spread` by the coverage on these windows, at the end of the first stride and after 1 s."""
    # Every action has as many windows, however brief it is. Here each second counts alike, as it does in a user's clip.
    steps = windows.starts.diff(prepend=windows.starts[:1] - 1, append=windows.starts[-1:] + 1)
    time = torch.minimum(steps[1:], steps[:-1]).cumsum(0)
    batch = windows.gather(
        torch.searchsorted(time, torch.linspace(1, int(time[-1]), min(_WINDOWS, len(windows))).long())
    )
    network, truth = model.network, batch.future.to(model.mean)
    with evaluating(model), full_precision(model):
        past, cues = model.observe(batch.past.to(model.mean))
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
