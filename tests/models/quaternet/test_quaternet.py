import numpy as np
import pytest
import torch
from scipy.spatial.transform import Rotation

from tests.helpers import swaying, untrained
from zoo import models
from zoo.data import Task
from zoo.data.spaces.pose import PoseSpace
from zoo.data.spaces.world import STANDARD, WorldSpace
from zoo.formats.common import rigs


def test_the_output_is_multiplied_onto_the_last_rotation():
    model, turn = untrained("QuaterNet", "angles"), Rotation.from_rotvec([0.3, -0.2, 0.1])
    model.network.read_out.weight.data.zero_()
    model.network.read_out.bias.data = (
        torch.tensor(turn.as_quat() - [0, 0, 0, 1]).float().repeat_interleave(len(model.mean))
    )
    past = 0.5 * torch.randn(1, 12, *model.mean.shape)
    expected = turn * turn * Rotation.from_rotvec(past[0, -1].numpy())
    assert np.abs((Rotation.from_rotvec(model(past)[0, 1].detach().numpy()) * expected.inv()).magnitude()).max() < 1e-4


@pytest.mark.parametrize(
    "space",
    [PoseSpace(rigs.CMU, 30.0, "angles"), PoseSpace(rigs.CMU, 30.0, "positions"), WorldSpace(STANDARD, 30.0, "world")],
)
def test_a_new_network_gives_the_last_pose_back_in_every_space(space):
    model, past = models.QuaterNet(width=4), torch.from_numpy(space.encode(swaying(frames=12))).float()[None]
    model.build(Task(space, 12, 2))
    model.network.measure(past)
    future, norm = model.network(past, 2, None)
    assert (future - past[:, -1:]).abs().max() < 1e-4 * past.abs().max()
    assert norm == 0


def test_a_forced_frame_changes_only_those_after_it():
    model = untrained("QuaterNet", "angles")
    past, truth = 0.5 * torch.randn(2, 1, 12, *model.mean.shape)
    alone, forced = model.network(past, 4, None)[0], model.network(past, 4, None, truth, [1])[0]
    assert ((alone - forced).abs().flatten(2).amax(2) > 1e-4).tolist() == [[False, False, True, True]]
