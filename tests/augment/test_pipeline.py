import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch

import zoo
from tests.bodies import kick, scaled, under_a_static_root, walk
from zoo import InputWarning, Motion, Skeleton
from zoo.augment import pipeline
from zoo.augment.simple import time_warp
from zoo.data import MotionFolder
from zoo.metrics.sets import mmd, nearest_dtw
from zoo.physics import Correction

pytestmark = pytest.mark.slow

QUICK = ("--methods=ik,vae", "--times=2", "--vae_steps=60", "--workers=1")


@pytest.fixture
def clips():
    for name, factor in (("train/a", 1), ("train/b", 1.2), ("val/c", 1.1), ("test/d", 1.3)):
        zoo.write(scaled(time_warp(walk()[:35], factor), 100), f"clips/{name}.bvh")


def manifest(folder):
    return json.loads(Path(folder, "manifest.json").read_text())


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.suffix != ".ckpt"}


@pytest.mark.simulator
def test_the_same_seed_gives_the_same_clips_across_an_interrupt_and_any_number_of_workers(clips, run, monkeypatch):
    settings = ("clips/train", *QUICK, "--threshold=0.3", "--fan=walk")
    assert not run("augment", *settings, "-o=whole", "--workers=2").err
    made = manifest("whole")["clips"]
    assert [(clip["source"], clip["method"]) for clip in made] == [(f"{n}.bvh", m) for n in "ab" for m in ("ik", "vae")]
    assert all(0.3 <= clip["reward"] < 1 for clip in made)
    assert np.array_equal(zoo.read("whole/a_02.bvh").skeleton.offsets, zoo.read("clips/train/a.bvh").skeleton.offsets)

    def write_two(motion, path):
        if len(list(path.parent.glob("*.bvh"))) == 2:
            raise KeyboardInterrupt
        zoo.write(motion, path)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(pipeline, "write", write_two)
        run("augment", *settings, "-o=broken")
    first = Path("broken/a_01.bvh").stat().st_mtime_ns
    run("augment", *settings, "-o=broken")
    assert Path("broken/a_01.bvh").stat().st_mtime_ns == first
    assert contents("broken") == contents("whole")
    run("augment", *settings, "-o=other", "--seed=1", "--methods=ik")
    assert contents("other")["a_01.bvh"] != contents("whole")["a_01.bvh"]


@pytest.mark.simulator
def test_each_stage_can_be_switched(clips, run, refusal):
    settings = ("clips/train/a.bvh", "--times=1", "--methods=copy", "--warp=0", "--posture=0", "--workers=1")
    for folder, flag in (("raw", "--correct=false"), ("corrected", "--debias=false"), ("full", "--debias=true")):
        run("augment", *settings, flag, "-o", folder)
    assert len({contents(folder)["a_01.bvh"] for folder in ("raw", "corrected", "full")}) == 3
    assert zoo.read("raw/a_01.bvh").positions() == pytest.approx(zoo.read("clips/train/a.bvh").positions(), abs=1e-3)
    assert "every clip was rejected" in refusal("augment", *settings, "--threshold=1", "-o=none")
    assert len(manifest("none")["rejected"]) == 6
    assert "other settings (correct)" in refusal("augment", *settings, "-o=raw")
    assert "the limit is 1000" in refusal("augment", "clips", "--times=100000", "-o=many")
    assert "did not write" in refusal("augment", *settings, "-o=clips/val")


def test_new_clips_can_be_written_as_fbx(clips, run):
    run("augment", "clips", "-o", "more", "--times=1", "--methods=copy", "--correct=false", "--format=fbx")
    files = [Path("more", clip["file"]) for clip in manifest("more")["clips"]]
    assert {file.suffix for file in files} == {".fbx"} and zoo.read(files[0]).skeleton.unit == 0.01


