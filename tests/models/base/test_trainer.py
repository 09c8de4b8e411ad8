"""A model under a user's own Trainer: precisions, launchers and `predict`."""

import subprocess
import sys

import numpy as np
import pytest
import torch
from torch.utils.data import DataLoader, TensorDataset

import zoo
from tests.bodies import walk
from tests.helpers import FORECASTERS, SMALL, sample, swaying
from zoo import InputError, models
from zoo.data import MotionFolder
from zoo.models.base import silent_trainer


@pytest.mark.parametrize("precision", ["bf16-mixed", "bf16-true", "64-true"])
@pytest.mark.parametrize("name", [*FORECASTERS, "MotionVAE", "MotionGAN"])
@pytest.mark.slow
def test_every_precision_trains_and_scores(sets, name, precision):
    model = getattr(models, name)(**SMALL[name] | ({"use_mask": True} if name in FORECASTERS else {}))
    data = MotionFolder(root=str(sets / "own"), batch_size=2, occlusion="random", future=4)
    clipping = 0.5 if model.automatic_optimization else None
    trainer = silent_trainer(max_steps=2, precision=precision, gradient_clip_val=clipping)
    trainer.fit(model, data)
    assert 0 < trainer.callback_metrics["val/error"] < np.inf
    (prediction,) = trainer.predict(model, [swaying()])
    assert np.isfinite(prediction.motions[0].positions()).all()


@pytest.mark.parametrize("precision", ["bf16-mixed", "bf16-true", "64-true"])
@pytest.mark.parametrize("name", ["PhysicsCorrector", "Debiaser"])
@pytest.mark.simulator
def test_every_precision_trains_the_models_that_simulate(name, precision):
    zoo.write(walk()[:30], "own/train/a.bvh")
    zoo.write(walk()[5:35], "own/val/b.bvh")
    trainer = silent_trainer(max_steps=1, precision=precision)
    trainer.fit(getattr(models, name)(**SMALL[name]), MotionFolder(root="own", batch_size=2))
    assert 0 < trainer.callback_metrics["val/error"] < np.inf


@pytest.mark.parametrize("name", ["ZeroVelocity", "DMGNN"])
@pytest.mark.parametrize(("precision", "tolerance"), [("bf16-mixed", 0), ("64-true", 1e-4), ("bf16-true", 0.01)])
def test_scores_hold_under_another_precision(trained, name, precision, tolerance):
    plain, other = (
        silent_trainer(precision=each).test(zoo.load(trained(name)), MotionFolder(), verbose=False)[0]
        for each in ("32-true", precision)
    )
    assert other.pop("test/limb_speed") == pytest.approx(plain.pop("test/limb_speed"), rel=0, abs=tolerance)
    assert other == pytest.approx(plain, rel=tolerance, abs=0)


FORKED = """
import torch, zoo
from zoo import data, models
from zoo.models.base import silent_trainer

for model in (models.MotionVAE(width=8), models.ResidualRNN(width=8)):
    trainer = silent_trainer(max_steps=2, strategy="ddp_fork", devices=2, enable_checkpointing=True)
    trainer.fit(model, data.MotionFolder(batch_size=2, epoch_steps=2))
    saved = zoo.load(trainer.checkpoint_callback.best_model_path)
    torch.testing.assert_close(model.state_dict(), saved.state_dict())
    assert model.training_seconds > 0
assert len(model.forecast(zoo.read(%r), 0.5)) == 15
"""


@pytest.mark.slow
def test_the_model_has_its_weights_after_training_in_forked_processes():
    done = subprocess.run(
        [sys.executable, "-c", FORKED % str(sample("kick"))], capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", ["MotionMLP", "SymbolicForecaster"])
def test_predict_takes_a_datamodule_tensors_or_clips(trained, name):
    model, data, trainer = zoo.load(trained(name)), MotionFolder(), silent_trainer()
    futures = torch.cat(trainer.predict(model, datamodule=data))
    past = data.windows("test").gather(torch.arange(len(futures))).past
    assert torch.allclose(futures, model(past), atol=0.01)
    for tensors in (past, TensorDataset(past)):
        assert torch.allclose(torch.cat(trainer.predict(model, DataLoader(tensors, batch_size=50))), futures, atol=0.01)

    clips = [zoo.read(sample(each)) for each in ("kick", "walk")]
    for given in (clips, DataLoader(clips, batch_size=None)):
        for clip, prediction in zip(clips, trainer.predict(model, given), strict=True):
            assert np.array_equal(prediction.motions[0].rotations, model.forecast(clip).rotations)
    with pytest.raises(InputError, match=r"shape \(2, 5\).*12 or more frames"):
        trainer.predict(model, DataLoader(torch.zeros(2, 5), batch_size=2))


def test_a_model_of_whole_clips_predicts_for_each_test_clip(trained):
    data = MotionFolder()
    assert len(silent_trainer().predict(zoo.load(trained("MotionVAE")), datamodule=data)) == len(data.takes("test"))


def test_a_loaded_model_is_fine_tuned_in_training_mode_and_counts_its_own_time(trained):
    model = zoo.load(trained("MotionMLP"))
    model.training_seconds = 1e6
    silent_trainer(max_steps=1).fit(model, MotionFolder(batch_size=2))
    assert model.training and 0 < model.training_seconds < 1e6


@pytest.mark.parametrize("name", ["VDMGNNGAN", "MotionVAE"])
def test_too_many_samples_are_refused_with_the_limit(trained, refusal, name):
    with pytest.raises(InputError, match="the limit is 1000"):
        zoo.load(trained(name)).sample(zoo.read(sample()), count=1001)
    asked = ("predict", sample(), "-o=many.bvh", f"--ckpt_path={trained(name)}", "--samples=1000000")
    assert "the limit is 1000" in refusal(*asked)


def test_a_forecaster_must_give_its_network():
    with pytest.raises(TypeError, match=r"abstract method.*build_network"):
        models.Forecaster()
