import pytest
import torch

import zoo
from tests.bodies import walk
from tests.helpers import untrained
from zoo import models
from zoo.augment.simple import time_warp
from zoo.data import MotionFolder
from zoo.models.base import silent_trainer
from zoo.models.evaluation.scoring import overall


def test_gated_layers_learn_to_forecast_a_walk_at_a_new_pace():
    for split, paces in {"train": (0.7, 1.0, 1.3), "test": (0.85,)}.items():
        for pace in paces:
            zoo.write(time_warp(walk(), pace), f"walks/{split}/{pace}.bvh")
    torch.manual_seed(0)
    model = models.MotionMLP(gated=True, width=32, joint_width=32, optimizer="muon", lr=0.01)
    data, trainer = MotionFolder(root="walks", hold_out=False, batch_size=16, future=4), silent_trainer(max_steps=60)
    trainer.fit(model, data)
    trainer.test(model, data, verbose=False)
    assert overall(model.scores["mpjpe"]["average"]) < 0.3 * overall(model.baseline_scores["mpjpe"]["average"])


@pytest.mark.parametrize("observed", [2, 3, 12])
@pytest.mark.parametrize("joint_width", [6, 8])
def test_a_window_is_forecast_the_same_in_any_batch(observed, joint_width):
    model = untrained("MotionMLP", observed=observed, gated=True, joint_width=joint_width, use_mask=True)
    past = torch.randn(3, observed, model.task.joints, 3)
    torch.testing.assert_close(model(past)[1:2], model(past[1:2]), atol=1e-2, rtol=1e-3)


@pytest.mark.parametrize("gated", [False, True])
def test_mixed_precision_keeps_velocities_that_are_small_beside_the_pose(gated):
    network = untrained("MotionMLP", gated=gated).network
    network.step.fill_(1e-3)
    past = 2 + 1e-3 * torch.randn(3, 12, len(network.to_bones), 3).cumsum(1)
    exact = network(past, None) - past[:, -1:]
    with torch.autocast("cpu"):
        mixed = network(past, None) - past[:, -1:]
    assert (mixed - exact).norm() < 0.05 * exact.norm()
