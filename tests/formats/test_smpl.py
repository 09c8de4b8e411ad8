import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import zoo
from tests.bodies import kick, scaled, walk
from tests.formats.scenes import same_positions
from tests.helpers import same_rotations, waves
from zoo import Body, InputError, InputWarning, Motion
from zoo.formats.common import rigs
from zoo.formats.smpl_retarget import on_smpl
from zoo.motion.body.segments import segments_of
from zoo.motion.rotations import multiply, quat_to_matrix, quat_to_rotvec, rotvec_to_quat
from zoo.motion.vectors import rotate, unit

FRAMES = 40
# Where SMPL's pelvis is when `trans` is zero.
PELVIS = np.array([0, -0.22, 0.03])
pytestmark = pytest.mark.filterwarnings("error::zoo.InputWarning")


def parameters(angle=0.0, shift=(0, 0, 0), joints=24):
    """The poses (frames, joints, 3) and translations of a walk with Z up, turned about X. The hands move too."""
    motion, turn = on_smpl(walk()[:FRAMES]), rotvec_to_quat(np.array([angle, 0, 0]))
    motion.rotations[:, 0] = multiply(turn, motion.rotations[:, 0])
    poses = np.concatenate([quat_to_rotvec(motion.rotations), waves(FRAMES, joints - 22, 0)], axis=1)
    return poses, rotate(turn, motion.translations[:, 0]) + shift - PELVIS


def matrices(poses):
    return quat_to_matrix(rotvec_to_quat(poses))


LAYOUTS = {
    "AMASS": lambda poses, trans: {"poses": poses.reshape(FRAMES, -1), "trans": trans, "mocap_framerate": 30},
    "transl": lambda poses, trans: {"poses": poses, "transl": trans, "fps": 30.0},
    "matrices": lambda poses, trans: {"poses": matrices(poses), "trans": trans[:, None], "fps": 30},
    "split": lambda poses, trans: {
        "global_orient": poses[:, 0].astype(np.float32),
        "body_pose": poses[:, 1:22].reshape(FRAMES, 63).astype(np.float32),
        "left_hand_pose": poses[:, 22],
        "transl": trans,
        "fps": 30,
    },
    "split matrices": lambda poses, trans: {
        "global_orient": matrices(poses[:, :1]),
        "body_pose": matrices(poses[:, 1:]),
        "transl": trans,
        "fps": 30,
    },
    "twice over": lambda poses, trans: {
        "poses": poses.reshape(FRAMES, -1),
        "root_orient": poses[:, 0],
        "pose_body": poses[:, 1:22].reshape(FRAMES, -1),
        "trans": trans,
        "mocap_frame_rate": 30,
    },
    "AIST++": lambda poses, trans: {
        "smpl_poses": poses.reshape(FRAMES, -1),
        "smpl_trans": 90 * trans,
        "smpl_scaling": np.array([90.0]),
        "fps": 30,
    },
}
CONTAINERS = {
    "clip.npz": lambda record: np.savez("clip.npz", **record),
    "clip.npy": lambda record: np.save("clip.npy", record),
    "clip.pkl": lambda record: Path("clip.pkl").write_bytes(pickle.dumps({"results": {0: record}})),
}