@pytest.mark.simulator
def test_a_performance_with_a_leg_far_astray_is_rejected_whatever_its_reward(clips, run, monkeypatch):
    def stumbling_once(policy, motions, pool):
        for motion in motions:
            rotations = motion.rotations.copy()
            if next(stumbles, False):
                rotations[9, motion.skeleton.names.index("left_hip")] = (0.6, 0, 0, 0.8)
            yield Correction(replace(motion, rotations=rotations), scores={"reward": 0.95})

    monkeypatch.setattr(pipeline, "correct_all", stumbling_once)
    for natural, reasons in (("true", ["it stumbled"]), ("false", [])):
        stumbles = iter([True])
        run("augment", "clips/train/a.bvh", *QUICK, "--methods=copy", f"--natural={natural}", "-o", natural)
        assert [clip["reason"] for clip in manifest(natural)["rejected"]] == reasons
        assert len(manifest(natural)["clips"]) == 2


def test_clips_from_held_out_material_are_not_trained_on(clips, run):
    run("augment", "clips", *QUICK, "--correct=false", "-o=clips/more")
    data = MotionFolder(root="clips", augmented="clips/more", augmented_share=0.25, batch_size=1000)
    with pytest.warns(InputWarning, match="6 of 8 clips are left out"):
        takes = [each.take for each in data.recordings("train")]
        windows = data.windows("train")
    assert sorted(take.path.name for take in takes) == ["a.bvh", "a_01.bvh", "b.bvh", "b_01.bvh"]
    assert not data.windows("val").synthetic.any() and not data.windows("test").synthetic.any()
    drawn = windows.shuffled(4000, 0.0, torch.Generator().manual_seed(0), data.augmented_share)
    assert windows.synthetic[drawn].float().mean() == pytest.approx(0.25, abs=0.03)
    run("fit", "--model=MotionMLP", "--data.root=clips", "--data.augmented=clips/more", "--trainer.max_steps=1")


def test_one_clip_or_several_rigs_work_or_say_what_is_needed(run, refusal):
    zoo.write(kick(), "in/a.bvh")
    zoo.write(under_a_static_root(kick()), "in/b.bvh")
    printed = run("augment", "in", *QUICK, "--correct=false", "-o=out")
    assert "the VAE needs 2 or more clips on the same skeleton" in printed.err
    assert [len(zoo.read(f"out/{name}_02.bvh").skeleton) for name in "ab"] == [15, 16]
    assert "--methods=ik" in refusal("augment", "in", "--methods=vae", "-o=vae")
    zoo.write(Motion.rest(Skeleton("ab", [-1, 0], np.eye(3)[:2])).sample(np.zeros(30), 30), "stick.bvh")
    assert "no human body" in refusal("augment", "stick.bvh", "-o=stick")


def test_the_vae_learns_clips_that_move_and_samples_near_them(clips, run):
    run("fit", "--model=MotionVAE", "--data.root=clips", "--trainer.max_steps=150", "-o=run")
    run("test", "--ckpt_path=run/last.ckpt", "--report=near.json")
    run("test", "--ckpt_path=run/last.ckpt", "--model.sampling=prior", "--report=prior.json")
    near, prior = (json.loads(Path(f"{name}.json").read_text())["metrics"] for name in ("near", "prior"))
    assert near["speed_ratio"]["average"] == pytest.approx(1, abs=0.3)
    assert near["nearest_training_dtw"]["average"] < prior["nearest_training_dtw"]["average"]


def test_dtw_ignores_pace_and_mmd_grows_with_distance():
    wave = np.sin(np.linspace(0, 6, 40))[:, None] * [3, 4]
    assert nearest_dtw([wave], [wave + 1, wave.repeat(2, axis=0)]) == pytest.approx(0)
    assert nearest_dtw([0 * wave], [0 * wave + [3, 4]]) == pytest.approx(5)
    real = [wave * factor for factor in (0.9, 1, 1.1)]
    assert mmd(real, real, real) == pytest.approx(0, abs=1e-9)
    assert 0 < mmd(real, [1.05 * clip for clip in real], real) < mmd(real, [1.5 * clip for clip in real], real)
