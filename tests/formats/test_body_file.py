import pickle
from dataclasses import replace
from pathlib import Path

import pytest

import zoo
from tests.helpers import renamed, swaying
from zoo import Body, InputError, Skeleton
from zoo.formats.common import rigs

# The sides are swapped and the head is too low on purpose: no search would find this.
BODY = """left_leg: [RightUpLeg, RightLeg, RightFoot]
right_leg: [LeftUpLeg, LeftLeg, LeftFoot]
left_arm: [RightArm, RightForeArm, RightHand]
right_arm: [LeftArm, LeftForeArm, LFingers]
head: Neck1
up: Z
unit: cm
"""


def read(text=BODY, skeleton=rigs.CMU):
    zoo.write(swaying(skeleton, frames=6), "clip.bvh")
    Path("body.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return zoo.read("clip.bvh", body="body.yaml")


@pytest.mark.parametrize(
    "change",
    [
        lambda motion: motion,
        lambda motion: motion[1:5].resample(50),
        lambda motion: motion.with_tips(),
        lambda motion: pickle.loads(pickle.dumps(motion)),
        lambda motion: replace(motion, skeleton=Skeleton.from_dict(motion.skeleton.to_dict())),
    ],
)
def test_named_joints_stay_with_the_motion(change):
    body = Body.of(change(read()))
    joints = (body.left_leg.upper, body.left_leg.chain[0], body.right_arm.end, body.pelvis, body.chest, body.head)
    expected = ["RightUpLeg", "RHipJoint", "LFingers", "Hips", "Spine1", "Neck1"]
    assert [body.skeleton.names[joint] for joint in joints] == expected
    assert (body.up, body.unit) == (2, 0.01)


def test_a_skeleton_without_roles_is_stored_without_them():
    assert list(rigs.CMU.to_dict()) == ["names", "parents", "offsets", "tips", "unit", "up"]


def test_the_limbs_may_be_left_to_the_search():
    body = Body.of(read("unit: 0.05\r\n".encode("utf-16")))
    assert (body.left_leg, body.up, body.unit) == (Body.of(rigs.CMU).left_leg, 1, 0.05)


def test_repeated_names_and_names_that_yaml_would_take_for_values():
    odd = {"LeftLeg": "Knee", "RightLeg": "Knee", "RightFoot": "007", "Neck1": "No"}
    skeleton = renamed(rigs.CMU, [odd.get(name, name) for name in rigs.CMU.names])
    text = BODY.replace("RightFoot", "007").replace("Neck1", "No").replace("LeftLeg", "Knee#1")
    body = Body.of(read(text.replace("RightLeg", "Knee#2"), skeleton))
    assert (body.left_leg.middle, body.left_leg.end, body.right_leg.middle, body.head) == (9, 10, 3, 17)
    with pytest.raises(InputError, match=r"2 joints are called 'Knee'\. Write Knee#1"):
        read(text.replace("RightLeg", "Knee"), skeleton)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("LeftFoot", "LeftFot", "line 2: the clip has no joint 'LeftFot'. The nearest names are LeftFoot"),
        ("LeftLeg", "LeftArm", "line 2: right_leg is no chain: 'LeftArm' does not hang from 'LeftUpLeg'"),
        ("LeftLeg, ", "", "line 2: expected three joints"),
        ("LeftLeg", "[a]", "line 2: expected one name"),
        ("LeftForeArm, LFingers", "LeftHand, LeftFingerBase", "line 4: right_arm has a bone of no length"),
        ("LeftUpLeg", "Hips", "line 1: left_leg and right_leg both hang from 'Hips'"),
        ("left_arm", "leftarm", "line 3: 'leftarm' is no key"),
        ("left_arm", "left_leg", "line 3: left_leg is given twice"),
        ("left_arm", "# left_arm", "lacks left_arm"),
        ("Neck1", "LThumb", "line 5: 'LThumb' is part of a limb"),
        ("up: Z", "up: north", "line 6: up must be x, y or z"),
        ("cm", "0", "line 7: unit must be"),
        ("LeftFoot]", "LeftFoot", "line 3: is no valid YAML"),
        (BODY, "- a", "expected lines such as"),
    ],
)
def test_mistakes_name_the_file_the_line_and_the_cause(old, new, message):
    with pytest.raises(InputError, match=rf"^body\.yaml[,:] {message}"):
        read(BODY.replace(old, new))


def test_the_flag(refusal):
    read()
    assert "absent.yaml: no such file" in refusal("convert", "clip.bvh", "-o=out.bvh", "--body=absent.yaml")
