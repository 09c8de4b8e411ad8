from dataclasses import replace
from pathlib import Path

import bvhio
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import zoo
from tests.helpers import same_rotations, swaying
from zoo import Body, InputError, InputWarning, Motion
from zoo.formats.common import rigs
from zoo.motion.rotations import euler_to_quat

BVH = """HIERARCHY
ROOT Hips
{
  OFFSET 0 5 0
  CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
  JOINT Chest
  {
    OFFSET 0 2 0
    CHANNELS 3 Xrotation Yrotation Zrotation
    JOINT Head
    {
      OFFSET 1 0 0
      CHANNELS 0
      End Site
      {
        OFFSET 0 1 0
      }
    }
  }
}
MOTION
Frames: 2
Frame Time: 0.0083333
1 2 3 0 0 0 0 0 0
1.5 2 3 90 0 0 0 90 0
"""
POSITIONS = [[[1, 2, 3], [1, 4, 3], [2, 4, 3]], [[1.5, 2, 3], [-0.5, 2, 3], [-0.5, 2, 2]]]


def read(text, name="clip.bvh", **options):
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return zoo.read(name, **options)


SAME = {
    "plain": BVH,
    "CRLF": BVH.replace("\n", "\r\n"),
    "CR": BVH.replace("\n", "\r"),
    "byte-order mark": BVH.encode("utf-8-sig"),
    "UTF-16": BVH.encode("utf-16"),
    "UTF-16 unmarked": BVH.encode("utf-16-be"),
    "Latin-1 comment": b"# f\xfcr\n" + BVH.encode(),
    "no final newline": BVH.rstrip(),
    "brace on the joint's line": BVH.replace("Hips\n{", "Hips {").replace("Chest\n  {", "Chest{"),
    "one line": BVH.replace("\n", " ", 19),
    "tabs": BVH.replace(" ", "\t"),
    "lower case": BVH.lower(),
    "blank lines": BVH.replace("\n", "\n\n"),
    "exponents": BVH.replace("1.5", "15e-01"),
    "decimal commas": BVH.replace(".", ","),
    "no End Site": BVH.replace("End Site\n      {\n        OFFSET 0 1 0\n      }", ""),
}


@pytest.mark.parametrize("variant", SAME)
def test_the_same_motion_however_it_was_saved(variant):
    motion = read(SAME[variant], "CLIP.BVH")
    assert np.allclose(motion.positions(), POSITIONS)
    assert motion.fps == 120


@pytest.mark.parametrize(
    "name", ["mixamorig:Hips", "Left Arm", "Épaule", "肩", "Shoulder_End", "Head", "End", "Motion"]
)
def test_names_survive(name):
    zoo.write(read(BVH.replace("Chest", name)), "out.bvh")
    assert zoo.read("out.bvh").skeleton.names == ("Hips", name, "Head")


def test_a_latin_1_comment_spares_the_names():
    assert read(b"# f\xfcr\n" + BVH.replace("Chest", "肩").encode()).skeleton.names[1] == "肩"


@pytest.mark.parametrize(("frame_time", "fps"), [("0.041667", 24), ("0.0333667", 29.97), (".00416667", 240)])
def test_rounded_frame_times_give_the_true_rate(frame_time, fps):
    assert read(BVH.replace("0.0083333", frame_time)).fps == pytest.approx(fps, abs=1e-4)


def test_a_wrong_frame_count_warns_and_keeps_the_rows():
    with pytest.warns(InputWarning, match="states 7 frames but has 2"):
        assert len(read(BVH.replace("Frames: 2", "Frames: 7"))) == 2


def test_fps_overrides_the_header_even_a_zero():
    assert read(BVH.replace("0.0083333", "0"), fps=60).fps == 60


DEEP = "HIERARCHY\nROOT a\n{\n" + "JOINT b\n{\n" * 5000
BAD = {
    "empty": ("", "is empty"),
    "cut in the hierarchy": (BVH[:150], "line 9: the hierarchy is incomplete"),
    "cut before the frames": (BVH[: BVH.index("1 2 3")], "cut off"),
    "cut in a row": (BVH[:-6], "line 25: expected 9 values, found 7. The file is cut off"),
    "a wide row": (BVH.replace("1 2 3", "1 1 2 3"), "line 24: expected 9 values, found 10"),
    "text": (BVH.replace("1.5", "abc"), "line 25: expected a finite number, found 'abc'"),
    "infinity": (BVH.replace("1.5", "inf"), "line 25: expected a finite number"),
    "zero frame time": (BVH.replace("0.0083333", "0"), "line 23: the frame time must be above 0"),
    "vanishing frame time": (BVH.replace("0.0083333", "1e-320"), "line 23: the frame time must be above 0"),
    "unknown channel": (BVH.replace("3 Xrotation", "3 Wrotation"), "line 9"),
    "too deep": (DEEP, "past the limit"),
    "no BVH": ("hello world", "line 1"),
}


@pytest.mark.parametrize("variant", BAD)
def test_refusals_name_the_file_the_line_and_the_cause(variant):
    text, message = BAD[variant]
    with pytest.raises(InputError, match=message) as refused:
        read(text)
    assert str(refused.value).startswith("clip.bvh")


