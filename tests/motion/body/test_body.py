import gc
import re
import weakref
from dataclasses import replace

import numpy as np
import pytest

import zoo
from tests.bodies import scaled, walk
from tests.helpers import REAL, needs_real_data, renamed, same_rotations, swaying
from tests.motion.rigs import RIGS, build
from zoo import Body, InputError, Motion, Skeleton
from zoo.editing.mirror import counterparts, mirror
from zoo.formats import find_clips
from zoo.formats.common import rigs
from zoo.motion.body import names
from zoo.motion.body.segments import segments_of
from zoo.motion.rotations import IDENTITY, multiply, rotvec_to_quat
from zoo.motion.vectors import rotate

ROLES = {
    "H36M": "LeftUpLeg LeftLeg LeftFoot RightArm RightForeArm RightHand Spine1",
    "CMU": "LeftUpLeg LeftLeg LeftFoot RightArm RightForeArm RightHand Spine1",
    "SMPL": "left_hip left_knee left_ankle right_shoulder right_elbow right_wrist spine3",
    "DEEPMIMIC": "left_hip left_knee left_ankle right_shoulder right_elbow right_wrist chest",
}


def roles(body):
    limbs = (body.left_leg, body.right_arm)
    return [*(joint for limb in limbs for joint in (limb.upper, limb.middle, limb.end)), body.chest]


def mirror_misfit(motion):
    """How far the mirrored joints are from a reflection of the original ones, in leg lengths."""
    body = Body.of(motion)
    mirrored = mirror(motion).positions()[:, counterparts(body)]
    planes = [signs for signs in 1 - 2 * np.eye(3) if signs[body.up] > 0]
    return min(np.abs(mirrored * signs - motion.positions()).mean() for signs in planes) / body.leg_length


# H3.6M's two arms rest in the very same place, so only names tell them apart.
@pytest.mark.parametrize(
    ("rig", "named"), [(rig, named) for rig in ROLES for named in (True, False) if named or rig != "H36M"]
)
def test_roles_are_found_with_and_without_names(rig, named):
    skeleton = getattr(rigs, rig)
    given = skeleton if named else renamed(skeleton, [f"bone{n}" for n in range(len(skeleton))])
    assert [skeleton.names[joint] for joint in roles(Body.of(given))] == ROLES[rig].split()


@pytest.mark.parametrize(
    ("name", "side"),
    [("mixamorig:LeftArm", "left"), ("rShldr", "right"), ("lfemur", "left"), ("Hand_R", "right"), ("lowerback", None)],
)
def test_sides_are_read_from_names(name, side):
    assert names.side(name) == side


@pytest.mark.parametrize("unit", [1, 0.01, 0.0254])
@pytest.mark.parametrize("up", [1, 2])
def test_units_and_up_axis(unit, up):
    skeleton = Skeleton(rigs.SMPL.names, rigs.SMPL.parents, rigs.SMPL.offsets / unit, rigs.SMPL.tips / unit)
    rotations = np.tile(IDENTITY, (1, len(skeleton), 1))
    rotations[0, 0] = rotvec_to_quat(np.array([np.pi / 2 * (up - 1), 0, 0]))
    body = Body.of(Motion.from_root(skeleton, 30, rotations, np.eye(3)[up] * 0.93 / unit))
    assert (body.unit, body.up) == (unit, up)


