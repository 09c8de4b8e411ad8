import json
import os
from pathlib import Path

import numpy as np
import pytest

import zoo
from tests.helpers import AMC, ASF, REAL, needs_real_data, same_rotations, sample, waves, write_table
from zoo import Body, InputError, InputWarning
from zoo.formats import SUFFIXES, find_clips
from zoo.motion.rotations import rotvec_to_quat


def read_amc(asf=ASF, amc=AMC):
    Path("13.asf").write_text(asf)
    Path("13_01.amc").write_text(amc)
    return zoo.read("13_01.amc")


def test_amc_joints_sit_at_the_near_end_of_their_bones():
    # The lower bone's x axis is the rest pose's -z, so its quarter turn takes +x to -y; the upper's then to -z.
    positions = read_amc().with_tips().positions()
    assert np.allclose(
        positions, [[[1, 2, 3], [1, 2, 3], [1, 4, 3], [4, 4, 3]], [[1, 2, 3], [1, 2, 3], [1, 2, 5], [1, 2, 2]]]
    )


def test_amc_in_radians():
    radians = str(np.pi / 2)
    motion = read_amc(
        ASF.replace("deg", "rad").replace("90", radians), AMC.replace("DEGREES", "RADIANS").replace("90", radians)
    )
    assert same_rotations(motion.rotations, read_amc().rotations)


def test_an_amcs_own_rate_counts_where_it_states_one():
    assert (read_amc().fps, read_amc(amc=":SAMPLES-PER-SECOND 59.94\n" + AMC).fps) == (120, 59.94)
    with pytest.raises(InputError, match="line 1: the frame rate must be above 0"):
        read_amc(amc=":samples-per-second 0\n" + AMC)
    assert zoo.read("13_01.amc", fps=30).fps == 30


def test_amc_degrees_of_freedom_apply_in_their_listed_order():
    motion = read_amc(ASF.replace("dof rx ry rz", "dof rz rx ry"), AMC.replace("upper 90 0 0", "upper 90 90 0"))
    assert np.allclose(motion.positions()[1, 2], [-1, 2, 3])


def test_a_bone_absent_from_a_frame_keeps_its_values():
    motion = read_amc(amc=AMC + "3\nroot 0 0 0 0 0 0\nlower 0\n")
    assert same_rotations(motion.rotations[2, 1], motion.rotations[1, 1])


def test_an_amc_that_stops_within_a_frame_warns():
    with pytest.warns(InputWarning, match="may be cut off. Its last frame lacks lower"):
        read_amc(amc=AMC.removesuffix("lower 90\n"))


def test_a_clip_with_no_skeleton_in_sight_asks_for_it():
    Path("a/b").mkdir(parents=True)
    Path("a/b/clip.amc").write_text(AMC)
    with pytest.raises(InputError, match=r"none is beside or above it\. Name it with --skeleton"):
        zoo.read("a/b/clip.amc")


def test_the_flags_of_convert(run):
    Path("rig.txt").write_text(ASF)
    Path("CLIP.AMC").write_text(AMC)
    run("convert", "CLIP.AMC", "-o", "out.bvh", "--skeleton=rig.txt", "--fps=60")
    assert (len(zoo.read("out.bvh")), zoo.read("out.bvh").fps) == (2, 60)


def test_the_skeleton_is_found_above_by_name_or_given():
    read_amc()
    Path("1.asf").write_text(ASF.replace("length 2", "length 9"))
    Path("sub").mkdir()
    for name in ("13_02.AMC", "other.amc"):
        Path("sub", name).write_text(AMC)
    assert zoo.read("sub/13_02.AMC").skeleton.offsets[2, 1] == 2
    assert zoo.read("sub/other.amc", skeleton="1.asf").skeleton.offsets[2, 1] == 9
    with pytest.raises(InputError, match=r"1\.asf, 13\.asf.*--skeleton"):
        zoo.read("sub/other.amc")


@pytest.mark.parametrize(
    ("asf", "amc", "message"),
    [
        (ASF, AMC.replace("upper 90", "tail 90"), "13_01.amc, line 9: expected a bone"),
        (ASF, AMC.replace("upper 90 0 0", "upper 90 0"), "13_01.amc, line 9: expected 3 values"),
        (ASF, AMC.replace("upper 90", "upper inf"), "13_01.amc, line 9: expected a finite number"),
        (ASF, AMC + "3\n", "cut off"),
        (ASF[:300], AMC, "13.asf: has no :hierarchy"),
        (ASF.replace("root upper", "lower upper"), AMC, "does not join"),
    ],
)
def test_amc_refusals(asf, amc, message):
    with pytest.raises(InputError, match=message):
        read_amc(asf, amc)


