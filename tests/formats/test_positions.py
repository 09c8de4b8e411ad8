import json
from pathlib import Path

import h5py
import numpy as np
import pytest

import zoo
from tests.bodies import kick, walk
from tests.formats.scenes import by_name
from tests.helpers import REAL, needs_real_data, same_rotations, swaying
from zoo import Body, InputError, InputWarning, Motion
from zoo.formats import find_clips
from zoo.formats.common import rigs
from zoo.formats.common.format import InputFile
from zoo.formats.positions.layouts import LAYOUTS
from zoo.formats.smpl_retarget import on_smpl
from zoo.formats.table import reader_of
from zoo.motion.kinematics import world_rotations
from zoo.motion.rotations import invert, multiply, quat_to_rotvec, rotvec_to_quat
from zoo.motion.vectors import length, rotate

pytestmark = pytest.mark.filterwarnings("error::zoo.InputWarning")

# The published order of each layout, as places on SMPL's body. A star is left and then right.
ORDERS = {
    "smpl22": " ".join(rigs.SMPL.names),
    "smpl24": " ".join(rigs.SMPL.names) + " *hand",
    "h36m17": "pelvis right_hip right_knee right_ankle left_hip left_knee left_ankle spine2 neck nose head "
    "left_shoulder left_elbow left_wrist right_shoulder right_elbow right_wrist",
    "coco17": "nose *eye *ear *shoulder *elbow *wrist *hip *knee *ankle",
    "mediapipe33": "nose left_eye left_eye left_eye right_eye right_eye right_eye *ear *mouth *shoulder *elbow *wrist "
    "*pinky *hand *thumb *hip *knee *ankle *heel *foot",
}
# Further places: the joint that carries each, and where it is on the left side.
MARKS = {
    **{"eye": ("head", (0.03, 0.07, 0.08)), "ear": ("head", (0.07, 0.05, 0)), "mouth": ("head", (0.02, 0, 0.08))},
    **{"hand": ("wrist", (0.09, 0, 0)), "pinky": ("wrist", (0.08, 0, -0.03)), "thumb": ("wrist", (0.04, 0, 0.04))},
    **{"heel": ("ankle", (0, -0.05, -0.04)), "nose": ("head", (0, 0.04, 0.1))},
}


def points_of(layout, motion=None):
    """A clip's positions in a layout: in metres, with Z up."""
    if layout == "h36m32":
        tpose = swaying(rigs.H36M, 40)
        for name, turn in (
            ("LeftShoulder", [0, 0, -1.8]),
            ("RightShoulder", [0, 0, 1.8]),
            ("LeftLeg", [0.8, 0, 0]),
            ("RightLeg", [0.8, 0, 0]),
        ):
            tpose.rotations[:, rigs.H36M.names.index(name)] = rotvec_to_quat(np.array(turn))
        return tpose.positions()[..., [2, 0, 1]] / 1000
    motion = on_smpl(motion or kick())
    joints, turns, points = motion.positions(), world_rotations(rigs.SMPL, motion.rotations), []
    words = [
        [f"{side}_{word[1:]}" for side in ("left", "right")] if word[0] == "*" else [word]
        for word in ORDERS[layout].split()
    ]
    for name in (name for each in words for name in each):
        side, _, part = name.rpartition("_")
        carrier, place = MARKS.get(part, (part, (0, 0, 0)))
        joint = rigs.SMPL.names.index(carrier if carrier in rigs.SMPL.names else f"{side}_{carrier}")
        points.append(
            joints[:, joint] + rotate(turns[:, joint], np.array(place) * [-1 if side == "right" else 1, 1, 1])
        )
    return np.stack(points, axis=1)


def limbs(motion):
    body = Body.of(motion)
    return motion.positions()[
        :, [joint for limb in (*body.legs, *body.arms) for joint in (limb.upper, limb.middle, limb.end)]
    ]


@pytest.mark.parametrize("unit", [1, 0.001])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_has_its_limbs_where_they_were_given_in_every_format(layout, unit):
    points = points_of(layout) / unit
    motion = zoo.from_positions(points, 30, rig=layout)
    body = Body.of(motion)
    assert (body.up, body.unit) == (2, unit)
    if layout != "h36m32":
        assert np.allclose(limbs(motion) * unit, limbs(on_smpl(kick())), atol=1e-4)
    for name in ("out.npy", "out.npz", "out.csv", "out.tsv", "out.bvh"):
        zoo.write(motion, name, format="positions" if name == "out.npz" else None)
        back = zoo.read(name, **({"fps": 30, "rig": layout} if name == "out.npy" else {}))
        assert back.fps == 30 and np.allclose(limbs(back), limbs(motion), atol=1e-4 / unit), name
    assert np.allclose(np.load("out.npy"), points, rtol=0, atol=1e-4 / unit)


