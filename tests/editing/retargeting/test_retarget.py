from dataclasses import replace

import numpy as np
import pytest

import zoo
from tests.bodies import SAVED, kick, walk
from tests.motion.game_rigs import walk_on
from tests.motion.rigs import RIGS, build
from zoo import Body, InputError, InputWarning, Motion, Skeleton
from zoo.editing.root_motion import with_root_motion
from zoo.formats.common import rigs
from zoo.motion.body import segments as s
from zoo.motion.joint_poses import world_pose
from zoo.motion.kinematics import world_rotations
from zoo.motion.rotations import invert, multiply, quat_to_rotvec, rotvec_to_quat
from zoo.motion.vectors import between, length, rotate, unit

UPPERS = np.array([*s.UPPER_ARMS, *s.THIGHS])


def landmarks(clip):
    return s.Segments(Body.of(clip)).landmarks(clip)


def degrees_between_bones(a, b):
    """The mean angle between the limbs of two clips, which may face different ways."""
    bones = [unit(np.diff(landmarks(clip)[:, UPPERS[:, None] + [0, 1, 2]], axis=2)) for clip in (a, b)]
    flat = [each[..., :2] @ [1, 1j] for each in bones]
    flat[1] *= np.exp(1j * np.angle((flat[0] * flat[1].conj()).sum()))
    cosines = (flat[0] * flat[1].conj()).real + bones[0][..., 2] * bones[1][..., 2]
    return np.degrees(np.arccos(cosines.clip(-1, 1))).mean()


def posed(skeleton, frames=1, **turns):
    """The rest pose with some joints turned by rotation vectors in degrees, each (3,) or (frames, 3)."""
    clip = Motion.rest(skeleton).sample(np.zeros(frames), 30.0)
    for name, turn in turns.items():
        clip.rotations[:, skeleton.names.index(name)] = rotvec_to_quat(np.radians(turn))
    return clip


def resting_as(pose):
    points = pose.positions()[0]
    return replace(pose.skeleton, offsets=points - np.vstack([points, np.zeros(3)])[list(pose.skeleton.parents)])


def stretched(rig, **factors):
    skeleton = build(rig)[0]
    scales = [next((by for part, by in factors.items() if name.startswith(part)), 1) for name in skeleton.names]
    return replace(skeleton, offsets=skeleton.offsets * np.array(scales)[:, None])


def at(clip, name):
    return world_pose(clip, clip.skeleton.names.index(name))


@pytest.mark.parametrize("rig", RIGS)
def test_limbs_point_alike_on_every_rig_and_come_back(rig):
    clip, skeleton = kick(), build(rig)[0]
    result = zoo.retarget(clip, skeleton)
    assert (result.skeleton, result.fps, len(result)) == (skeleton, clip.fps, len(clip))
    assert degrees_between_bones(clip, result) < 3
    assert length(landmarks(zoo.retarget(result, clip)) - landmarks(clip)).mean() < 0.02


@pytest.mark.parametrize("saved", ["inches", "z up", "static root", "no toes", "240 Hz"])
def test_units_and_axes_make_no_difference(saved):
    other = SAVED[saved](walk())
    result = zoo.retarget(other, build("Xsens")[0]).resample(30)
    assert degrees_between_bones(result, walk_on("Xsens")) < 1.5
    np.testing.assert_allclose(result.translations[:, 0, 1], walk_on("Xsens").translations[:, 0, 1], atol=2)
    assert length(landmarks(zoo.retarget(walk(), other)) - landmarks(other.resample(30))).mean() < 0.02


def test_an_a_pose_gives_the_same_arms_and_palms_as_a_t_pose():
    in_a = resting_as(posed(build("Mixamo")[0], **{"m:LeftArm": (0, 0, -45), "m:RightArm": (0, 0, 45)}))
    np.testing.assert_allclose(zoo.retarget(walk(), in_a).positions(), walk_on("Mixamo").positions(), atol=0.01)


def test_a_rig_whose_bones_rest_along_one_axis_is_calibrated_by_its_clip():
    clip = walk_on("Mixamo")
    old = clip.skeleton
    bones = [old.offsets[children[0]] if children else (1, 0, 0) for children in old.children]
    axes = between(np.eye(3)[0], np.array(bones, dtype=float))
    above = np.vstack([axes, [0, 0, 0, 1]])[list(old.parents)]
    skeleton = replace(old, offsets=rotate(invert(above), old.offsets))
    rotations = multiply(invert(above), multiply(clip.rotations, axes))
    odd = Motion(skeleton, 30.0, rotations, rotate(invert(above), clip.translations))
    assert length(zoo.retarget(odd, old).positions() - clip.positions()).mean() < 2
    assert degrees_between_bones(zoo.retarget(kick(), odd), kick()) < 3
    with pytest.warns(InputWarning, match="Give a clip on it"):
        assert degrees_between_bones(zoo.retarget(kick(), rigs.H36M), kick()) < 3


