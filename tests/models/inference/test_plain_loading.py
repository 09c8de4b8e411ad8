import subprocess
import sys

import numpy as np
import pytest

import zoo
from zoo.data.sources.samples import samples_folder
from zoo.models import MotionMLP
from zoo.models.inference.checkpoint import Checkpoint
from zoo.models.inference.plain_loading import load_plain


@pytest.fixture(scope="module")
def clip():
    return zoo.read(min(samples_folder().glob("*kick*")))


@pytest.mark.parametrize("name", ["general", "prior"])
def test_a_plain_model_forecasts_as_its_lightning_module_does(name, clip):
    plain, whole = (model.forecast(clip, 0.5) for model in (load_plain(Checkpoint.open(name)), zoo.load(name)))
    assert np.array_equal(plain.rotations, whole.rotations)


@pytest.mark.slow
def test_plain_models_load_without_lightning():
    code = (
        "import sys; from zoo.models.inference.plain_loading import Checkpoint, load_plain\n"
        "for name in ('general', 'prior', 'corrector'): load_plain(Checkpoint.open(name))\n"
        "sys.exit('lightning' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_predictor_calls_each_step_that_a_subclass_overrides(clip):
    steps = [
        "forecast",
        "continue_each",
        "look_at",
        "continue_clip",
        "observe_clip",
        "observe",
        "normalise",
        "roll_out",
        "advance",
    ]
    called = []

    def noted(name):
        return lambda self, *args, **kwargs: called.append(name) or getattr(MotionMLP, name)(self, *args, **kwargs)

    checkpoint = Checkpoint.open("general")
    model = checkpoint.create(type("Mine", (MotionMLP,), {name: noted(name) for name in steps}))
    checkpoint.restore(model)
    model.stream(0.2).push(clip)
    assert list(dict.fromkeys(called)) == steps