@pytest.mark.parametrize("name", CONTAINERS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_clip_and_is_written_back_as_it_came(layout, name):
    record = LAYOUTS[layout](*parameters()) | {"betas": np.arange(10.0), "gender": "female"}
    CONTAINERS[name](record)
    motion = zoo.read(name)
    assert motion.fps == 30 and same_positions(motion, on_smpl(walk()[:FRAMES]))

    poses, trans = parameters()
    poses[:, [0, 4]], trans = 0.5 * poses[:, [0, 4]], trans + 0.1
    zoo.write(Motion.from_root(motion.skeleton, 30, rotvec_to_quat(poses[:, :22]), trans + PELVIS), "out.npz")
    written, expected = np.load("out.npz"), record | LAYOUTS[layout](poses, trans)
    assert written.keys() == expected.keys() and written["gender"] == expected.pop("gender")
    for key, values in expected.items():
        assert (written[key].shape, written[key].dtype) == (np.shape(values), np.asarray(values).dtype), key
        assert np.allclose(written[key], values, atol=1e-5), key


@pytest.mark.parametrize("shift", [(0, 0, 0), (0.3, 0.5, 4)], ids=["on the floor", "before a camera"])
@pytest.mark.parametrize(("angle", "upward"), [(0, [0, 0, 1]), (-np.pi / 2, [0, 1, 0]), (np.pi / 2, [0, -1, 0])])
def test_up_is_found_from_the_motion_and_the_axes_are_kept(angle, upward, shift):
    record = LAYOUTS["AMASS"](*parameters(angle, shift))
    np.savez("clip.npz", **record)
    motion = zoo.read("clip.npz")
    assert Body.of(motion[0]).upward.tolist() == upward
    zoo.write(motion, "out.npz")
    assert all(np.array_equal(np.load("out.npz")[key], values) for key, values in record.items())


@pytest.mark.parametrize(("height", "more"), [(0.12, {}), (1.0, {"dmpls": np.zeros((2, 8))})])
def test_a_body_that_lies_in_an_amass_file_keeps_z_up(height, more):
    np.savez("clip.npz", poses=np.zeros((2, 72)), trans=[[1, 3, height]] * 2, mocap_framerate=30, **more)
    assert Body.of(zoo.read("clip.npz")).up == 2


def test_a_guess_at_the_up_axis_is_told_and_a_flag_decides():
    np.savez("clip.npz", poses=np.pad([[0, 0, np.pi / 2]] * 2, ((0, 0), (0, 69))), trans=np.full((2, 3), 2), fps=30)
    with pytest.warns(InputWarning, match="does not show which way is up, so z is a guess. --up decides"):
        zoo.read("clip.npz")
    assert Body.of(zoo.read("clip.npz", up="-y")).upward.tolist() == [0, -1, 0]


def test_hands_follow_a_cut_and_a_new_rate_and_are_held_through_a_forecast(run):
    poses, trans = parameters(joints=52)
    np.savez("clip.npz", **LAYOUTS["transl"](poses, trans), verts=np.ones((FRAMES, 5, 3)), betas=np.ones(FRAMES))
    run("convert", "clip.npz", "-o", "part.npz", "--frames=10:21", "--resample=15")
    part = np.load("part.npz")
    assert np.allclose(part["poses"], poses[10:21:2]) and (part["fps"], len(part["verts"]), len(part["betas"])) == (
        15,
        6,
        FRAMES,
    )
    zoo.write(zoo.load("general").forecast(zoo.read("clip.npz"), FRAMES / 30), "future.npz")
    future = np.load("future.npz")
    assert np.array_equal(future["poses"][:, 22:], poses[[-1] * FRAMES, 22:]) and "verts" not in future


def test_people_or_axes_in_one_file_are_takes():
    records = {name: LAYOUTS["split"](*parameters(angle)) for name, angle in (("world", 0), ("camera", np.pi / 2))}
    np.save("clip.npy", records)
    with pytest.raises(InputError, match=r"0 'world', 1 'camera'.*--take"):
        zoo.read("clip.npy")
    assert Body.of(zoo.read("clip.npy", take="camera")).up_sign == -1


def test_a_bare_array_of_rotations_needs_its_flag():
    poses = parameters()[0]
    np.save("clip.npy", poses)
    with pytest.raises(InputError, match="If they are SMPL's rotations, use --rig=smpl"):
        zoo.read("clip.npy", fps=30)
    with pytest.warns(InputWarning, match="stays in one place"):
        assert same_rotations(zoo.read("clip.npy", fps=30, rig="smpl").rotations, rotvec_to_quat(poses[:, :22]))


def test_aist_has_its_own_rate():
    np.savez("clip.npz", **LAYOUTS["AIST++"](*parameters()) | {"fps": 0})
    with pytest.warns(InputWarning, match="60 Hz is taken. --fps decides"):
        assert zoo.read("clip.npz").fps == 60


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"global_orient": None}, "no 'global_orient'"),
        ({"global_orient": np.zeros((3, 3))}, "has 3 frames and 'body_pose' has 40"),
        ({"body_pose": np.ones((FRAMES, 21, 3, 3))}, "matrices that are no rotations"),
        ({"body_pose": np.full((FRAMES, 63), "a")}, "no array of numbers"),
        ({"smpl_scaling": 0}, "one number above 0"),
        ({"center_confs": np.ones((FRAMES, 1))}, "40 people in one picture"),
        ({"body_pose": None, "left_hand_pose": None}, r"holds no motion, only 'global_orient' \(40, 3\)"),
    ],
)
def test_refusals(change, message):
    record = LAYOUTS["split"](*parameters()) | change
    np.savez("clip.npz", **{key: value for key, value in record.items() if value is not None})
    with pytest.raises(InputError, match=message):
        zoo.read("clip.npz")


