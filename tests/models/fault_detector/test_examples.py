import numpy as np
import pytest
import torch

from tests.bodies import walk
from zoo import InputError
from zoo.data.spaces.world import STANDARD, WorldSpace
from zoo.models.fault_detector.examples import FRAMES, DamagedExcerpts


def poses():
    return WorldSpace(STANDARD, 30.0, "world").encode(walk()) / 1000


def test_damage_moves_the_points_keeps_the_bones_and_passes_over_gaps():
    gappy = poses()
    gappy[40:45] = np.nan
    stages = torch.stack(list(DamagedExcerpts([gappy]).draw(np.random.default_rng(0), 12)))
    bones = (stages[..., 1:, :] - stages[..., STANDARD.parents[1:], :]).norm(dim=-1)
    assert stages.shape == (4, 12, FRAMES, 18, 3) and stages.isfinite().all()
    assert (bones - bones[0]).abs().max() < 1e-4
    assert (stages.diff(dim=0).flatten(1).abs().amax(dim=1) > 0.005).all()


def test_clips_that_are_too_short_are_refused():
    with pytest.raises(InputError, match="Use longer clips"):
        DamagedExcerpts([poses()[:8]])
