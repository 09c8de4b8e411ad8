from dataclasses import replace

import numpy as np
import pytest

import zoo
from tests.helpers import same_rotations, sample, swaying
from zoo import Body, Motion, Skeleton
from zoo.editing.travel import follow_feet
from zoo.formats.common import rigs


def test_slices_are_views_and_a_step_divides_the_rate():
    motion = swaying()
    assert np.shares_memory(motion[10:20].rotations, motion.rotations)
    assert (len(motion[10:20]), motion[::2].fps, len(motion[-1])) == (10, 15, 1)
    assert np.allclose(motion[-1].positions()[0], motion.positions()[-1])


def test_joining_undoes_slicing_and_takes_one_skeleton_and_rate():
    motion = swaying()
    joined = Motion.join([motion[:7], motion[7], motion[8:]])
    assert joined.skeleton is motion.skeleton and np.array_equal(joined.positions(), motion.positions())
    with pytest.raises(ValueError, match="30 and 15 Hz"):
        Motion.join([motion, motion[::2]])
    with pytest.raises(ValueError, match="different skeletons"):
        Motion.join([motion, replace(Motion.rest(rigs.H36M), fps=30)])


def test_posing_keeps_bone_lengths():
    positions = swaying().positions()
    lengths = np.linalg.norm(positions - positions[:, rigs.CMU.parents], axis=2)
    assert np.allclose(lengths[:, 1:], np.linalg.norm(rigs.CMU.offsets[1:], axis=1))


def test_resampling_follows_the_motion():
    fine, coarse = swaying(frames=241, fps=120), swaying(frames=51, fps=25)
    assert same_rotations(fine.resample(25).rotations, coarse.rotations, 1e-3)


def test_the_same_rig_is_found_in_any_units_but_not_with_other_axes():
    rig = rigs.CMU
    assert list(rig.locate(Skeleton(rig.names, rig.parents, rig.offsets * 5))) == list(range(len(rig)))
    assert rig.locate(Skeleton(rig.names, rig.parents, rig.offsets[:, [0, 2, 1]])) is None
    assert rig.locate(rigs.H36M) is None


def test_a_parent_must_come_first():
    with pytest.raises(ValueError, match="after its parent"):
        Skeleton(["a", "b", "c"], [-1, 2, 0], np.zeros((3, 3)))


def test_the_feet_carry_a_walk_about_as_far_as_it_really_went():
    walk = zoo.read(sample("walk"))
    pinned = replace(walk, translations=np.repeat(walk.translations[:1], len(walk), axis=0))
    velocity = (walk.translations[1, 0] - walk.translations[0, 0]) * walk.fps
    moved = follow_feet(pinned, velocity, Body.of(walk))
    assert walk.translations[-1, 0, 0] > 1
    assert np.linalg.norm(moved.translations[-1, 0] - walk.translations[-1, 0]) < 0.25
