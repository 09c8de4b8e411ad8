"""Every model fits, tests and predicts on a device that is as strict as a GPU."""

import numpy as np
import pytest
import torch

import zoo
from tests.bodies import kick, walk
from tests.helpers import FORECASTERS, SMALL, marking_simulated
from tests.stand_in_device import DEVICE, DeviceError, StandInDevice, on_device, trainer_on_device
from zoo import models
from zoo.data import MotionFolder
from zoo.models import Forecaster, Request

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clips")
    for name, clip in (("train/a", walk()), ("train/b", kick()), ("val/c", walk()[:26]), ("test/d", walk()[9:35])):
        zoo.write(clip, folder / f"{name}.bvh")
    return str(folder)


def go_through(model, clips, **settings):
    """Return what the model makes of a clip on the device, once it has been trained and tested there."""
    data = MotionFolder(root=clips, batch_size=4, epoch_steps=1, clusters=2, **settings)
    with StandInDevice():
        trainer = trainer_on_device(max_steps=1, limit_test_batches=1)
        trainer.fit(model, datamodule=data)
        trainer.test(model, datamodule=data, verbose=False)
        request = Request(walk()[:30], 0.5 if isinstance(model, Forecaster) else None)
        (prediction,) = trainer.predict(model, dataloaders=iter([request]))
    return prediction.motions[0]


@pytest.mark.parametrize("name", marking_simulated(SMALL))
def test_every_model_fits_tests_and_predicts(clips, name):
    masked = {"use_mask": True} if name in FORECASTERS else {}
    quick = {"test_damage": "sunk"} if name == "PhysicsCorrector" else {}
    model = getattr(models, name)(**SMALL[name] | masked | quick)
    made = go_through(model, clips, **({"occlusion": "random"} if masked else {}))
    assert np.isfinite(made.positions()).all()


@pytest.mark.parametrize("name", ["general", "prior"])
def test_the_released_models_for_any_rig_give_what_they_do_on_the_cpu(name):
    model, clip = zoo.load(name), walk()
    clip.rotations[-12:-6, 4] = np.nan
    calls = [lambda: model.forecast(clip, 0.5), *([lambda: model.fill(clip)] if name == "prior" else [])]
    expected = [call().positions() for call in calls]
    with StandInDevice():
        assert on_device(model.to(DEVICE).mean)
        assert all(np.allclose(call().positions(), each, atol=1e-4) for call, each in zip(calls, expected, strict=True))


FAULTS = {
    "on the device and on the CPU": lambda past: past + torch.zeros(3),
    "float64": lambda past: past.double().float(),
    "before it becomes an array": lambda past: past + past.detach().numpy().mean(),
    "generator of the CPU": lambda past: past + torch.rand(3, device=past.device, generator=torch.Generator()),
}


class Planted(Forecaster):
    def build_network(self, task):
        return torch.nn.Linear(3, 3)

    def advance(self, past, frames, cues):
        return self.network(self.fault(past))


@pytest.mark.parametrize("message", FAULTS)
def test_a_planted_fault_that_the_cpu_accepts_is_caught(clips, message):
    FAULTS[message](torch.zeros(2, 3))
    model = Planted()
    model.fault = FAULTS[message]
    with pytest.raises(DeviceError, match=message):
        go_through(model, clips)
