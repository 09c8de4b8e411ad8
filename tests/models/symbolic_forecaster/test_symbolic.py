import json
from pathlib import Path

import numpy as np
import pytest
import torch

import zoo
from tests.helpers import sample, small
from zoo import InputError
from zoo.data.sampling.labels import Labels
from zoo.models.inference.intent import Run, parse_intent, runs_to_frames


@pytest.fixture
def model(trained):
    return zoo.load(trained("SymbolicForecaster"))


def test_the_recogniser_sees_no_later_frames(model):
    past = torch.randn(1, 12, *model.mean.shape)
    changed = torch.cat([past[:, :7], past[:, 7:] + 1], dim=1)
    before, after = (model.network.label_logits(poses, 1) for poses in (past, changed))
    assert torch.equal(before[:, :7], after[:, :7])
    assert not torch.equal(before[:, 7], after[:, 7])


def test_an_intent_is_a_label_for_each_frame():
    runs = parse_intent("Walking:0.2, sitting_down:0.1")
    assert runs_to_frames(runs, Labels(("sitting down", "walking")), 10, 5).tolist() == [1, 1, 0, 0, 0]


@pytest.mark.parametrize("intent", ["walking", "walking:x", "walking:-1", "", ":1", [("walking",)]])
def test_an_unreadable_intent_is_refused(intent):
    with pytest.raises(InputError, match="cannot read the intent"):
        parse_intent(intent)


def test_steering_changes_the_forecast_and_sets_its_length(model):
    clip = zoo.read(sample("kick"))
    a, b = model.forecast(clip, intent="0:1,cluster 1:3"), model.forecast(clip, intent=[("cluster 2", 4)])
    assert len(a) == len(b) == 120
    assert not np.allclose(a.rotations, b.rotations)
    assert model.labels(clip, intent="0:1,1:3")["forecast"] == [Run("cluster 0", 1), Run("cluster 1", 3)]


def test_the_labels_that_are_reported_are_those_that_were_used(model):
    clip = zoo.read(sample("kick"))
    steered = model.forecast(clip, 1, intent=model.labels(clip)["forecast"])
    assert np.allclose(steered.rotations, model.forecast(clip).rotations)


def test_predict_prints_labels_and_names_an_unknown_one(trained, run, refusal):
    command = ("predict", sample("kick"), "-o", "out.bvh")
    checkpoint = f"--ckpt_path={trained('SymbolicForecaster')}"
    assert "no label 'flying'" in refusal(*command, checkpoint, "--intent=flying:1")
    assert "cannot be steered" in refusal(*command, f"--ckpt_path={trained('MotionMLP')}", "--intent=0:1")
    assert not Path("out.bvh").exists()
    assert "forecast: cluster 3:2" in run(*command, checkpoint, "--intent=3:2", "--report=labels.json").out
    assert json.loads(Path("labels.json").read_text())[str(sample("kick"))]["recognised"][0]["label"].startswith(
        "cluster"
    )


@pytest.mark.slow
def test_labels_are_scored_under_npss(sets, run):
    data = ("--data=H36M", f"--data.root={sets / 'h36m'}", "--data.batch_size=8", "--data.actions=walking")
    run("fit", *small("SymbolicForecaster"), *data, "--model.horizon=5", "--trainer.max_steps=5", "-o=run")
    reports = []
    for oracle in ("false", "true"):
        run(
            "test",
            "--ckpt_path=run/last.ckpt",
            "--data.protocol=npss-256",
            f"--model.true_labels={oracle}",
            "--report=r.json",
        )
        reports.append(json.loads(Path("r.json").read_text())["metrics"])
    assert list(reports[0]["npss"]["average"]) == ["short", "medium", "long"]
    assert 0 <= reports[0]["label_accuracy"]["walking"] <= 1
    assert len(reports[0]["label_forecast_accuracy"]["walking"]) == 100
    assert reports[0]["mpjpe"] != reports[1]["mpjpe"]


@pytest.mark.parametrize(
    "flag",
    [
        "label_encoder=false",
        "pose_encoder=false",
        "step_labels=false",
        "warm_up=0",
        "lead_in=5",
        "frames_per_step=5",
        "warm_up=99",
        "speed_weight=1",
        "adversarial_weight=1",
        "sgd_after=0.5",
    ],
)
@pytest.mark.slow
def test_each_option_changes_what_is_learned(trained, model, flag):
    clip = zoo.read(sample("kick"))
    other = zoo.load(trained("SymbolicForecaster", f"--model.{flag}"))
    assert not np.array_equal(other.forecast(clip).rotations, model.forecast(clip).rotations)
