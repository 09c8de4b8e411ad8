import math

import numpy as np
import pytest
import torch
from scipy.spatial.transform import Rotation

from zoo import InputError
from zoo.data import H36M
from zoo.data.spaces.pose import PoseSpace
from zoo.formats.common import rigs
from zoo.models.components.rotations import quat_to_rotvec, rotation_loss, rotvec_to_quat

SPACE = PoseSpace(rigs.H36M, 25.0, "angles", H36M.still)


def poses(seed):
    return 0.7 * torch.randn(2, 3, len(SPACE.joints), 3, generator=torch.Generator().manual_seed(seed))


def test_conversions_are_scipys_and_have_gradients_at_rest():
    vectors = torch.cat([poses(0).view(-1, 3), torch.zeros(1, 3)]).requires_grad_()
    quaternions = rotvec_to_quat(vectors)
    assert np.allclose(quaternions.detach(), Rotation.from_rotvec(vectors.detach().numpy()).as_quat(), atol=1e-5)
    (gradient,) = torch.autograd.grad(quat_to_rotvec(quaternions).sum(), vectors)
    assert torch.allclose(gradient, torch.ones_like(gradient), atol=1e-3)


def test_the_kinematic_loss_is_the_joints_distance_in_mean_bones():
    a, b = (SPACE.to_positions(poses(seed).numpy()) for seed in (0, 1))
    bone = np.linalg.norm(rigs.H36M.offsets[SPACE.points], axis=1).mean()
    loss = rotation_loss("kinematic", SPACE)(poses(0), poses(1))
    assert np.allclose(bone * loss.numpy(), np.linalg.norm(a - b, axis=3).mean(2), rtol=1e-3)


def test_the_euler_loss_takes_the_short_way_round():
    a, b = (Rotation.from_rotvec(poses(seed).view(-1, 3).numpy()).as_euler("xyz") for seed in (0, 1))
    assert np.abs(a - b).max() > math.pi
    expected = np.abs(np.angle(np.exp(1j * (a - b)))).reshape(2, 3, -1).mean(2)
    assert np.allclose(rotation_loss("euler", SPACE)(poses(0), poses(1)), expected, atol=1e-4)


def test_the_lie_loss_weighs_a_hip_above_a_knee_and_that_above_an_ankle():
    errors = torch.eye(len(SPACE.joints))[[SPACE.names.index(name) for name in ("LeftUpLeg", "LeftLeg", "LeftFoot")]]
    errors = errors[:, None, :, None].expand(-1, 1, -1, 3)
    hip, knee, ankle = rotation_loss("lie", SPACE)(errors, 0 * errors)
    assert hip > knee > ankle > 0


def test_a_loss_on_rotations_refuses_positions():
    with pytest.raises(InputError, match="representation=angles"):
        rotation_loss("euler", PoseSpace(rigs.H36M, 25.0, "positions"))
