import numpy as np
import pytest
import torch

from tests.helpers import swaying
from zoo.data import H36M, Task
from zoo.editing.mirror import mirror
from zoo.formats.common import rigs
from zoo.motion.rotations import multiply, rotvec_to_quat


@pytest.fixture
def space():
    return H36M(protocol="best-of-50").new_space("positions")


@pytest.fixture
def clip():
    clip = swaying(rigs.H36M, 30, 50)
    clip.rotations[:, 0] = multiply(rotvec_to_quat(np.array([0, 2.0, 0])), clip.rotations[:, 0])
    clip.translations[:, [2, 7]] *= 1.1
    return clip


def test_a_window_and_its_future_come_back_as_the_clip(space, clip):
    window = space.anchored(torch.from_numpy(space.encode(clip))[None], 9)[0].numpy()
    assert np.allclose(space.observe(clip[:10]), window[:10], atol=0.01)
    ours, true = (
        each.positions()[:, space.points] - each.positions()[:, :1]
        for each in (space.decode(window[10:], clip[:10]), clip[10:])
    )
    assert np.linalg.norm(ours - true, axis=2).mean() < 3


def test_the_reflection_is_the_mirror_image(space, clip):
    reflected = space.observe(clip).reshape(30, -1) @ space.reflection()
    assert np.allclose(reflected.reshape(30, -1, 3), space.observe(mirror(clip)), atol=0.1)


def test_shoulders_hang_from_the_neck_and_a_checkpoint_keeps_the_joints(space):
    stored = Task.from_dict(Task(space, 25, 100).to_dict()).space
    assert stored.parents == [-1, 0, 1, -1, 3, 4, -1, 6, 7, 8, 7, 10, 11, 7, 13, 14]
