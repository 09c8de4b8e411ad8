"""Whether sampled futures are spread as widely as the truth is."""

import torch
from torch import Tensor

COVERED_SHARE = 0.9


def coverage(futures: Tensor, target: Tensor) -> Tensor:
    """Return, (windows, frames), whether the truth is among the nine in ten futures that are nearest to their mean.

    `futures` is (samples, windows, frames, joints, 3), and `target` has no first axis. The truth counts as one of the
    futures, so that samples with an honest spread score 0.9 on average, however few they are.
    """
    pooled = torch.cat([target[None], futures])
    distances = (pooled - pooled.mean(0)).norm(dim=-1).mean(-1)
    return (COVERED_SHARE * len(pooled) - (distances[1:] < distances[0]).sum(0)).clamp(0, 1)
