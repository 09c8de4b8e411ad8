"""Normalised power spectrum similarity (Gopalakrishnan et al., 2019)."""

from collections.abc import Sequence

import torch
from torch import Tensor

from zoo.metrics.base import ActionMean


class NPSS(ActionMean):
    """The distance between predicted and true power spectra, (actions, spans); lower is better.

    For each window and coordinate it is the L1 distance of the two normalised, cumulative spectra. The mean is
    weighted by the true signal's power.

    Args:
        spans: The ranges of frames that are scored, each on its own.
    """

    def __init__(self, spans: Sequence[slice] = (slice(None),), actions: int = 1) -> None:
        super().__init__(len(spans), actions)
        self.spans = spans

    def update(self, predicted: Tensor, target: Tensor, action: Tensor | None = None) -> None:  # type: ignore[override]
        distances, powers = [], []
        for span in self.spans:
            ours, _ = _spectrum(predicted[:, span])
            truth, power = _spectrum(target[:, span])
            powers.append(power.sum(1))
            distances.append(((ours - truth).cumsum(1).abs().sum(1) * power).sum(1) / powers[-1].clamp_min(1e-30))
        super().update(torch.stack(distances, dim=1), action, torch.stack(powers, dim=1))


def _spectrum(poses: Tensor) -> tuple[Tensor, Tensor]:
    """Return each coordinate's share of power by frequency, and its total power."""
    power = torch.fft.fft(poses.flatten(2), dim=1).abs().square()
    total = power.sum(1)
    return power / total[:, None].clamp_min(1e-30), total
