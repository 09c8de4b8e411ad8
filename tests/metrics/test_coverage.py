import pytest
import torch

from zoo.metrics.coverage import coverage


@pytest.mark.parametrize("samples", [2, 10, 30])
def test_honest_samples_cover_nine_in_ten_however_few_they_are(samples):
    torch.manual_seed(0)
    futures, truth = torch.randn(samples, 4000, 1, 2, 3), torch.randn(4000, 1, 2, 3)
    assert coverage(futures, truth).mean() == pytest.approx(0.9, abs=0.015)


def test_overconfident_samples_cover_little_and_vague_ones_all():
    torch.manual_seed(0)
    futures, truth = torch.randn(20, 500, 1, 2, 3), torch.randn(500, 1, 2, 3)
    assert coverage(0.3 * futures, truth).mean() < 0.1
    assert coverage(3 * futures, truth).mean() > 0.99
