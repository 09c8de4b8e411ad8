from dataclasses import replace

import numpy as np
import pytest
import torch
from lightning.pytorch import Trainer

import zoo
from tests.bodies import walk
from tests.helpers import FORECASTERS, SMALL, sample
from zoo import InputError, models
from zoo.augment.simple import time_warp
from zoo.data import ACCAD, CMU, H36M, HDM05, MotionFolder
from zoo.models.components.dct_graph import Tanh
from zoo.models.components.gaps import fill_gaps
from zoo.models.components.layers import Dropout
from zoo.models.evaluation.scoring import overall

LEARNING = [name for name in FORECASTERS if name != "ZeroVelocity"]


def fit(name, data, steps=2, **settings):
    torch.manual_seed(0)
    model = getattr(models, name)(**SMALL[name] | settings)
    trainer = Trainer(max_steps=steps, logger=False, enable_checkpointing=False, enable_progress_bar=False)
    trainer.fit(model, data)
    return model.eval(), trainer


@pytest.mark.parametrize("kind", [H36M, CMU, ACCAD, HDM05])
@pytest.mark.parametrize("name", FORECASTERS)
@pytest.mark.slow
def test_any_forecaster_trains_and_tests_on_any_data_through_occlusion(sets, name, kind):
    protocol = "mpjpe-8" if kind is H36M else None
    data = kind(root=str(sets / kind.folder), protocol=protocol, batch_size=4, occlusion="leg,random,frames:2")
    model, trainer = fit(name, data, use_mask=kind in (CMU, H36M))
    trainer.limit_test_batches = 2  # the others are the same windows under further mask seeds
    trainer.test(model, data, verbose=False)
    errors = model.scores[data.protocol.metric]["average"]
    assert list(errors) == [str(frame) for frame in range(1, data.protocol.future + 1)]
    assert all(0 < error < np.inf for error in errors.values())


@pytest.mark.parametrize("name", LEARNING)
@pytest.mark.slow
def test_training_beats_zero_velocity_on_clips_that_it_never_saw(name):
    for split, paces in {"train": (0.7, 0.85, 1.0, 1.15, 1.3), "val": (0.8,), "test": (0.92, 1.22)}.items():
        for pace in paces:
            zoo.write(time_warp(walk(), pace), f"walks/{split}/{pace}.bvh")
    data = MotionFolder(root="walks", batch_size=16, future=4)
    model, trainer = fit(name, data, steps=150, lr=0.01)
    trainer.test(model, data, verbose=False)
    assert overall(model.scores["mpjpe"]["average"]) < 0.8 * overall(model.baseline_scores["mpjpe"]["average"])


@pytest.mark.parametrize("use_mask", [False, True])
@pytest.mark.parametrize("name", FORECASTERS)
def test_hidden_values_change_nothing(trained, name, use_mask):
    model = zoo.load(trained(name, f"--model.use_mask={str(use_mask).lower()}"))
    past = model.mean + model.std * torch.randn(3, 12, *model.mean.shape)
    hidden = torch.rand(past.shape) < 0.3
    hidden[:, :, 2] = hidden[0, -1] = True

    def forecast(poses):
        torch.manual_seed(0)
        return model(poses, 30, hidden)

    for other in (1e4, torch.nan):
        assert torch.equal(forecast(past.masked_fill(hidden, other)), forecast(past))
    assert not torch.equal(forecast(torch.where(hidden, past, past + 1)), forecast(past))


def test_a_blind_model_sees_noise_of_half_each_columns_spread(trained):
    model = zoo.load(trained("ZeroVelocity"))
    past = torch.zeros(4000, 12, *model.mean.shape)
    seen = model(past, 1, torch.ones_like(past, dtype=torch.bool))[:, 0]
    assert torch.allclose(seen.std(0), 0.5 * model.std, rtol=0.06, atol=1e-3)


def test_gaps_are_interpolated_and_coast_at_the_end():
    values = torch.tensor([9.0, 1, 9, 3, 9]).view(1, 5, 1, 1)
    assert fill_gaps(values, values == 9).flatten().tolist() == pytest.approx([1, 1, 2, 3, 3.7])


@pytest.mark.parametrize("name", ["TrajectoryGCN", "MotionMLP", "DMGNN"])
def test_past_the_horizon_a_model_feeds_itself(trained, name):
    model = zoo.load(trained(name))
    past = model.mean + model.std * torch.randn(2, 12, *model.mean.shape)
    long = model(past, 20)
    assert torch.allclose(long[:, 12:], model(torch.cat([past, model(past)], dim=1), 8), atol=0.05)


@pytest.mark.parametrize("name", FORECASTERS)
@pytest.mark.parametrize("fps", [24, 120])
def test_a_forecast_continues_the_clip_on_its_skeleton_and_at_its_rate(trained, name, fps):
    clip = zoo.read(sample("kick")).resample(fps)
    future = zoo.load(trained(name)).forecast(clip, seconds=1.5)
    assert (future.skeleton, future.fps, len(future)) == (clip.skeleton, fps, 1.5 * fps)
    assert np.allclose(future.translations[:, 1:], clip.skeleton.offsets[1:])
    assert np.abs(future.positions()[0] - clip.positions()[-1]).max() < 2.5 / fps


def test_a_forecast_does_not_depend_on_the_mode_or_the_clips_units(trained):
    model, clip = zoo.load(trained("MotionMLP")), zoo.read(sample("kick"))
    rig = clip.skeleton
    large = zoo.Skeleton(rig.names, rig.parents, rig.offsets * 100, rig.tips * 100)
    scaled = model.train().forecast(replace(clip, skeleton=large, translations=clip.translations * 100))
    assert model.training
    assert np.allclose(scaled.positions(), 100 * model.eval().forecast(clip).positions(), atol=1e-3)


@pytest.mark.parametrize("name", FORECASTERS)
def test_real_gaps_need_a_mask_aware_model(trained, name):
    clip = zoo.read(sample("kick"))
    clip.rotations[-3:, clip.skeleton.names.index("left_knee")] = np.nan
    clip.translations[-1, 0] = np.nan
    # A model of any rig forecasts the last frames too if the root is lost in them, so only the knee is at fault.
    gaps = "44-45 .* left_knee" if name == "MotionPrior" else "(44-)?46 .* root, left_knee"
    with pytest.raises(InputError, match=f"frames {gaps}.*use_mask"):
        zoo.load(trained(name, "--model.use_mask=false")).forecast(clip)
    assert np.isfinite(zoo.load(trained(name, "--model.use_mask=true")).forecast(clip).positions()).all()


def test_dropout_keeps_its_share_and_the_mean():
    kept = Dropout(0.25)(torch.ones(100_001))
    assert ((kept == 0).float().mean(), kept.mean()) == pytest.approx((0.25, 1), abs=0.01)


def test_the_fast_tanh_is_tanh():
    x = torch.linspace(-20, 20, 81, dtype=torch.float64, requires_grad=True)
    assert torch.allclose(Tanh.apply(x), x.tanh())
    assert torch.autograd.gradcheck(Tanh.apply, x)
