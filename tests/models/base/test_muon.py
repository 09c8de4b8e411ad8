import pytest
import torch

from tests.helpers import small, weights
from zoo.models.base.optimisation import Muon


def stepped(optimizer, parameters, steps=3):
    parameters, generator = [each.clone().requires_grad_() for each in parameters], torch.Generator().manual_seed(0)
    optimizer = optimizer(parameters)
    for _ in range(steps):
        for each in parameters:
            each.grad = torch.randn(each.shape, generator=generator)
        optimizer.step()
    assert all(each.grad is not None for each in parameters)
    return parameters


def test_matrices_step_as_by_torchs_muon_and_the_rest_as_by_adamw():
    start = [torch.ones(shape) for shape in ((32, 48), (32, 48), (64, 40), (8, 64), (40,))]
    settings = {"lr": 0.1, "weight_decay": 0.1}
    ours = stepped(lambda each: Muon(each, **settings), start)
    muon = stepped(lambda each: torch.optim.Muon(each[:3], **settings, adjust_lr_fn="match_rms_adamw"), start)
    adam = stepped(lambda each: torch.optim.AdamW(each, **settings), start)
    for mine, theirs in zip(ours[:3], muon, strict=False):
        assert (mine - theirs).norm() < 0.05 * (theirs - theirs.mean()).norm()  # torch's works in half precision
    torch.testing.assert_close(ours[3:], adam[3:])


@pytest.mark.slow
def test_a_resumed_run_keeps_its_momentum(run):
    flags = (
        *small("MotionMLP"),
        "--data.epoch_steps=4",
        "--model.width=32",
        "--model.optimizer=muon",
        "--model.schedule=steps",
    )
    run("fit", *flags, "--trainer.max_steps=8", "-o=whole")
    run("fit", *flags, "--trainer.max_steps=4", "-o=broken")
    run("fit", "--ckpt_path=broken/last.ckpt", "--trainer.max_steps=8", "-o=broken")
    assert weights("broken/last.ckpt") == pytest.approx(weights("whole/last.ckpt"))


def test_muon_does_not_give_way_to_sgd(refusal):
    assert "only AdamW" in refusal("fit", "--model=MotionMLP", "--model.optimizer=muon", "--model.sgd_after=0.5")