def test_planted_feet_stay_still_and_on_the_floor_on_other_proportions():
    # A squat with swinging hips, on feet that do not move.
    bend, swing = (
        np.outer(30 - 30 * np.cos(np.arange(60) / 6), [1, 0, 0]),
        np.outer(np.sin(np.arange(60) / 4), [0, 25, 0]),
    )
    turns = {f"{part}_{side}": by * bend for part, by in (("thigh", -1), ("calf", 2), ("foot", -1)) for side in "lr"}
    clip = posed(build("Unreal")[0], 60, **turns, spine_01=swing)
    clip.translations[:, 1] -= at(clip, "foot_l")[1] - at(clip, "foot_l")[1][0]
    result = zoo.retarget(clip, stretched("Unreal", thigh=2.0, calf=0.6, foot=1.2, ball=1.5))
    for name in ("foot_l", "ball_r"):
        assert np.ptp(at(result, name)[1], axis=0).max() < 0.5
    assert at(result, "ball_l")[1][:, 1].mean() == pytest.approx(2, abs=0.5)


def test_hands_that_meet_still_meet():
    turns = {"upperarm_l": (0, -105, 0), "upperarm_r": (0, 105, 0), "lowerarm_l": (0, -5, 0), "lowerarm_r": (0, 5, 0)}
    clip = posed(build("Unreal")[0], 5, **turns)
    result = zoo.retarget(clip, stretched("Unreal", upperarm=1.8))
    given, ours = (length(at(each, "index_01_l")[1] - at(each, "index_01_r")[1])[0] for each in (clip, result))
    assert given < 6
    assert ours == pytest.approx(given, abs=1)


def test_fingers_curl_where_both_rigs_have_them():
    clip = posed(build("Unreal")[0], index_01_l=(0, 0, -60))
    result = zoo.retarget(clip, build("Perception Neuron")[0])
    assert np.abs(result.rotations[0, result.skeleton.names.index("LeftHandIndex1"), :3]).max() < 1e-6
    result = zoo.retarget(clip, build("Mixamo")[0])
    np.testing.assert_allclose(np.degrees(quat_to_rotvec(at(result, "m:LeftHandIndex1")[0][0])), (0, 0, -60), atol=0.1)


@pytest.mark.parametrize(("rig", "joint"), [("Unreal", "lowerarm_twist_01_l"), ("MotionBuilder", "LeftForeArmRoll")])
def test_a_twist_bone_takes_its_share_of_the_wrists_twist(rig, joint):
    result = zoo.retarget(posed(build("Xsens")[0], LeftWrist=(80, 0, 0)), build(rig)[0])
    world = np.degrees(quat_to_rotvec(world_rotations(result.skeleton, result.rotations)[0]))
    np.testing.assert_allclose(
        world[[result.skeleton.names.index(joint), Body.of(result).left_arm.end], 0], (40, 80), atol=0.1
    )


def test_a_bent_spine_is_spread_over_more_joints():
    result = zoo.retarget(posed(build("MotionBuilder")[0], Spine=(20, 0, 0), Spine1=(20, 0, 0)), build("Xsens")[0])
    bends = [np.degrees(quat_to_rotvec(at(result, name)[0][0]))[0] for name in ("Hips", "Chest", "Chest2", "Chest4")]
    assert bends[-1] == pytest.approx(40)
    assert (np.diff(bends) > 5).all()


def test_travel_stays_on_the_root_bone_and_ik_targets_follow_the_feet():
    clip = with_root_motion(walk_on("MotionBuilder"), "root")
    result = zoo.retarget(clip, build("Unreal")[0])
    np.testing.assert_allclose(result.translations[:, 0], clip.translations[:, 0], atol=0.1)
    np.testing.assert_allclose(at(result, "ik_foot_l")[1], at(result, "foot_l")[1], atol=1e-9)
    assert not zoo.retarget(clip, result, root_motion="pelvis").translations[:, 0].any()
    assert not walk_on("Unreal").translations[:, 0].any()


def test_a_head_that_rests_turned_round_is_told_by_a_clip():
    example = posed(build("Xsens")[0], 3, Head=(0, 180, 0))
    result = zoo.retarget(posed(build("Mixamo")[0]), example)
    assert rotate(at(result, "Head")[0][0], np.eye(3)[2])[2] == pytest.approx(-1)


def test_what_is_no_human_body_is_refused():
    with pytest.raises(InputError, match="no human body"):
        zoo.retarget(walk(), Skeleton("abc", [-1, 0, 1], np.eye(3)))
    turns = {"Chest": (90, 0, 0), "LeftShoulder": (0, -90, 0), "RightShoulder": (0, 90, 0)}
    with pytest.raises(InputError, match="four legs"):
        zoo.retarget(walk(), replace(resting_as(posed(build("Xsens")[0], **turns)), up=1))
