from dataclasses import replace

import numpy as np
import pytest

import zoo
from tests.motion.game_rigs import walk_on
from zoo import Body, InputError
from zoo.editing.root_motion import travel_as_in, with_root_motion
from zoo.motion.joint_poses import with_world_poses, world_pose
from zoo.motion.rotations import multiply, rotvec_to_quat
from zoo.motion.vectors import length, rotate


def body_points(clip):
    return clip.positions()[:, clip.skeleton.subtree(Body.of(clip).pelvis)]


def distance(clip, joint):
    return length(np.diff(clip.positions()[[0, -1], joint], axis=0))[0]


def turning():
    """A walk whose root bone travels along a curve."""
    clip = with_root_motion(walk_on("Unreal"), "root")
    turns = rotvec_to_quat(np.outer(np.linspace(0, 2, len(clip)), [0, 1, 0]))
    places = np.cumsum(rotate(turns, np.gradient(clip.translations[:, 0], axis=0)), axis=0)
    return with_world_poses(clip, {0: (multiply(turns, clip.rotations[:, 0]), places)})


def test_travel_moves_to_the_root_bone_and_back_while_the_body_stays():
    clip = walk_on("Unreal")
    on_root = with_root_motion(clip, "root")
    back = with_root_motion(on_root, "pelvis")
    assert distance(on_root, 0) == pytest.approx(distance(clip, 1), rel=0.01)
    assert not on_root.translations[:, 0, 1].any()
    assert np.abs(on_root.translations[:, 1, [0, 2]]).max() < 10
    assert distance(back, 0) == 0
    for each in (on_root, back):
        np.testing.assert_allclose(body_points(each), body_points(clip), atol=1e-9)


@pytest.mark.parametrize("clip", [lambda: walk_on("Mixamo"), lambda: walk_on("Biped"), turning])
def test_a_clip_in_place_keeps_its_poses_and_its_heights(clip):
    clip = clip()
    given, points = body_points(clip), body_points(with_root_motion(clip, "none"))
    assert np.abs(points[:, 0, [0, 2]]).max() < 15
    np.testing.assert_allclose(points[..., 1], given[..., 1], atol=1e-9)
    np.testing.assert_allclose(length(points - points[:, :1]), length(given - given[:, :1]), atol=1e-9)


def test_a_bare_skeleton_is_given_a_root_bone_and_a_character_is_not():
    clip = walk_on("Mixamo")
    result = with_root_motion(clip, "root")
    assert result.skeleton.names == ("Root", *clip.skeleton.names)
    np.testing.assert_allclose(result.positions()[:, 1:], clip.positions(), atol=1e-9)
    character = replace(clip, skeleton=replace(clip.skeleton, skinned=[True] * len(clip.skeleton)))
    with pytest.raises(InputError, match="no root bone"):
        with_root_motion(character, "root")
    with pytest.raises(InputError, match="pelvis, root, none"):
        with_root_motion(clip, "hips")


def test_a_root_bone_that_was_left_behind_follows_and_turns_again():
    truth = turning()
    source, future = truth[:40], truth[40:]
    left = with_world_poses(future, {0: world_pose(source[-1], 0), 1: world_pose(future, 1)})
    result = travel_as_in(source, left)
    np.testing.assert_allclose(body_points(result), body_points(future), atol=1e-9)
    assert length(result.translations[:, 0] - future.translations[:, 0]).max() < 8
    assert np.abs(np.vecdot(result.rotations[:, 0], future.rotations[:, 0])).min() > 0.99
    np.testing.assert_array_equal(travel_as_in(source, future).translations, future.translations)


@pytest.mark.parametrize(
    ("rig", "carrier", "travels"), [("Unreal", "root", True), ("Unreal", "pelvis", False), ("Biped", "pelvis", True)]
)
def test_a_forecast_travels_on_the_bone_that_did(rig, carrier, travels):
    future = zoo.load("general").forecast(with_root_motion(walk_on(rig), carrier), 1.0)
    assert distance(future, Body.of(future).pelvis) > 50
    assert distance(future, 0) == pytest.approx(travels * distance(future, Body.of(future).pelvis), rel=0.1)
