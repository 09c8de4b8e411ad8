"""The table of formats, as the commands and folders follow it."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import zoo
from benchmarks.common.tables import ROOT
from tests.bodies import scaled, walk
from tests.formats.scenes import as_fbx, hero, same_positions
from tests.helpers import REAL, needs_real_data
from zoo import Body, InputError, InputWarning
from zoo.cli.paths import refuse_new_gaps
from zoo.formats import find_clips, list_takes
from zoo.formats.smpl_retarget import on_smpl
from zoo.formats.table import overview
from zoo.motion.rotations import rotvec_to_quat


@pytest.fixture
def clips():
    """A folder with one short walk in many formats."""
    motion = walk()[:20]
    for name in ("a.bvh", "b.glb", "c.npz"):
        zoo.write(motion, f"clips/{name}")
    zoo.write(on_smpl(motion), "clips/d.csv")
    as_fbx("clips/e.fbx", motion, centimetres=100)
    return Path("clips")


def test_a_span_is_cut_in_the_inputs_frames_and_then_resampled(run, refusal):
    zoo.write(walk(), "clip.bvh")
    assert (
        "out.glb: 21 frames at 60 Hz"
        in run("convert", "clip.bvh", "-o", "out.glb", "--frames=10:21", "--resample=60").out
    )
    assert same_positions(zoo.read("out.glb")[::2], walk()[10:21])
    assert "clip.bvh: --frames=5:500 goes past the end" in refusal(
        "convert", "clip.bvh", "-o", "a.bvh", "--frames=5:500"
    )
    assert "past the limit" in refusal("convert", "clip.bvh", "-o", "a.bvh", "--resample=1e12")
    assert "resample must be a number above 0" in refusal("convert", "clip.bvh", "-o", "a.bvh", "--resample=0")
    assert "--format=smpl means that only SMPL" in refusal("convert", "clip.bvh", "-o", "a.bvh", "--format=smpl")
    assert not Path("a.bvh").exists()


def test_a_folder_of_any_formats_is_converted_and_what_is_left_out_is_named(clips, run):
    for name in ("take.c3d", "notes.txt", "skin.png", "rig.asf"):
        (clips / name).write_text("words")
    np.save(clips / "Mean.npy", np.zeros(263))
    statue = hero(walk()[:2])
    del statue.json["animations"]
    statue.save(clips / "statue.glb")
    warnings = run("convert", clips, "-o", "out", "--format=glb").err.splitlines()
    assert sorted(path.name for path in Path("out").iterdir()) == [f"{stem}.glb" for stem in "abcde"]
    assert len(warnings) == 3
    for line, words in zip(
        warnings, ("Mean.npy: passed over", "holds no animation", "passed over take.c3d,"), strict=True
    ):
        assert words in line


@pytest.mark.slow
def test_convert_and_show_do_not_wait_for_pytorch(clips):
    program = (
        "import sys; from zoo.cli import main\n"
        "main(['convert', 'clips', '-o', 'out', '--format=glb']); main(['show', 'clips', '-o', 'view.html'])\n"
        "sys.exit('torch' in sys.modules or 'ufbx' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True).returncode == 0


def test_a_name_in_another_script_survives_output_in_a_windows_code_page():
    zoo.write(walk()[:2], "歩く.bvh")
    command = [sys.executable, "-m", "zoo", "convert", "歩く.bvh", "-o", "走る.bvh"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert (done.returncode, done.stdout.split(b":")[0]) == (0, rb"\u8d70\u308b.bvh") and len(zoo.read("走る.bvh")) == 2


def test_a_bvh_that_does_not_show_its_up_axis_names_the_flag(run):
    motion = scaled(walk()[:5], 1)
    motion.rotations[:, 0], motion.translations[:, 0] = rotvec_to_quat(np.array([0, 0, np.pi / 2])), 5
    zoo.write(motion, "clip.bvh")
    assert "is a guess. --up decides" in run("convert", "clip.bvh", "-o", "out.glb").err
    assert run("convert", "clip.bvh", "-o", "out.glb", "--up=-x").err == ""
    assert Body.of(zoo.read("out.glb")).upward.tolist() == [0, 1, 0]


def test_a_result_may_have_gaps_only_if_its_input_had():
    whole = walk()
    broken = replace(whole, rotations=whole.rotations * np.nan)
    refuse_new_gaps(broken, broken, Path("clip.bvh"))
    with pytest.raises(InputError, match=r"clip\.bvh: gives a result that is no numbers"):
        refuse_new_gaps(broken, whole, Path("clip.bvh"))


def test_the_help_and_the_manual_show_the_table(run, capsys):
    with pytest.raises(SystemExit):
        run("convert", "--help")
    assert overview() in capsys.readouterr().out
    assert overview() in (ROOT / "docs/reference/formats.md").read_text(encoding="utf-8")


@needs_real_data
def test_every_real_rig_has_a_body_that_stands_or_is_refused_for_its_tensors():
    flags = {"humanml3d_joints": {"fps": 20}, "videopose3d_17": {"fps": 50, "rig": "h36m17"}}
    with pytest.warns(InputWarning) as caught:
        paths = find_clips(REAL / "rigs") + find_clips(REAL / "faults")
        for path in paths:
            motion = zoo.read(path, take=0 if list_takes(path) else None, **flags.get(path.stem, {}))
            body, points = Body.of(motion), motion[::10].positions()
            rise = (points[:, body.head] - points[:, body.left_leg.end]) @ body.upward
            assert np.nanmedian(rise) > 0.7 * body.leg_length or path.stem == "mediapipe_dance", path
    (left_out,) = {*REAL.glob("rigs/*/*"), *REAL.glob("faults/*")} - set(paths)
    assert any(f"{left_out}: passed over, as it holds pickled objects" in str(each.message) for each in caught)
