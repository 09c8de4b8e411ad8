import math

import pytest
import torch

from zoo.metrics import MPJPE, NPSS, AngleError, GeodesicError
from zoo.metrics.published import published


def about_z(*angles):
    """One window of one joint, with a frame for each angle."""
    return torch.tensor([[[[0, 0, angle]] for angle in angles]], dtype=torch.float32)


def test_mpjpe_is_kept_apart_by_action_and_weighted_by_joint():
    metric = MPJPE(frames=1, actions=3, joint_weights=torch.tensor([0.75, 0.25]))
    predicted = torch.tensor([[[[3.0, 4, 0], [0, 0, 1]]], [[[0, 0, 0], [0, 8, 0]]]])
    metric.update(predicted, torch.zeros(2, 1, 2, 3), torch.tensor([0, 2]))
    metric.update(torch.zeros(1, 1, 2, 3), torch.zeros(1, 1, 2, 3), torch.tensor([2]))
    assert metric.compute()[:, 0].tolist() == pytest.approx([4, math.nan, 1], nan_ok=True)


def test_the_angle_error_jumps_at_pi_and_the_geodesic_does_not():
    predicted, target = about_z(0.5, -3.1), about_z(0.2, 3.1)
    assert AngleError(2)(predicted, target).flatten().tolist() == pytest.approx([0.3, 6.2], abs=1e-5)
    assert GeodesicError(2)(predicted, target).flatten().tolist() == pytest.approx([0.3, 2 * math.pi - 6.2], abs=1e-5)


def test_an_angle_that_is_constant_in_truth_is_left_out():
    assert AngleError(2)(about_z(1, 1), about_z(0.2, 0.2)).sum() == 0


def test_npss_ignores_phase_but_not_frequency():
    def wave(cycles, phase=0.0):
        return about_z(*torch.sin(2 * math.pi * cycles * torch.arange(16) / 16 + phase).tolist())

    assert NPSS()(wave(1, phase=1.0), wave(1)) == pytest.approx(0, abs=1e-5)
    # Half the power moves from bin 1 to 3, and half from 15 to 13.
    assert NPSS()(wave(3), wave(1)) == pytest.approx(2, abs=1e-5)


def test_published_figures_are_averaged_over_the_actions_asked_for():
    assert published("H36M", "mpjpe-256", "none", ["walking", "eating"])["Residual RNN"][2] == pytest.approx(20.0)
    five = ["basketball", "jumping", "running", "soccer", "walking"]
    assert published("CMU", "mae-8", "leg", five)["DMGNN"] == pytest.approx({1: 0.376, 6: 0.650, 10: 0.940}, abs=5e-4)
    assert published("H36M", "mpjpe-256", "random", ["walking"]) == {}
