"""What trackers write: missing frames, marks for lost points, limbs out of view, and names of their own."""

from pathlib import Path

import numpy as np
import pytest

import zoo
from tests.bodies import walk
from tests.formats.test_positions import columns, limbs, points_of, table
from zoo import Body, InputError, InputWarning
from zoo.formats.common import rigs
from zoo.formats.positions.layouts import LAYOUTS
from zoo.formats.positions.points import to_points
from zoo.motion.vectors import length

pytestmark = pytest.mark.filterwarnings("error::zoo.InputWarning")

POINTS = points_of("smpl22", walk()[:40])
KEPT = np.r_[:10, 14:30, 31:40]
NAMED = columns("{name}_{axis}")


@pytest.mark.parametrize(
    ("header", "count", "fps"),
    [
        (f"frame,{NAMED}", lambda frame: f"{frame + 7},", 30),
        (f"time,{NAMED}", lambda frame: f"{1.7e9 + frame / 30:.4f},", None),
        (f"frame,time (ms),{NAMED}", lambda frame: f"{frame},{frame / 0.03:.0f},", None),
        ("", lambda frame: f"{frame},", 30),
    ],
    ids=["frames", "times", "both", "no header"],
)
def test_rows_that_a_table_leaves_out_are_gaps(header, count, fps):
    Path("clip.csv").write_text(table(POINTS[KEPT], header, lambda row: count(KEPT[row])))
    with pytest.warns(InputWarning, match="no rows for frames 10:14, 30:31"):
        motion = zoo.read("clip.csv", fps=fps)
    assert motion.fps == 30 and np.isnan(np.delete(motion.positions(), KEPT, axis=0)).all()
    assert len(motion) == 40 and np.allclose(motion.positions()[KEPT], POINTS[KEPT], atol=1e-4)
    zoo.write(motion, "out.csv")
    assert np.allclose(zoo.read("out.csv", fps=fps).positions(), motion.positions(), atol=1e-4, equal_nan=True)


def test_frames_that_an_archive_leaves_out_are_gaps():
    np.savez("clip.npz", joints=POINTS[KEPT], frame_ids=KEPT, fps=30)
    with pytest.warns(InputWarning, match="no rows for frames 10:14"):
        zoo.write(zoo.read("clip.npz"), "out.npz")
    written = np.load("out.npz")
    assert written["frame_ids"].tolist() == list(range(40)) and np.isnan(written["joints"][10:14]).all()
    assert np.allclose(written["joints"][KEPT], POINTS[KEPT], atol=1e-4)


def test_unsteady_times_are_resampled():
    fine, rows = points_of("smpl22", walk().resample(120)), np.cumsum([0, *[3] * 20, *[5] * 20])
    Path("clip.csv").write_text(table(fine[rows], f"time,{NAMED}", lambda row: f"{rows[row] / 120},"))
    with pytest.warns(InputWarning, match="resampled at 30 Hz"):
        assert length(zoo.read("clip.csv").positions() - fine[:161:4]).mean() < 0.002
    assert len(zoo.read("clip.csv", fps=30)) == len(rows)


def test_zeros_are_gaps_unless_the_joint_is_at_the_origin():
    centred = POINTS - POINTS[:, :1]
    for points in (centred, POINTS - POINTS[0, 0], POINTS - POINTS[20, 15]):
        assert np.allclose(zoo.from_positions(points, 30).positions(), points, atol=1e-4)
    centred[5:9, 20] = centred[12] = 0
    with pytest.warns(InputWarning, match="26 points in 5 frames have zeros"):
        lost = np.isnan(zoo.from_positions(centred, 30).positions()).any(axis=2)
    assert lost.sum() == 26 and lost[12].all() and lost[5:9, 20].all()


@pytest.mark.parametrize("name", ["clip.npy", "clip.csv"])
def test_a_low_visibility_is_a_gap_until_it_is_filled(name):
    points = points_of("mediapipe33")
    values = np.dstack([points, np.full(points.shape[:2], 0.9)])
    values[5:9, 15], values[20:25, 23:25, 3] = (1, 2, 3, 0.2), 0.1  # a wrist, and hips whose guess is kept
    np.save("clip.npy", values)
    header = ",".join(f"{axis}{n}" for n in range(33) for axis in "xyzv")
    Path("clip.csv").write_text(table(values, header))
    with pytest.warns(InputWarning, match="4 points in 4 frames have a low visibility"):
        motion = zoo.read(name, fps=30)
    assert np.isnan(limbs(motion)).any(axis=2).sum() == 4
    zoo.write(zoo.load("prior").fill(motion), f"whole_{name}")
    assert length(to_points(zoo.read(f"whole_{name}", fps=30))[0] - points)[:, 15].max() < 0.1


def test_quaternions_are_not_taken_for_points_with_a_visibility():
    np.save("clip.npy", np.abs(walk().rotations))
    with pytest.raises(InputError, match="holds no motion"):
        zoo.read("clip.npy", fps=30)


def bone_lengths(motion):
    body = Body.of(motion)
    return length(motion.skeleton.offsets[[[limb.middle, limb.end] for limb in (*body.legs, *body.arms)]])


