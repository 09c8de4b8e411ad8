import pytest
import torch

import zoo
from tests.helpers import small
from zoo.data import MotionFolder


@pytest.mark.slow
def test_a_student_starts_as_the_first_member_and_is_scored_against_the_whole_ensemble(trained, run, refusal):
    path = trained("MotionMLP", "--model.members=2")
    flags = (*small("MotionMLP"), f"--model.teacher={path}", "--trainer.max_steps=1")
    run("fit", *flags, "--model.lr=1e-12", "-o=run")
    teacher, student, data = zoo.load(path), zoo.load("run/last.ckpt"), MotionFolder()
    assert torch.allclose(student.network.body_in.weight, teacher.network.members[0].body_in.weight)

    data.serve(student.task)
    batch, student.log_training = next(iter(data.train_dataloader())), lambda **_: None
    loss = student.training_step(batch, 0)
    batch.future = teacher(batch.past).detach()
    assert torch.isclose(loss, student.pose_losses(student.normalise(student(batch.past)), batch).mean(), atol=1e-4)
    assert "other poses or windows" in refusal("fit", *flags, "--model.horizon=3")