def test_rigid_bones_do_not_slide_and_others_keep_their_every_length():
    points = points_of("smpl22")
    assert not np.ptp(zoo.from_positions(points, 30).translations[:, 1:], axis=0).any()
    noisy = points + np.random.default_rng(0).normal(0, 0.01, points.shape)
    assert np.allclose(zoo.from_positions(noisy, 30).positions(), noisy)


def test_smpls_joints_get_nearly_smpls_rotations():
    truth = on_smpl(kick())
    motion = zoo.from_positions(truth.positions(), 30)
    assert rigs.SMPL.locate(motion.skeleton) is not None
    bones = [
        rigs.SMPL.names.index(f"{side}_{part}")
        for side in ("left", "right")
        for part in ("hip", "knee", "shoulder", "elbow")
    ]
    ours, theirs = (world_rotations(rigs.SMPL, each.rotations)[:, [0, *bones]] for each in (motion, truth))
    assert np.degrees(length(quat_to_rotvec(multiply(invert(ours), theirs)))).mean(axis=0).max() < 15
    assert rigs.H36M.locate(zoo.from_positions(points_of("h36m32"), 50).skeleton) is not None


# The limbs truly turn by up to 11 degrees a frame, and noise turns the hips, which are 14 cm apart, by several more.
@pytest.mark.parametrize(("noise", "degrees"), [(0, 12), (0.003, 20)])
def test_twist_stays_steady_as_a_limb_straightens_and_the_body_spins(noise, degrees):
    frames = np.arange(120)
    motion = Motion.rest(rigs.SMPL).sample(0 * frames, 30)
    motion.rotations[:, 0] = rotvec_to_quat(np.outer(frames / 10, [0, 1, 0]))
    motion.rotations[:, 1] = rotvec_to_quat(np.outer(-1.4 + 1.4 * np.cos(frames / 19), [1, 0, 0]))  # up to the ear
    for joint, axis in ((4, [1, 0, 0]), (18, [0, -1, 0])):
        motion.rotations[:, joint] = rotvec_to_quat(np.outer(np.maximum(np.sin(frames / 12), -0.1), axis))
    points = motion.positions() + np.random.default_rng(0).normal(0, noise, (120, 22, 3))
    turns = world_rotations(rigs.SMPL, zoo.from_positions(points, 30).rotations)[:, [1, 2, 4, 5, 16, 17, 18, 19]]
    assert np.degrees(length(quat_to_rotvec(multiply(invert(turns[:-1]), turns[1:])))).max() < degrees


@pytest.mark.parametrize("layout", ["smpl22", "h36m17", "coco17", "mediapipe33"])
def test_a_forecast_is_as_good_as_from_the_clip_itself(layout):
    model, clip = zoo.load("general"), on_smpl(walk())
    given = zoo.from_positions(points_of(layout, walk())[:60], 30, layout)
    errors = [length(limbs(model.forecast(past, 0.4)) - limbs(clip[60:72])).mean() for past in (clip[:60], given)]
    assert errors[1] < errors[0] + 0.015


def test_any_joints_in_any_order_with_names_and_parents(run):
    motion, order = kick(), np.random.default_rng(0).permutation(15)
    rig, points = motion.skeleton, motion.positions()[:, order]
    names = [rig.names[joint] for joint in order]
    parents = [rig.names[rig.parents[joint]] if joint else None for joint in order]
    assert np.allclose(limbs(zoo.from_positions(points, 30, names=names, parents=parents)), limbs(motion), atol=1e-4)
    np.save("own.npy", points)
    Path("rig.json").write_text(json.dumps({"names": names, "parents": parents}))
    run("convert", "own.npy", "--fps=30", "--rig=rig.json", "-o", "own.npz", "--format=positions")
    run("convert", "own.npz", "-o", "again.npz")
    assert (
        np.allclose(np.load("again.npz")["positions"], points, atol=1e-4)
        and list(np.load("again.npz")["names"]) == names
    )
    zoo.write(motion, "clip.bvh")
    run("convert", "again.npz", "-o", "own.csv")
    assert np.allclose(by_name(zoo.read("own.csv", rig="clip.bvh"), names), points, atol=1e-4)