@pytest.mark.parametrize("layout", ["smpl22", "coco17", "h36m17", "mediapipe33"])
@pytest.mark.parametrize(
    ("unseen", "within"),
    [
        ("left_knee left_ankle left_foot", 1e-3),
        ("right_elbow", 3e-3),
        ("knee ankle foot heel", 0.1),
        ("hip knee ankle foot heel pelvis", 0.1),
    ],
)
def test_bones_that_were_never_seen_have_the_other_sides_lengths_or_the_usual_ones(layout, unseen, within):
    points = points_of(layout, walk()[:20])
    truth = zoo.from_positions(points, 30, layout)
    points[:, [any(word in name for word in unseen.split()) for name in LAYOUTS[layout].names]] = np.nan
    with pytest.warns(InputWarning, match="never shows"):
        motion = zoo.from_positions(points, 30, layout)
    assert np.allclose(bone_lengths(motion), bone_lengths(truth), rtol=within) and Body.of(motion).up == 2
    assert np.allclose(limbs(motion)[:, 6:9], limbs(truth)[:, 6:9], atol=1e-4)


@pytest.mark.parametrize("toes", [[10], [10, 11]])
def test_a_toe_that_was_never_seen_has_a_length(toes):
    points = POINTS.copy()
    points[:, toes] = np.nan
    offsets = zoo.from_positions(points, 30).skeleton.offsets
    assert np.allclose(offsets[10], offsets[11] * [-1, 1, 1], atol=1e-3) and 0.11 < length(offsets[10]) < 0.15


def test_too_little_of_a_body_is_refused():
    points = points_of("coco17")
    points[:, 5:] = np.nan
    with pytest.raises(InputError, match="has no position in any frame"), pytest.warns(InputWarning):
        zoo.from_positions(points, 30, "coco17")


SPELLINGS = {
    "Halpe": "Hip LHip RHip - LKnee RKnee - LAnkle RAnkle - LBigToe RBigToe Neck - - Head "
    "LShoulder RShoulder LElbow RElbow LWrist RWrist",
    "no pelvis, a stray marker": "- hip.L hip.R - knee.L knee.R M7 ankle.L ankle.R - - - - - - nose "
    "shoulder.L shoulder.R elbow.L elbow.R wrist.L wrist.R",
    "Mixamo": "Hips LeftUpLeg RightUpLeg Spine LeftLeg RightLeg Spine1 LeftFoot RightFoot Spine2 LeftToeBase - Neck "
    "LeftShoulder RightShoulder Head LeftArm RightArm LeftForeArm RightForeArm LeftHand RightHand",
}


def spelled(spelling):
    """The points that a spelling has names for, and those names, in an order of no layout."""
    names = SPELLINGS[spelling].split()
    kept = [joint for joint in np.argsort(names) if names[joint] != "-"]
    return POINTS[:, kept], [names[joint] for joint in kept]


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("name", ["out.csv", "out.trc"])
def test_familiar_names_make_a_body(spelling, name):
    points, names = spelled(spelling)
    zoo.write(zoo.from_positions(points, 30, names=names), name)
    motion = zoo.read(name)
    assert motion.fps == 30 and np.allclose(to_points(motion)[0], points, atol=1e-4)
    assert np.allclose(limbs(motion), limbs(zoo.from_positions(POINTS, 30)), atol=1e-4)


def test_the_names_of_an_upper_body_get_legs():
    with pytest.warns(InputWarning, match="never shows left_hip, left_knee"):
        motion = zoo.from_positions(POINTS[:, 15:], 30, names=rigs.SMPL.names[15:])
    assert Body.of(motion).up == 2 and 0.7 < Body.of(motion).leg_length < 0.9


def test_a_trc_has_its_unit_and_gaps_and_is_refused_if_cut_off():
    points, names = spelled("Halpe")
    points = 1000 * points
    points[3:5, -1] = np.nan
    zoo.write(zoo.from_positions(points, 30, names=names), "clip.trc")
    text = Path("clip.trc").read_text()
    Path("clip.trc").write_text("\r\n".join(line.rstrip() for line in text.splitlines()), newline="")
    motion = zoo.read("clip.trc")
    assert motion.skeleton.unit == 0.001 and np.allclose(to_points(motion)[0], points, atol=0.1, equal_nan=True)
    Path("clip.trc").write_text(text.rpartition("\t")[0])
    with pytest.raises(InputError, match="line 46: expected 53 values, found 52"):
        zoo.read("clip.trc")


def test_named_points_are_not_taken_for_as_many_rotations():
    points, names = spelled("Mixamo")
    points = np.hstack([points, points[:, :1] + 0.1]) + np.random.default_rng(0).normal(0, 0.01, (40, 22, 3))
    Path("clip.csv").write_text(table(points, columns("{name}_{axis}", [*names, "M1"])))
    assert np.allclose(to_points(zoo.read("clip.csv", fps=30))[0], points, atol=1e-4)


def test_one_side_alone_is_read_but_gets_no_legs():
    points = POINTS.copy()
    points[:, ["left" in name for name in rigs.SMPL.names]] = np.nan
    with pytest.warns(InputWarning), pytest.raises(InputError, match="too little of the body to make up a leg"):
        zoo.load("prior").fill(zoo.from_positions(points, 30, "smpl22"))
