from dataclasses import replace

import numpy as np
import pytest

import zoo
from tests.motion.game_rigs import LOOSE, feet_under_the_root, rearranged, walk_on, with_a_control_rig
from tests.motion.rigs import RIGS, build
from zoo import Body, InputWarning
from zoo.editing.attaching import attach_feet
from zoo.formats.body_file import with_body
from zoo.motion.body.connecting import connected, connection_of, restored
from zoo.motion.vectors import length


def named(clip, joints):
    return [clip.skeleton.names[joint].removeprefix("DEF-") for joint in joints]


def spans(clip, body):
    """How far the ankle is from the knee, the shoulder from the chest and the hip from the pelvis, in each frame."""
    points = clip.positions()
    return length(
        points[:, [body.left_leg.end, body.left_arm.upper, body.right_leg.upper]]
        - points[:, [body.left_leg.middle, body.left_arm.chain[0], body.pelvis]]
    )


@pytest.mark.parametrize("rig", RIGS)
def test_an_ordinary_rig_has_no_loose_bones(rig):
    assert connection_of(build(rig)[0]) is None


def test_feet_under_the_root_end_the_legs(tmp_path):
    clip = feet_under_the_root()
    body = Body.of(clip)
    assert named(clip, body.left_leg.chain) == ["thigh_l", "calf_l", "foot_l", "ball_l"]
    assert body.leg_length == pytest.approx(84, abs=0.1)
    limbs = {"leg": "thigh_*, calf_*, foot_*", "arm": "upperarm_*, lowerarm_*, hand_*"}
    lines = [
        f"{side}_{limb}: [{joints.replace('*', side[0])}]"
        for limb, joints in limbs.items()
        for side in ("left", "right")
    ]
    (tmp_path / "body.yaml").write_text("\n".join(lines))
    assert Body.of(with_body(clip.skeleton, tmp_path / "body.yaml")).left_leg == body.left_leg


@pytest.mark.parametrize("rig", list(LOOSE)[1:])
@pytest.mark.filterwarnings("error")
def test_the_deforming_bones_are_the_body(rig):
    clip = LOOSE[rig]()
    body = Body.of(clip)
    trunk = "spine", "spine.001", "spine.003", "spine.004", "spine.006"
    assert tuple(named(clip, [body.pelvis, *body.spine, *body.neck])) == trunk
    assert named(clip, [body.right_leg.middle, body.left_arm.chain[0], body.left_arm.end]) == [
        "shin.R",
        "shoulder.L",
        "hand.L",
    ]


@pytest.mark.parametrize("rig", LOOSE)
def test_connecting_moves_no_joint(rig):
    clip = LOOSE[rig]()
    whole = connected(clip)
    order = [whole.skeleton.names.index(name) for name in clip.skeleton.names]
    np.testing.assert_allclose(whole.positions()[:, order], clip.positions(), atol=1e-9)
    np.testing.assert_allclose(restored(whole, clip.skeleton).translations, clip.translations, atol=1e-9)


@pytest.mark.parametrize("rig", LOOSE)
def test_loose_bones_stay_attached_in_a_forecast_and_in_a_retargeted_clip(rig):
    clip = LOOSE[rig]()
    body = Body.of(clip)
    for result in (zoo.load("general").forecast(clip, 0.5), zoo.retarget(walk_on("Xsens"), clip)):
        assert result.skeleton is clip.skeleton
        assert np.ptp(result.positions()[:, body.left_leg.end], axis=0).max() > 10
        assert np.abs(spans(result, body) - spans(clip, body)[0]).max() < 0.1


def test_feet_that_were_left_behind_are_put_back():
    clip = feet_under_the_root()
    body, translations = Body.of(clip), clip.translations.copy()
    translations[20:, body.pelvis, 0] += 30
    attached = attach_feet(clip, replace(clip, translations=translations))
    np.testing.assert_allclose(spans(attached, body), spans(clip, body), atol=1e-5)
    np.testing.assert_array_equal(attached.translations[:20], clip.translations[:20])


def test_a_hand_that_holds_only_a_weapon_is_still_a_hand():
    weapon = {"Weapon": ("RightWrist", "RightWrist", (-8, 0, 0)), "Weapon_end": ("Weapon", "RightWrist", (-8, 0, 90))}
    clip = rearranged(walk_on("Xsens"), added=weapon | {"Head_end": ("Head", "Head", (0, 20, 0))})
    body = Body.of(clip)
    assert named(clip, [body.right_arm.chain[-1], body.head]) == ["RightWrist", "Head"]


def test_a_choice_among_several_limbs_is_said():
    skeleton = replace(with_a_control_rig("").skeleton, skinned=None)
    with pytest.warns(InputWarning, match="in doubt.*--roles.*--body"):
        Body.of(skeleton)