def test_another_rig_is_put_on_smpl_with_its_limbs_directions_and_its_path():
    motion = scaled(kick(), 100)
    zoo.write(motion, "out.npz")
    back = zoo.read("out.npz")
    assert np.load("out.npz")["poses"].shape == (len(motion), 156) and Body.of(back).up == 2
    # Segments turns Y to Z about a diagonal, and the writer about X.
    theirs = segments_of(Body.of(motion)).landmarks(motion)[..., [1, 0, 2]] * [1, -1, 1]
    ours = segments_of(Body.of(back)).landmarks(back)
    bones = np.array([4, 5, 7, 8, 10, 11, 13, 14])
    assert np.allclose(*(unit(each[:, bones + 1] - each[:, bones]) for each in (ours, theirs)), atol=1e-6)
    assert np.allclose(
        ours[:, 0] / Body.of(back).leg_length, theirs[:, 0] / (Body.of(motion).leg_length / 100), atol=1e-6
    )
    knees = quat_to_rotvec(back.rotations[:, [4, 5]])
    assert knees[..., 0].max() > 1 and np.abs(knees[..., 1:]).max() < 0.3


def test_another_rig_gets_all_that_amass_has_and_smpls_own_translation():
    zoo.write(kick(), "out.npz")
    written, frames = np.load("out.npz"), len(kick())
    shapes = {"poses": (frames, 156), "trans": (frames, 3), "dmpls": (frames, 8), "betas": (16,)}
    assert {key: written[key].shape for key in written} == shapes | {"gender": (), "mocap_framerate": ()}
    assert np.allclose(written["trans"] + PELVIS, on_smpl(kick()).positions()[:, 0])


@pytest.mark.parametrize(
    ("joints", "key", "rest"), [(52, "trans", PELVIS), (55, "trans", [0, -0.35, 0.01]), (24, "cam_trans", 0)]
)
def test_the_pelvis_is_at_the_translation_plus_its_models_rest_position(joints, key, rest):
    poses, trans = parameters(joints=joints)
    np.savez("clip.npz", poses=poses, fps=30, **{key: trans})
    assert np.allclose(zoo.read("clip.npz").positions()[:, 0], trans + rest)


def test_a_gap_stays_a_gap_on_smpl():
    motion = kick()
    motion.rotations[5, Body.of(motion).left_leg.middle] = np.nan
    gaps = np.argwhere(np.isnan(on_smpl(motion).rotations[..., 0])).tolist()
    assert gaps == [[5, rigs.SMPL.names.index(name)] for name in ("left_knee", "left_ankle")]


def test_smpl_by_way_of_bvh_keeps_its_rotations():
    motion = on_smpl(walk()[:5])
    zoo.write(replace(motion, skeleton=rigs.SMPL), "clip.bvh")
    zoo.write(zoo.read("clip.bvh"), "out.npz")
    assert same_rotations(zoo.read("out.npz").rotations, motion.rotations)


