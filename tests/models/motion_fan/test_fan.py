from dataclasses import replace

import numpy as np
import pytest
import torch

import zoo
from tests.helpers import sample, untrained
from zoo.data import H36M, Batch
from zoo.metrics import ADE, BoneError
from zoo.models import MotionFan
from zoo.models.base import silent_trainer


def batch_for(model, windows=3, frames=4):
    past, future = (torch.randn(windows, count, *model.mean.shape) for count in (model.task.observed, frames))
    return Batch(past, future, torch.zeros(windows, dtype=torch.long))


def distinct(futures):
    return len(torch.as_tensor(futures).flatten(1).unique(dim=0))


@pytest.mark.parametrize("count", [1, 5, 8, 9, 30])
def test_any_number_of_samples_differ_and_follow_from_the_seed(trained, count):
    model, clip = zoo.load(trained("MotionFan")), zoo.read(sample("kick"))
    one, again = (np.stack([each.positions() for each in model.sample(clip, 0.2, count, seed=1)]) for _ in range(2))
    assert distinct(one) == count
    assert np.array_equal(one, again)


def test_as_many_samples_as_heads_are_the_whole_fan_of_each_window():
    model = untrained("MotionFan")
    batch = batch_for(model, windows=30)
    reading = model.network.read(batch.past, None)
    fan = model.network.write(reading, model.network.plans(reading, torch.arange(8)[None]))
    drawn = model.sample_batch(batch, 8).transpose(0, 1)
    assert (fan[:, :, None] - drawn[:, None]).flatten(3).abs().amax(3).amin(2).max() < 1e-3


def test_samples_do_not_depend_on_the_truth():
    model = untrained("MotionFan")
    batch = batch_for(model)
    assert torch.equal(model.sample_batch(batch, 8), model.sample_batch(replace(batch, future=batch.future + 1), 8))


def test_past_the_horizon_each_sample_continues_itself():
    model = untrained("MotionFan", heads=2)
    batch = batch_for(model, windows=1, frames=8)
    for future in model.sample_batch(batch, 2):
        later = replace(batch, past=torch.cat([batch.past, future[:, :4]], dim=1), future=batch.future[:, 4:])
        assert any(torch.allclose(each, future[:, 4:], atol=1e-3) for each in model.sample_batch(later, 2))


def test_heads_are_drawn_by_their_chances():
    model = untrained("MotionFan", heads=2)
    model.network.chances.weight.data.zero_()
    model.network.chances.bias.data = torch.tensor([0.8, 0.2]).log()
    ends = model.sample_batch(batch_for(model, windows=1).repeated(1000), 1)[0, :, -1, 0, 0]
    share = (ends > ends.mean()).float().mean().item()
    assert max(share, 1 - share) == pytest.approx(0.8, abs=0.04)


@pytest.mark.slow
def test_where_one_past_has_two_futures_the_fan_learns_both(monkeypatch):
    model = untrained("MotionFan", dropout=0.0).train()
    monkeypatch.setattr(model, "progress", lambda: step / 150)
    monkeypatch.setattr(model, "log_training", lambda **_: None)
    past = batch_for(model, windows=1).past[:, -1:].expand(2, 12, -1, -1)
    away = torch.linspace(0.1, 0.4, 4)[:, None, None] * torch.randn_like(model.mean)
    batch = Batch(past, past[:, :4] + torch.stack([away, -away]), torch.zeros(2, dtype=torch.long))
    optimizer = torch.optim.Adam(model.parameters(), 0.003)
    for step in range(150):
        optimizer.zero_grad()
        model.training_step(batch, step).backward()
        optimizer.step()
    # No single future can be nearer to both than standing still is.
    still = ADE().measure(past[None, :, :4], batch.future)
    assert (ADE().measure(model.eval().sample_batch(batch, 8), batch.future) < 0.3 * still).all()


@pytest.mark.parametrize("keep_bones", [False, True])
@pytest.mark.slow
def test_bones_keep_their_lengths_on_request(sets, keep_bones):
    data = H36M(root=str(sets / "h36m-positions"), protocol="best-of-50", batch_size=2)
    model = MotionFan(width=16, head_width=16, keep_bones=keep_bones)
    silent_trainer(max_steps=2, limit_val_batches=0).fit(model, data)
    batch = next(iter(data.train_dataloader()))
    errors = BoneError(parents=model.task.space.parents).measure(model.eval().sample_batch(batch, 5), batch.future)
    assert (errors.max() < 0.1) == keep_bones