@pytest.mark.parametrize(
    ("width", "key"),
    [(66, "mocap_framerate"), (72, "mocap_framerate"), (156, "mocap_framerate"), (165, "mocap_frame_rate")],
)
def test_amass(width, key):
    poses = waves(5, width // 3, 0)
    poses[:, 0, 0] += np.pi / 2  # as AMASS stands SMPL up along Z
    np.savez("clip.npz", poses=poses.reshape(5, -1), trans=np.ones((5, 3)), gender=np.array({}), **{key: 60.0})
    np.savez("shape.npz", betas=np.zeros(16))
    assert find_clips(Path()) == [Path("clip.npz")]
    motion = zoo.read("clip.npz")
    assert same_rotations(motion.rotations, rotvec_to_quat(poses[:, :22]))
    assert (motion.fps, Body.of(motion).up) == (60, 2)
    assert np.allclose(motion.positions()[0, 0] - 1, [0, -0.35, 0.01] if width == 165 else [0, -0.22, 0.03])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"poses": np.zeros((2, 60))}, r"has shape \(2, 60\)"),
        ({"poses": np.full((2, 66), np.inf)}, "infinite value"),
        ({"trans": np.zeros((1, 3))}, "'trans' has shape"),
        ({"mocap_framerate": 0}, "Give it with --fps"),
    ],
)
def test_amass_refusals(change, message):
    np.savez("clip.npz", **{"poses": np.zeros((2, 66)), "mocap_framerate": 60} | change)
    with pytest.raises(InputError, match=message):
        zoo.read("clip.npz")


def test_amass_is_never_unpickled():
    class Trap:
        def __reduce__(self):
            return os.mkdir, ("sprung",)

    np.savez("clip.npz", poses=np.array([Trap()]), mocap_framerate=60)
    with pytest.raises(InputError, match="pickled"):
        zoo.read("clip.npz")
    assert not Path("sprung").exists()


def test_deepmimic_walks_forward_on_the_floor_with_knees_that_bend_back():
    motion = zoo.read(sample("walk"))
    positions, leg = motion.positions(), Body.of(motion).left_leg
    assert (len(motion), motion.fps) == (39, 30)
    assert 0 < positions[:, leg.end, 1].min() < 0.08
    assert (positions[:, leg.middle] - positions[:, [leg.upper, leg.end]].mean(1))[:, 0].min() > 0
    assert positions[:, leg.upper, 2].mean() < positions[:, 0, 2].mean()  # facing +x, left is -z


TABLES = {
    "spaces": lambda text: text.replace(",", " "),
    "tabs": lambda text: text.replace(",", "\t"),
    "comma and space": lambda text: text.replace(",", ", "),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "spaces and decimal commas": lambda text: text.replace(",", " ").replace(".", ","),
    "title and header": lambda text: "Take 1\n" + ",".join(f"c{n}" for n in range(117)) + "\n" + text,
    "numbered header": lambda text: ",".join(map(str, range(117))) + "\n" + text,
    "trailing separator": lambda text: text.replace("\n", ",\n"),
}


@pytest.mark.parametrize("variant", TABLES)
def test_tables_hold_inverse_rotations_however_they_were_saved(variant):
    path = write_table(Path("take.txt"), 117, 4, seed=0)
    path.write_text(TABLES[variant](path.read_text()))
    assert same_rotations(zoo.read(path).rotations, rotvec_to_quat(-waves(4, 39, 0)[:, 1:]), 1e-4)


def test_a_spreadsheets_error_cell_is_no_comment():
    path = write_table(Path("take.txt"), 66, 4, seed=0)
    path.write_text("#VALUE!," + path.read_text().partition(",")[2])
    with pytest.raises(InputError, match="line 1: expected a finite number, found '#VALUE!'"):
        zoo.read(path)


def test_a_tables_row_of_the_wrong_width_is_refused():
    path = write_table(Path("take.txt"), 66, 4, seed=0)
    path.write_text("0," + path.read_text())
    with pytest.raises(InputError, match="line 1: expected 66 values, found 67"):
        zoo.read(path)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_empty_file_is_refused(suffix):
    Path(f"clip{suffix}").touch()
    with pytest.raises(InputError, match=r"is empty|is damaged"):
        zoo.read(f"clip{suffix}")


def test_a_table_of_unknown_width_is_refused():
    with pytest.raises(InputError, match="has 30 columns"):
        zoo.read(write_table(Path("take.txt"), 30, 4, seed=0))


@needs_real_data
def test_h36m_increments_add_up_to_a_walk_on_level_ground():
    hips = zoo.read(REAL / "h36m/S1/walking_1.txt").positions()[:, 0]
    assert hips[:, 1].std() < 30 < 500 < hips[:, 0].std()


@needs_real_data
@pytest.mark.skipif("ZOO_POSITIONS" not in os.environ, reason="ZOO_POSITIONS names no reference positions")
def test_positions_agree_with_independent_code():
    for name, expected in json.loads(Path(os.environ["ZOO_POSITIONS"]).read_text()).items():
        motion = zoo.read(REAL / name)
        pose, skeleton = motion[expected["frame"]].positions()[0], motion.skeleton
        assert len(motion) == expected["frames"]
        for joint, position in expected.get("positions", {}).items():
            assert np.allclose(pose[skeleton.names.index(joint)], position, atol=1e-3), (name, joint)
        for bone, position in expected.get("bone_far_ends", {}).items():
            assert np.allclose(pose[skeleton.children[skeleton.names.index(bone)][0]], position, atol=1e-3), (
                name,
                bone,
            )


@needs_real_data
@pytest.mark.parametrize("folder", ["files", "hdm05"])
def test_every_real_file_survives_a_trip_to_bvh(folder):
    paths = find_clips(REAL / folder)
    assert len(paths) > 20
    for path in paths:
        motion = zoo.read(path)
        zoo.write(motion, "out.bvh")
        back = zoo.read("out.bvh")
        assert (back.skeleton.names, back.fps) == (motion.skeleton.names, motion.fps), path
        assert np.allclose(back.with_tips().positions(), motion.with_tips().positions(), atol=1e-3), path