CHANNELS = st.lists(st.sampled_from([a + k for a in "XYZ" for k in ("position", "rotation")]), unique=True)


@settings(derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(CHANNELS, min_size=1, max_size=4).filter(any))
def test_any_channels_survive_a_round_trip(channels):
    joints = "".join(
        f"{'JOINT' if depth else 'ROOT'} j{depth}\n{{\nOFFSET 1 2 3\nCHANNELS {len(own)} {' '.join(own)}\n"
        for depth, own in enumerate(channels)
    )
    rows = np.random.default_rng(0).uniform(-180, 180, (3, sum(map(len, channels))))
    table = "\n".join(" ".join(map(str, row)) for row in rows)
    motion = read(f"HIERARCHY\n{joints}{'}' * len(channels)}\nMOTION\nFrames: 3\nFrame Time: 0.04\n{table}")
    zoo.write(motion, "out.bvh")
    back = zoo.read("out.bvh")
    assert same_rotations(back.rotations, motion.rotations)
    assert np.allclose(back.translations, motion.translations, atol=1e-5)


@pytest.mark.parametrize("rig", [rigs.SMPL, rigs.CMU])
def test_another_reader_agrees_with_what_is_written(rig):
    motion = swaying(rig, frames=3)
    zoo.write(motion, "out.bvh")
    root = bvhio.readAsHierarchy("out.bvh")
    root.loadPose(2)
    theirs = {joint.Name: list(joint.PositionWorld) for joint, _, _ in root.layout()}
    assert np.allclose([theirs[name] for name in rig.names], motion.positions()[2], atol=1e-3)


def test_gaps_survive_a_round_trip():
    motion = swaying()
    motion.rotations[5, 3] = np.nan
    zoo.write(motion, "out.bvh")
    assert np.argwhere(np.isnan(zoo.read("out.bvh").rotations).any(axis=2)).tolist() == [[5, 3]]


@pytest.mark.parametrize("lean", [0, 0.3])
@pytest.mark.parametrize("start", [0, 120])
def test_a_turn_past_a_right_angle_is_written_without_a_jump(lean, start):
    angles = np.radians([[lean * 50, yaw, lean * 20] for yaw in range(start, start + 400, 5)])
    motion = Motion.rest(rigs.SMPL).sample(np.zeros(len(angles)), 30)
    motion.rotations[:, 0] = euler_to_quat(angles, "ZYX")
    zoo.write(motion, "out.bvh")
    rows = np.loadtxt(Path("out.bvh").read_text().partition("Frame Time")[2].splitlines()[1:])
    assert np.allclose(rows[:, 3:6], np.degrees(angles), atol=1e-3)


def with_position_channels(offsets, channels):
    """A clip whose every joint has position channels. Its offsets and those channels are multiplied by a factor."""
    motion = swaying(replace(rigs.CMU, tips=np.tile([0, 0.1, 0], (len(rigs.CMU), 1))), 20)
    rig, six = motion.skeleton, [axis + kind for kind in ("position", "rotation") for axis in "XYZ"]
    faulty = replace(rig, offsets=rig.offsets * offsets, tips=rig.tips * (offsets or 1), channels=[six] * len(rig))
    translations = motion.translations.copy()
    translations[:, 1:] *= channels
    zoo.write(Motion(faulty, motion.fps, motion.rotations, translations), "clip.bvh")
    return motion


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("offsets", [0, 0.01, 1, 10])
def test_bones_are_measured_as_the_motion_has_them(offsets):
    motion, read = with_position_channels(offsets, 1), zoo.read("clip.bvh")
    assert np.allclose(read.with_tips().positions(), motion.with_tips().positions(), atol=0.01)
    assert Body.of(read).leg_length == pytest.approx(Body.of(motion).leg_length)


def test_position_channels_of_zeros_yield_to_the_offsets_with_a_warning():
    motion = with_position_channels(1, 0)
    with pytest.warns(InputWarning, match="clip.bvh: the position channels of LeftUpLeg, .* The offsets are used"):
        assert np.allclose(zoo.read("clip.bvh").positions(), motion.positions(), atol=1e-3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "code_page"), [("左ひざ", "cp932"), ("頭", "cp932"), ("Tête", "cp1252"), ("Épaule", "latin-1")]
)
def test_names_in_shift_jis_or_a_western_code_page_survive(name, code_page):
    comment = "# Björn\N{RIGHT SINGLE QUOTATION MARK}s\n" * (code_page == "cp1252")
    zoo.write(read((comment + BVH.replace("Chest", name)).encode(code_page)), "out.bvh")
    assert zoo.read("out.bvh").skeleton.names[1] == name


@pytest.mark.parametrize(("name", "code_page"), [("Грудь", "cp1251"), ("左大腿", "gbk")])
def test_names_in_another_code_page_name_the_flag(name, code_page):
    content = BVH.replace("Chest", name).encode(code_page)
    with pytest.warns(InputWarning, match="--encoding"):
        read(content)
    assert read(content, encoding=code_page).skeleton.names[1] == name
    with pytest.raises(InputError, match="'klingon' is no code page"):
        read(content, encoding="klingon")
