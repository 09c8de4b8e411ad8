import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageColor

import zoo
from tests.bodies import flying, kick, walk
from zoo.cli.output.correction_text import warnings_of
from zoo.cli.output.show_reports import with_report
from zoo.editing.cleanup.tracker_faults.damage import with_fault
from zoo.physics import Correction, damaged
from zoo.viz import Track
from zoo.viz.scene import PAD_COLOUR, Scene


@pytest.fixture(autouse=True)
def _clip(_scratch_folder):
    zoo.write(damaged(walk(), "drift", np.random.default_rng(0)), "clip.bvh")


def test_it_says_what_it_found_and_chose_and_predict_does_the_same(run):
    printed = run("correct", "clip.bvh", "-o=a.bvh", "--workers=1")
    assert "s: the root drifted from the feet at 0." in printed.out
    assert "Path: it drifted, so the feet decided it" in printed.out
    run("predict", "clip.bvh", "-o=b.bvh", "--ckpt_path=corrector", "--model.workers=1")
    assert Path("a.bvh").read_text() == Path("b.bvh").read_text()
    assert (
        "Path: kept, and the feet were fitted"
        in run("correct", "clip.bvh", "-o=c.bvh", "--path=keep", "--workers=1").out
    )


def test_the_report_has_contacts_for_each_frame_and_show_draws_them(run, refusal):
    run("correct", "clip.bvh", "-o=fixed.bvh", "--report=r.json", "--workers=1")
    contacts = np.array(list(json.loads(Path("r.json").read_text())["clip.bvh"]["contacts"].values()))
    assert contacts.shape == (2, len(walk()))
    assert contacts.any(axis=0).mean() > 0.9 and contacts.all(axis=0).mean() < 0.4
    Path("aloft.json").write_text(re.sub(r"(?<=[\[,])1(?=[,\n])", "0", Path("r.json").read_text()))
    for report, drawn in (("aloft.json", False), ("r.json", True)):
        run("show", "fixed.bvh", f"--contacts={report}", "-o=view.png")
        with Image.open("view.png") as image:
            assert (np.asarray(image) == ImageColor.getrgb(PAD_COLOUR)).all(axis=2).any() == drawn
    run("show", "fixed.bvh", "--contacts=r.json", "-o=view.html")
    assert "".join(map(str, contacts[0])) in Path("view.html").read_text()
    zoo.write(kick(), "other.bvh")
    assert "names none of these clips" in refusal("show", "other.bvh", "--contacts=r.json", "-o=view.png")


@pytest.mark.simulator
def test_a_clip_that_the_character_cannot_follow_comes_back_too(run):
    for name, clip in (("a", kick()), ("b", flying(walk()))):
        zoo.write(clip, f"in/{name}.bvh")
    assert "the simulation could not follow it: left as it was" in run("correct", "in", "-o=out", "--workers=1").out
    assert [len(zoo.read(path)) for path in sorted(Path("out").iterdir())] == [len(kick()), len(walk())]


def test_a_measure_that_got_worse_is_warned_of():
    scores = {"jitter_m_s3_before": 100, "jitter_m_s3_after": 150, "floating_mm_before": 0.1, "floating_mm_after": 0.5}
    (warning,) = warnings_of(Correction(kick(), scores))
    assert "got worse: jerk 100 -> 150" in warning


def test_mistakes_are_refused(refusal):
    for flag, message in (
        ("--frames=10:900", "clip.bvh: --frames=10:900 goes past the end"),
        ("--report=clip.bvh", "would be overwritten"),
        ("--report=out.bvh", "its own name"),
        ("--ckpt_path=debiaser", "not a corrector"),
    ):
        assert message in refusal("correct", "clip.bvh", "-o=out.bvh", flag)
    assert "Leave out --path" in refusal("correct", "clip.bvh", "-o=out.bvh", "--raw", "--path=feet")
    assert not Path("out.bvh").exists()


@pytest.mark.simulator
def test_zoo_test_leads_with_the_distance_from_the_truth_beside_two_baselines(run):
    flags = ("--data=MotionFolder", "--data.actions=walk", "--data.test_on=all", "--model.test_damage=drift")
    printed = run("test", "--ckpt_path=corrector", *flags, "--model.workers=1", "--report=r.json").out
    assert printed.index("From the truth") < printed.index("reward")
    report = json.loads(Path("r.json").read_text())
    distances = {name: each["distance_mm"]["average"] for name, each in report["damage"]["drift"].items()}
    assert max(distances["thresholds"], distances["corrector"]) < 0.3 * distances["nothing"]
    assert report["metrics"]["drift_distance_mm_after"]["average"] == distances["corrector"]


def test_the_packages_and_the_command_import_without_pytorch_or_pybullet():
    script = "import sys, zoo.augment, zoo.cli.commands.correct; from zoo.physics import *; "
    script += "print({'torch', 'pybullet'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_check_lists_each_clips_faults_with_their_joints_and_writes_no_clip(run, refusal):
    zoo.write(with_fault(walk(), "swapped_legs", slice(30, 36), np.random.default_rng(0)), "in/swapped.bvh")
    zoo.write(walk(), "in/good.bvh")
    printed = run("correct", "in", "--check", "--report=r.json", "--workers=1").out
    assert re.search(r"swapped.bvh:\n  1.00-1.17 s \(left_hip, left_knee.*\): the legs traded places\.\n", printed)
    assert printed.count("traded") == 1 and "Checked 2 of 2 clips." in printed
    assert sorted(path.name for path in Path().rglob("*.bvh")) == ["clip.bvh", "good.bvh", "swapped.bvh"]
    finding = json.loads(Path("r.json").read_text())[str(Path("in/swapped.bvh"))]["findings"][0]
    assert finding["kind"] == "swapped_legs" and "right_knee" in finding["joints"]
    assert "Leave out -o" in refusal("correct", "in", "--check", "-o=out")


def test_show_marks_the_frames_and_joints_of_a_fault_before_and_after(run):
    clip = with_fault(walk(), "swapped_legs", slice(30, 36), np.random.default_rng(0))
    zoo.write(clip, "swapped.bvh")
    run("correct", "swapped.bvh", "-o=fixed.bvh", "--report=r.json", "--workers=1")
    scene = Scene([Track(zoo.read(f"{name}.bvh"), name, "#2060c0") for name in ("swapped", "fixed")])
    scene = with_report(scene, [Path("swapped.bvh"), Path("fixed.bvh")], Path("r.json"))
    legs = tuple(sorted(joint for leg in zoo.Body.of(scene.tracks[0].motion).legs for joint in leg.chain))
    assert [track.made for track in scene.tracks] == [[(kind, 30, 36, legs)] for kind in ("faulty", "mended")]
    assert "corrected: swapped legs" in [mark.text for mark in scene.marks]
