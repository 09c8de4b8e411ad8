import numpy as np
import pytest

import zoo
from tests.helpers import sample, swaying
from zoo.data import H36M, PoseSpace
from zoo.editing.mirror import mirror
from zoo.formats.common import rigs


def test_h36m_positions_are_the_literatures_22_joints_in_a_mean_over_32():
    space = PoseSpace(rigs.H36M, 25, "positions", H36M.still)
    assert set(range(32)) - set(space.joints) == {0, 1, 6, 11, 16, 20, 23, 24, 28, 31}
    counted = {joint: weight * 32 for joint, weight in zip(space.joints, space.point_weights, strict=True)}
    assert {joint: count for joint, count in counted.items() if count > 1} == {13: 3, 19: 2, 22: 2, 27: 2, 30: 2}


@pytest.mark.parametrize("representation", ["angles", "positions"])
def test_poses_decode_to_the_motion_that_they_came_from(representation):
    motion = zoo.read(sample("kick"))
    space = PoseSpace(motion.skeleton, motion.fps, representation)
    poses = space.encode(motion)
    back = space.encode(space.decode(poses, motion[:1]))
    assert np.abs(space.to_positions(back) - space.to_positions(poses)).max() < 10  # millimetres


def test_stretched_positions_decode_to_true_bone_lengths():
    motion = swaying(rigs.H36M)
    space = PoseSpace(rigs.H36M, 30, "positions")
    positions = space.decode(1.3 * space.encode(motion), motion).positions()
    lengths = np.linalg.norm(positions - positions[:, rigs.H36M.parents], axis=2)
    assert np.allclose(lengths[:, 1:], np.linalg.norm(rigs.H36M.offsets[1:], axis=1))


@pytest.mark.parametrize("representation", ["angles", "positions"])
@pytest.mark.parametrize("rig", [rigs.H36M, rigs.DEEPMIMIC])
def test_the_reflection_matrix_mirrors_poses(rig, representation):
    motion, space = swaying(rig), PoseSpace(rig, 30, representation)
    reflected = space.encode(motion).reshape(len(motion), -1) @ space.reflection()
    assert np.allclose(reflected, space.encode(mirror(motion)).reshape(len(motion), -1), atol=0.01)


def test_a_bvh_with_the_joints_in_another_order_gives_the_same_poses():
    motion, space = swaying(rigs.SMPL), PoseSpace(rigs.SMPL, 30, "angles")
    zoo.write(motion, "clip.bvh")
    assert zoo.read("clip.bvh").skeleton.names != rigs.SMPL.names
    assert np.allclose(space.encode(zoo.read("clip.bvh")), space.encode(motion), atol=1e-5)