def usual():
    """The poses (frames, 72) and translations of a walk, and the clip that they make under the usual keys."""
    poses, trans = parameters()
    np.savez("usual.npz", poses=poses, trans=trans, fps=30)
    return poses.reshape(FRAMES, -1), trans, zoo.read("usual.npz")


def test_the_worlds_motion_is_taken_before_the_cameras_and_both_are_written_back():
    (poses, trans, truth), camera = usual(), parameters(1.5)[0].reshape(FRAMES, -1)
    np.savez("clip.npz", pose=camera, trans=0 * trans, pose_world=poses, trans_world=trans, fps=30)
    with pytest.warns(InputWarning, match="The world's is taken"):
        motion = zoo.read("clip.npz")
    assert np.allclose(motion.positions(), truth.positions())
    zoo.write(motion[3:], "out.npz")
    given, written = np.load("clip.npz"), np.load("out.npz")
    assert all(np.allclose(written[key], given[key][3:]) for key in ("pose", "trans", "pose_world", "trans_world"))


@pytest.mark.parametrize("step", [1, 2])
def test_frames_that_the_numbers_leave_out_are_gaps(step):
    (poses, trans, truth), kept = usual(), np.r_[:10, 14:FRAMES]
    np.savez("clip.npz", pose=poses[kept], trans=trans[kept], frame_ids=100 + step * kept, fps=30)
    with pytest.warns(InputWarning, match="no rows for frames 10:14"):
        motion = zoo.read("clip.npz")
    assert np.isnan(motion.positions()[10:14]).all() and np.allclose(motion.positions()[kept], truth.positions()[kept])
    zoo.write(replace(truth, skeleton=motion.skeleton), "out.npz")
    assert np.array_equal(np.load("out.npz")["frame_ids"], 100 + step * np.arange(FRAMES))
    assert np.allclose(zoo.read("out.npz").positions(), truth.positions())
    np.savez("clip.npz", pose=poses[:3], trans=trans[:3], frame_ids=[0, 1, 10**7], fps=30)
    with pytest.raises(InputError, match="span 10,000,001 frames"):
        zoo.read("clip.npz")


def test_motion_xs_rows_are_read():
    poses, trans, truth = usual()
    np.save("clip.npy", np.hstack([poses[:, :66], np.ones((FRAMES, 243)), trans, np.ones((FRAMES, 10))]))
    with pytest.warns(InputWarning, match="Motion-X's 30 Hz"):
        assert np.allclose(zoo.read("clip.npy").positions(), truth.positions() - PELVIS + [0, -0.35, 0.01])


@pytest.mark.parametrize("shape", [(72,), (24, 3)])
def test_a_batch_has_a_take_for_each_person(shape):
    poses, trans, truth = usual()
    poses = poses.reshape(FRAMES, *shape)
    np.savez("one.npz", poses=poses[None], trans=trans[None], fps=30)
    np.savez("two.npz", poses=[poses[::-1], poses], trans=[trans[::-1], trans], fps=30)
    for motion in (zoo.read("one.npz"), zoo.read("two.npz", take=1)):
        assert np.allclose(motion.positions(), truth.positions())
    with pytest.raises(InputError, match="holds 2 animations"):
        zoo.read("two.npz")


def test_easymocaps_root_turns_about_the_origin_and_is_written_back():
    poses, trans, truth = usual()
    places = trans + PELVIS - rotate(rotvec_to_quat(poses[:, :3]), PELVIS)
    given = {"poses": np.hstack([0 * trans, poses[:, 3:], np.ones((FRAMES, 15))]), "Rh": poses[:, :3], "Th": places}
    np.savez("clip.npz", **given, fps=30)
    assert np.allclose(zoo.read("clip.npz").positions(), truth.positions())
    zoo.write(zoo.read("clip.npz"), "out.npz")
    assert all(np.allclose(np.load("out.npz")[key], values) for key, values in given.items())