@pytest.mark.parametrize("name", ["out.npy", "out.csv"])
def test_gaps_stay_gaps_and_spoil_nothing_else(name):
    points = points_of("coco17")
    points[5:9, 7] = points[12] = points[:, 4] = points[20, 16] = np.nan  # an elbow, a frame, an ear, the last column
    motion = zoo.from_positions(points, 30, "coco17")
    assert np.isnan(by_name(motion, ["left_elbow"])[5:9]).all() and np.isfinite(limbs(motion)[:5]).all()
    zoo.write(motion, name)
    zoo.write(zoo.read(name, fps=30, rig="coco17"), "again.npy")
    assert np.allclose(np.load("again.npy"), points, atol=1e-4, equal_nan=True)
    assert np.isfinite(zoo.load("general").forecast(motion, 0.2).positions()).all()


def table(points, header, extra=lambda frame: "", separator=","):
    rows = [extra(frame) + separator.join(f"{value:.5f}" for value in row.ravel()) for frame, row in enumerate(points)]
    return "\n".join([header, *rows]) + "\n"


def columns(form, names=rigs.SMPL.names):
    return ",".join(
        form.format(name=name, axis=axis, AXIS=axis.upper(), n=n) for n, name in enumerate(names) for axis in "xyz"
    )


TABLES = {
    "named": lambda points: table(points, columns("{name}_{axis}")),
    "numbered": lambda points: table(points, columns("{axis}{n}")),
    "units and a title": lambda points: table(points, "Take 3\n" + columns('"{name}.{AXIS} (m)"')),
    "a row of units": lambda points: table(points, columns("{name}_{axis}") + "\n" + columns("m")),
    "another order": lambda points: table(points[:, ::-1], columns("{name}_{axis}", rigs.SMPL.names[::-1])),
    "two header rows": lambda points: table(points, ",,,".join(rigs.SMPL.names) + "\n" + columns("{AXIS}")),
    "counted, no header": lambda points: table(points, "", lambda frame: f"{frame} ", " "),
    "labelled": lambda points: table(
        points, "frame,note," + columns("{name}_{axis}"), lambda frame: f'{frame},"a, b",'
    ),
    "a spreadsheet's": lambda points: (
        table(points, columns("{name}_{axis}")).replace(",", ";").replace(".", ",").replace("\n", ";\r\n")
    ),
}


@pytest.mark.parametrize("variant", TABLES)
def test_a_table_is_read_however_it_was_saved_and_written_with_its_own_columns(variant):
    points = points_of("smpl22")
    Path("clip.csv").write_text(TABLES[variant](points))
    zoo.write(zoo.read("clip.csv", fps=30)[2:], "out.csv")
    assert np.allclose(zoo.read("out.csv", fps=30).positions(), points[2:], atol=1e-4)


def test_times_give_the_rate_and_other_columns_are_carried(run):
    points = points_of("smpl22")
    header = "Time (ms),visibility," + columns("{name}_{axis}")
    Path("clip.csv").write_text(table(points, header, lambda frame: f"{1000 + 40 * frame},0.{frame},"))
    run("convert", "clip.csv", "-o", "out.csv", "--frames=3:")
    lines = Path("out.csv").read_text().splitlines()
    assert (zoo.read("clip.csv").fps, lines[0], lines[2][:7]) == (25, header, "40,0.4,")


@pytest.mark.parametrize(("layout", "rotations"), [("smpl22", "ACCAD"), ("mediapipe33", "Human3.6M")])
@pytest.mark.parametrize("shuffled", [False, True])
def test_a_table_that_could_be_positions_or_rotations_says_which_flag_decides(layout, rotations, shuffled):
    points = points_of(layout)
    Path("clip.txt").write_text(table(points[:, ::-1] if shuffled else points, ""))
    with pytest.raises(InputError, match=f"or {rotations}'s rotations.*--rig={layout}, or use --rig=expmap"):
        zoo.read("clip.txt", fps=30)
    assert zoo.read("clip.txt", rig="expmap").skeleton in (rigs.SMPL, rigs.H36M)
    if not shuffled:
        assert np.allclose(limbs(zoo.read("clip.txt", fps=30, rig=layout)), limbs(on_smpl(kick())), atol=1e-4)


