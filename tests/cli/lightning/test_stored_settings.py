import json
import shlex
import shutil
from pathlib import Path

import pytest
import torch

import zoo
from tests.bodies import walk
from tests.helpers import swaying

pytestmark = pytest.mark.slow

ANY_RIG = ("--data.representation=world", "--model.use_mask=true", "--data.observed=30", "--data.future=30")


@pytest.fixture(params=["CMUFull", "Mixture"])
def start(request, trained, sets):
    """A model for any rig, trained with occlusion on one of the data sets."""
    data = {
        "CMUFull": (f"--data.root={sets / 'cmu-full'}",),
        "Mixture": (f"--data.root={sets}", "--data.sets=[cmu-full]", "--data.held_out=['cmu-full/*016']"),
    }[request.param]
    return trained("MotionMLP", f"--data={request.param}", *data, *ANY_RIG, "--data.occlusion=random")


@pytest.fixture
def clips():
    """Clips of 1.55 s, one of which is named like a take of CMU's."""
    for seed, name in enumerate(("a", "b", "07_05")):
        zoo.write(swaying(frames=47, seed=seed), f"clips/{name}.bvh")


def report(run, *flags):
    run("test", *flags, "--report=report.json")
    return json.loads(Path("report.json").read_text())


@pytest.mark.parametrize("named", [[], ["--data=MotionFolder"]])
def test_a_users_folder_takes_the_place_of_the_data_set(run, start, clips, named):
    asked = (f"--ckpt_path={start}", "--data.root", "clips", *named)
    scored = report(run, *asked, "--picture=forecasts.png")
    assert (scored["data"], scored["occlusion"], scored["windows"]) == ("MotionFolder", "none", 6)
    assert list(scored["metrics"]["mpjpe"]) == ["07_05", "a", "b", "average"]
    run("fit", *asked, "--trainer.max_steps=2", "-o=tuned")
    assert torch.load("tuned/last.ckpt")["global_step"] == 2
    assert report(run, "--ckpt_path=tuned/best.ckpt")["windows"] == 2


def test_the_data_set_itself_is_still_known_in_another_place(run, start, sets):
    Path("elsewhere").mkdir()
    for take in sets.glob("cmu-full/*/*.bvh"):
        zoo.write(zoo.read(take), Path("elsewhere/cmu-full", take.name))
    scored = report(run, f"--ckpt_path={start}", "--data.root=elsewhere")
    assert (scored["data"] != "MotionFolder", scored["occlusion"], len(scored["metrics"]["mpjpe"])) == (True, "none", 2)


def test_the_released_model_scores_every_clip(run, clips):
    assert len(report(run, "--ckpt_path=general", "--data.root=clips")["metrics"]["mpjpe"]) == 4


def test_a_model_from_another_folder_says_that_it_scores_only_some_clips(run, trained, sets, clips):
    own = trained("ResidualRNN", f"--data.root={sets / 'own'}")
    assert "--data.test_on=all" in run("test", f"--ckpt_path={own}", "--data.root=clips").err
    assert not run("test", f"--ckpt_path={own}", f"--data.root={sets / 'own'}").err


def test_without_test_clips_the_next_command_validates(run):
    for seed, name in enumerate(("train/a", "train/b", "val/c")):
        zoo.write(swaying(seed=seed), f"clips/{name}.bvh")
    printed = run("fit", "--model=ResidualRNN", "--data.root=clips", "--trainer.max_steps=1").out
    assert "(val split)" in run(*shlex.split(printed.partition("Score it with: zoo ")[2])).out


@pytest.mark.parametrize("origin", ["clips", "clips/train", "clips/0.bvh"])
def test_the_command_that_augment_suggests_trains_on_every_new_clip(run, origin):
    for number in range(3):
        zoo.write(walk()[number : 40 + number], Path(origin.removesuffix("/0.bvh"), f"{number}.bvh"))
    printed = run("augment", origin, "-o=more", "--times=1", "--methods=ik", "--correct=false").out
    assert not run(*shlex.split(printed.partition("Train with them: zoo ")[2]), "--trainer.max_steps=1").err


def test_augment_suggests_no_training_on_what_came_from_test_clips(run):
    for name in ("train/a", "test/b"):
        zoo.write(walk()[:40], f"clips/{name}.bvh")
    printed = run("augment", "clips", "-o=more", "--times=1", "--methods=ik", "--correct=false").out
    assert "zoo fit" not in printed and f"augment {Path('clips/train')} alone" in printed


def test_a_tuned_model_is_compared_with_its_start_on_the_held_out_clips(run, clips):
    run("fit", "--ckpt_path=general", "--data.root=clips", "--trainer.max_steps=1", "--data.batch_size=2", "-o=tuned")
    held_out = report(run, "--ckpt_path=tuned/last.ckpt")
    command = ("compare", "general", "tuned/last.ckpt", "--format=json")
    printed = run(*command, "--data.root=clips")
    assert f"{held_out['windows']} windows of 1 action." in printed.out and not printed.err
    printed = run(*command, "--data.root=clips", "--data.test_on=all")
    assert "Every clip is scored" in printed.out and "was trained on 1 of the 3 clips" in printed.err


def test_scoring_every_clip_says_so_and_counts_those_that_were_trained_on(run, trained, sets):
    shutil.copytree(sets / "own", "copies")
    own = trained("ResidualRNN", f"--data.root={sets / 'own'}")
    for root in (sets / "own", "copies"):
        printed = run("test", f"--ckpt_path={own}", f"--data.root={root}", "--data.test_on=all", "--report=r.json")
        assert "was trained on 4 of the 6 clips" in printed.err and "Every clip is scored" in printed.out
        assert "Every clip is scored" in json.loads(Path("r.json").read_text())["caveats"][0]