def test_a_static_root_twist_bones_and_handles_do_not_mislead():
    rig = rigs.SMPL
    rows = [("Armature", -1, (0, 0, 0)), ("ik_foot_l", 0, (0.1, 0, 2))]
    for name, parent, offset in zip(rig.names, rig.parents, rig.offsets, strict=True):
        above = [row[0] for row in rows].index(rig.names[parent]) if parent >= 0 else 0
        if name.endswith(("knee", "wrist")):
            rows.append((f"{rig.names[parent]}_twist", above, offset / 2))
            above, offset = len(rows) - 1, offset / 2
        rows.append((name, above, offset))
    skeleton = Skeleton(*zip(*rows, strict=True))
    body = Body.of(skeleton)
    assert [skeleton.names[joint] for joint in (*roles(body), body.pelvis)] == [*ROLES["SMPL"].split(), "pelvis"]


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("rig", RIGS)
def test_common_rigs(rig, named):
    skeleton, places = build(rig)
    if not named:
        skeleton = renamed(skeleton, [f"bone{n}" for n in range(len(skeleton))])
    # Only names tell twist joints and handles from limbs. Without them a refusal is better than a guess.
    if not named and {"thigh", "arm"} <= set(places):
        assert Body.find(skeleton) is None
        return
    body = Body.of(skeleton)
    assert [places[joint] for joint in roles(body)[:6]] == ["hip", "knee", "ankle", "shoulder", "elbow", "wrist"]
    trunk = ("waist", "neck") if rig == "Biped" else ("pelvis", "chest")  # Biped hangs its limbs a joint higher
    assert (places[body.pelvis], places[body.chest], body.up, body.unit) == (*trunk, 1, 0.01)
    assert places[body.head] == "head" or (not named and places[body.head] == "crown")
    across = Motion.rest(skeleton).positions()[0, :, 0]
    assert across[body.left_leg.end] > 0 > across[body.right_arm.end]


@pytest.mark.parametrize("case", ["lying", "bent over", "Z-up with a joint never captured"])
def test_the_up_axis_in_hard_cases(case):
    skeleton, _ = build("Xsens")
    motion = Motion.rest(skeleton)
    motion.rotations[0, 1 if case == "bent over" else 0] = rotvec_to_quat(np.array([np.pi / 2, 0, 0]))
    motion.translations[0, 0] = {"lying": (0, 15, 0), "bent over": (0, 0, 0)}.get(case, (0, 0, 98))
    if case.startswith("Z-up"):
        motion.rotations[0, skeleton.names.index("LeftElbow")] = np.nan
    assert Body.of(motion).up == (2 if case.startswith("Z-up") else 1)


def turned(motion, angle, shift=(0, 0, 0)):
    """The clip turned about X and moved, on a skeleton that states no up axis."""
    motion, turn = scaled(motion, 1), rotvec_to_quat(np.array([angle, 0, 0]))
    rotations = motion.rotations.copy()
    rotations[:, 0] = multiply(turn, rotations[:, 0])
    return Motion.from_root(motion.skeleton, motion.fps, rotations, rotate(turn, motion.translations[:, 0]) + shift)


@pytest.mark.parametrize("shift", [(0, 0, 0), (0, 0.85, 0), (0, 1.5, 4), (0, 3, 4)])
def test_a_cameras_y_points_down_and_the_world_stands_it_up(shift):
    motion = turned(walk(), np.pi, shift)
    body = Body.of(motion)
    assert (body.up, body.up_sign, body.upward.tolist()) == (1, -1, [0, -1, 0])
    segments = segments_of(body)
    marks, upright = segments.landmarks(motion), segments_of(Body.of(walk())).landmarks(walk())
    assert np.allclose(marks[..., 2], upright[..., 2] - shift[1])
    assert np.linalg.det(segments.to_world) > 0
    raised = segments.move(motion, np.tile(IDENTITY, (len(motion), 16, 1)), marks[:, 0] + [0, 0, 0.1])
    assert np.allclose(raised.positions() - motion.positions(), [0, -0.1, 0])


def test_a_flip_and_a_handstand_are_no_cameras_axes():
    assert Body.of(turned(walk(), np.pi, (0, 2.5, 0))[:10]).up_sign == 1
    handstand = Motion.rest(rigs.SMPL).sample(np.zeros(60), 30)
    for name, side in (("left_shoulder", 1), ("right_shoulder", -1)):
        handstand.rotations[:, rigs.SMPL.names.index(name)] = rotvec_to_quat(np.array([0, 0, side * np.pi / 2]))
    assert Body.of(turned(handstand, np.pi, (0, 1.05, 0))).upward.tolist() == [0, 1, 0]


def test_a_stated_sign_survives_storing():
    skeleton = Skeleton.from_dict(replace(rigs.CMU, up_sign=-1).to_dict())
    assert Body.of(skeleton).upward.tolist() == [0, -1, 0]