def test_the_arrays_of_other_tools():
    points = points_of("smpl22")
    np.save(
        "mdm.npy",
        {"motion": np.stack([points, points + 1]).transpose(0, 2, 3, 1), "lengths": [9, 7], "text": ["a", "b"]},
    )
    with pytest.warns(InputWarning, match="MDM's 20 Hz"):
        assert np.allclose(zoo.read("mdm.npy", take=1).positions(), points[:7] + 1, atol=1e-4)
    np.savez("set.npz", positions_3d={"S1": {"Walk": points, "Kick": points + 1}})
    assert np.allclose(zoo.read("set.npz", take="positions_3d/S1/Kick", fps=50).positions(), points + 1, atol=1e-4)
    np.savez("poses.npz", poses=points, fps=25)
    assert np.allclose(zoo.read("poses.npz").positions(), points, atol=1e-4)
    with h5py.File("h36m.h5", "w") as file:
        file["3D_positions"] = points_of("h36m32").reshape(-1, 96).T
    with pytest.warns(InputWarning, match="50 Hz"):
        assert np.allclose(zoo.read("h36m.h5").positions(), points_of("h36m32"), atol=1e-4)


def test_humanml3ds_features_are_integrated():
    features = np.zeros((3, 263))
    pose = Motion.rest(rigs.SMPL).positions()[0] + [0, 0.9, 0]
    features[:, :67] = [-np.pi / 4, 0, 1, 0.9, *pose[1:].ravel()]  # a quarter turn to the left, then a step forward
    np.save("clip.npy", features)
    positions = zoo.read("clip.npy", fps=20).positions()
    assert np.allclose(positions[:, 0], [[0, 0.9, 0], [1, 0.9, 0], [1, 0.9, -1]], atol=1e-6)
    assert np.allclose(positions[2] - positions[2, 0], (pose - pose[0]) * [-1, 1, -1], atol=1e-4)
    np.save("clip.npy", np.random.default_rng(0).normal(size=(30, 263)))
    with pytest.raises(InputError, match="If they are normalised"):
        zoo.read("clip.npy", fps=20)


def test_doubts_are_warned_of():
    points = points_of("h36m17")
    with pytest.warns(InputWarning, match="knees bend backward"):
        zoo.from_positions(points * [-1, 1, 1], 30, "h36m17")
    with pytest.warns(InputWarning) as caught:
        zoo.from_positions(points, 30, "coco17")
    assert "no human body in the order of coco17" in str(caught[0].message)


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        (points_of("coco17"), {}, "as h36m17 and coco17 both do. Say which with --rig. Its bones fit coco17"),
        (points_of("smpl22")[:, ::-1], {}, "no human body in the order of smpl22"),
        (points_of("smpl22")[:, :21], {}, "has 21 joints, unlike"),
        (points_of("smpl22"), {"rig": "smpl24"}, "has 22 joints, and smpl24 has 24"),
        (points_of("smpl22"), {"rig": "openpose"}, "no layout of positions 'openpose'"),
        (np.ones((5, 22, 2)), {}, r"has shape \(5, 22, 2\)"),
        (np.full((5, 22, 3), np.inf), {}, "infinite value"),
        (np.full((5, 22, 3), np.nan), {}, "only gaps"),
        (np.ones((5, 3, 3)), {"parents": [-1, 2, 1]}, "into one tree"),
        (np.ones((5, 3, 3)), {"parents": [-1, 0, "knee"]}, "the parent 'knee'"),
        (np.ones((5, 3, 3)), {"parents": [-1, 0, 1], "names": ["a"]}, "1 names and 3 parents"),
        (np.ones((1, 201, 3)), {"parents": range(-1, 200)}, "past the limit"),
    ],
)
def test_refusals(points, options, message):
    with pytest.raises(InputError, match=message):
        zoo.from_positions(points, 30, **options)


def test_a_rate_is_never_guessed():
    np.save("clip.npy", points_of("smpl24"))
    with pytest.raises(InputError, match=r"states no frame rate\. Give it with --fps"):
        zoo.read("clip.npy")
    assert same_rotations(zoo.read("clip.npy", fps=30).rotations, zoo.from_positions(points_of("smpl24"), 30).rotations)


@needs_real_data
def test_no_real_table_of_rotations_is_taken_for_positions():
    paths = [path for folder in ("h36m", "cmu", "accad") for path in find_clips(REAL / folder)[::4]]
    assert {reader_of(InputFile(path)).name for path in paths} == {"expmap"}
