from pathlib import Path

import pytest
import torch
import yaml

import zoo
from tests.helpers import small
from zoo import catalogue
from zoo.data import MotionFolder
from zoo.models.motion_mlp.teacher import Teacher

pytestmark = pytest.mark.slow
GATED = ("--model.gated=true", "--model.joint_layers=1")


@pytest.fixture
def ensemble(trained):
    return trained("MotionMLP", *GATED, "--model.members=2")


@pytest.fixture
def student(ensemble, run):
    flags = (*GATED, "--model.joint_layers=2", f"--model.teacher={ensemble}", "--model.lr=1e-12")
    run("fit", *small("MotionMLP"), *flags, "--trainer.max_steps=1", "-o=run")
    return zoo.load("run/last.ckpt")


def test_a_deeper_student_starts_out_forecasting_as_the_first_member(ensemble, student):
    past = torch.randn(3, student.task.observed, student.task.joints, 3)
    expected = zoo.load(ensemble).network.members[0](past, None)
    torch.testing.assert_close(student.network(past, None), expected, atol=1e-4, rtol=1e-4)


def test_a_student_learns_the_whole_ensembles_forecasts_of_blended_windows(ensemble, student):
    data, student.log_training = MotionFolder(), lambda **_: None
    data.serve(student.task)
    batch = next(iter(data.train_dataloader()))
    torch.manual_seed(0)
    taught = Teacher(str(ensemble), student.task).relabel(batch)
    assert not torch.allclose(taught.past, batch.past)
    torch.testing.assert_close(taught.future, zoo.load(ensemble)(taught.past))
    torch.manual_seed(0)
    expected = student.pose_losses(student.normalise(student(taught.past)), taught).mean()
    assert student.training_step(batch, 0).item() == pytest.approx(expected.item(), rel=0.01)


def test_a_resumed_student_keeps_its_teacher_and_a_fine_tuned_one_does_not(ensemble, student, run):
    run("fit", "--ckpt_path=run/last.ckpt", "--trainer.max_steps=2", "-o=resumed")
    run("fit", "--ckpt_path=run/last.ckpt", "--trainer.max_steps=1", "--fine_tune=true", "-o=tuned")
    assert [zoo.load(f"{name}/last.ckpt").teacher_name for name in ("resumed", "tuned")] == [str(ensemble), None]


def test_a_teacher_for_other_windows_is_refused(ensemble, refusal):
    flags = (*small("MotionMLP"), f"--model.teacher={ensemble}", "--model.horizon=3", "--trainer.max_steps=1")
    assert "other poses or windows" in refusal("fit", *flags)


def test_a_configuration_from_when_h36m_mlp_was_the_ensemble_still_runs_it(sets, run, monkeypatch):
    monkeypatch.setenv("ZOO_DATA", str(sets))
    config = yaml.safe_load(catalogue.find_recipe("h36m-mlp").read_text())
    Path("config.yaml").write_text(yaml.dump(config | {"ckpt_path": str(catalogue.find_checkpoint("h36m-mlp"))}))
    brief = ("--trainer.max_steps=1", "--data.batch_size=4", "--trainer.limit_val_batches=0", "--model.lr=1e-12")
    run("fit", "--config=config.yaml", *brief, "-o=run")
    before, after = (
        zoo.load(name).network.members[3].body_in.weight for name in ("h36m-mlp-ensemble", "run/last.ckpt")
    )
    torch.testing.assert_close(after, before)