def test_familiar_names_count_before_lengths():
    rig = rigs.SMPL
    offsets, tips = rig.offsets.copy(), rig.tips.copy()
    offsets[rig.names.index("head")], tips[rig.names.index("head")] = (0, 0.3, 0), (0, 0.9, 0)
    body = Body.of(replace(rig, offsets=offsets, tips=tips))
    assert [rig.names[joint] for joint in (*roles(body), body.head)] == [*ROLES["SMPL"].split(), "head"]


def test_a_hand_counts_before_a_longer_marker_beside_it():
    rig, elbow = rigs.SMPL, rigs.SMPL.names.index("right_elbow")
    marked = Skeleton([*rig.names, "R_Radius_Marker"], [*rig.parents, elbow], [*rig.offsets, (-0.6, 0, 0)])
    assert roles(Body.of(marked)) == roles(Body.of(rig))


def test_japanese_names_and_full_width_handles():
    words = {"left_": "左", "right_": "右", "hip": "足", "knee": "ひざ", "ankle": "足首", "foot": "つま先"}
    words |= {"collar": "肩", "shoulder": "腕", "elbow": "ひじ", "wrist": "手首", "head": "頭", "neck": "首"}
    rig, ik = rigs.SMPL, "\N{FULLWIDTH LATIN CAPITAL LETTER I}\N{FULLWIDTH LATIN CAPITAL LETTER K}"
    spelled = [re.sub("|".join(words), lambda word: words[word[0]], name) for name in rig.names]
    handles = [(f"左足{ik}親", 0, (0.1, -1.2, 0)), (f"左足{ik}", 22, (0, 0.1, 0)), (f"左つま先{ik}", 23, (0, 0, 0.2))]
    body = Body.of(Skeleton(*zip(*zip(spelled, rig.parents, rig.offsets, strict=True), *handles, strict=True)))
    assert roles(body) == roles(Body.of(rig))
    assert (names.side("右ひざ"), body.head) == ("right", rig.names.index("head"))


def test_a_skeleton_is_searched_once_and_not_kept_alive():
    skeleton, _ = build("Mixamo")
    assert Body.of(skeleton).left_leg is Body.of(swaying(skeleton)).left_leg
    watched = weakref.ref(skeleton)
    del skeleton
    gc.collect()
    assert watched() is None


def test_a_snake_is_no_body():
    with pytest.raises(InputError, match=r"legs and arms were not found.*--body.*left_leg"):
        Body.of(Skeleton(list("abcde"), [-1, 0, 1, 2, 3], np.ones((5, 3))))


@pytest.mark.parametrize("rig", ROLES)
def test_mirroring_reflects_the_joints_and_undoes_itself(rig):
    motion = swaying(getattr(rigs, rig))
    assert mirror_misfit(motion) < 0.01
    assert not same_rotations(mirror(motion).rotations, motion.rotations, 0.1)
    assert same_rotations(mirror(mirror(motion)).rotations, motion.rotations)


def test_mirroring_a_rig_whose_right_bones_point_backwards():
    motion = swaying(rigs.SMPL)
    body = Body.of(motion)
    flipped = rigs.SMPL.subtree(body.right_leg.upper)
    frames = np.tile(IDENTITY, (len(rigs.SMPL), 1))
    frames[flipped] = (1, 0, 0, 0)  # half a turn about x, which is its own inverse
    offsets = rigs.SMPL.offsets.copy()
    offsets[flipped[1:]] *= (1, -1, -1)
    rotations = multiply(multiply(np.vstack([frames, IDENTITY])[list(rigs.SMPL.parents)], motion.rotations), frames)
    skeleton = Skeleton(rigs.SMPL.names, rigs.SMPL.parents, offsets, up=1)
    odd = Motion.from_root(skeleton, 30, rotations, motion.translations[:, 0])
    assert np.allclose(odd.positions(), motion.positions())
    assert mirror_misfit(odd) < 1e-6


@needs_real_data
def test_every_real_bvh_has_a_body_that_mirrors():
    for path in find_clips(REAL / "files" / "bvh"):
        motion = zoo.read(path)[::20]
        body = Body.of(motion)
        assert names.side(motion.skeleton.names[body.left_arm.end]) == "left", path
        assert body.up == (2 if path.stem.startswith("bvh_test") else 1), path
        assert 0.7 < body.leg_length * body.unit < 1, path
        assert mirror_misfit(motion) < 0.02, path
