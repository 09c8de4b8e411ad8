import gc
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import onnx
import pytest
import torch
from onnxruntime import InferenceSession

import zoo
from benchmarks.common.tables import ROOT
from tests.bodies import moved, scaled, walk, z_up
from tests.helpers import FORECASTERS, SMALL, sample, swaying
from zoo import InputError
from zoo.formats.common import rigs
from zoo.models import Forecaster
from zoo.models.components.modes import seeded
from zoo.models.inference import request
from zoo.models.inference.exporting import Exportable

pytestmark = pytest.mark.slow

# Exporting takes time for each operator, so the graphs are short: two frames from four, and one of DMGNN's streams.
CHEAP = {name: {"derivatives": False} for name in ("DMGNN", "VDMGNNGAN")}
in_the_long_run = pytest.mark.skipif(not os.environ.get("ZOO_DATA"), reason="slow: runs with the tests on real data")


def untrained(name, trained):
    """A small model in which no weight is zero, so that every layer shows in its forecast."""
    torch.manual_seed(0)
    source = zoo.load(trained(name))
    model = type(source)(**SMALL[name] | CHEAP.get(name, {}))
    model.build(replace(source.task, observed=source.task.observed if name == "HisRepItself" else 4))
    model.mean, model.std = source.mean, source.std
    for parameter in model.parameters():
        parameter.data += 0.03 * torch.randn_like(parameter)
    return model.eval()


@pytest.fixture(autouse=True)
def _spare_the_collector():
    gc.freeze()  # tracing makes many objects, and each full collection would visit all that earlier tests left
    yield
    gc.unfreeze()


def windows(model, count):
    return model.mean + 0.3 * model.std * torch.randn(count, model.task.observed, *model.mean.shape).cumsum(1) / 4


def run_onnx(path, *inputs):
    session = InferenceSession(path)
    return session.run(
        ["future"], {each.name: x.numpy() for each, x in zip(session.get_inputs(), inputs, strict=True)}
    )[0]


def assert_near(result, expected, model):
    assert np.abs(result - expected.detach().numpy()).max() < 2e-4 * model.scale.mean()


@pytest.mark.parametrize(
    ("name", "frames"),
    [*((name, 2) for name in FORECASTERS), pytest.param("MotionPrior", 13, marks=in_the_long_run)],
)
def test_onnx_runtime_gives_what_every_forecaster_does(trained, name, frames):
    model = untrained(name, trained)
    shapes = model.export("model.onnx", frames / model.task.space.fps)
    onnx.checker.check_model("model.onnx")
    past = windows(model, 3)
    assert ("noise" in shapes) == model.stochastic
    if not model.stochastic:
        return assert_near(run_onnx("model.onnx", past), model(past, frames), model)
    noise = torch.randn(3, shapes["noise"][1])
    result = run_onnx("model.onnx", past, noise)
    assert_near(result, Exportable(model, frames, 3, sample=True, gaps=False)(past, noise), model)
    assert not np.allclose(result, run_onnx("model.onnx", past, -noise))


@pytest.mark.parametrize("name", FORECASTERS)
def test_without_noise_every_export_is_the_models_own_forecast(trained, name):
    model = zoo.load(trained(name))
    past = windows(model, 2)
    assert torch.equal(Exportable(model, 20, 2, sample=False, gaps=False)(past), model(past, 20))


def test_the_noise_stands_for_the_numbers_that_the_model_would_draw(trained):
    model = zoo.load(trained("VDMGNNGAN"))
    past, exportable = windows(model, 2), Exportable(model, 4, 2, sample=True, gaps=False)
    seen, cues = model.observe(past)
    with seeded(1):
        drawn = model.roll_out(seen, 4, replace(cues, sample=True))
    with seeded(1):
        noise = torch.randn_like(exportable.example[1])
    assert torch.allclose(exportable(past, noise), drawn)
    assert torch.allclose(exportable(past, 0 * noise), model(past, 4))


def test_the_command_with_gaps_and_a_fixed_batch(run):
    printed = run("export", "--ckpt_path=general", "-o", "g.onnx", "--gaps", "--batch=2", "--seconds=0.4")
    assert printed == ("g.onnx: past (2, 16, 18, 3), future (2, 12, 18, 3); world at 30 Hz\n", "")
    model, stored = zoo.load("general"), onnx.load("g.onnx")
    past = windows(model, 2)
    past[0, :9] = past[0, 12, 4] = past[1, -3:, 11] = past[1, :, 6] = torch.nan
    assert_near(run_onnx("g.onnx", past), model(past, 12, past.isnan()), model)
    assert "Scan" not in {node.op_type for node in stored.graph.node}
    facts = {each.key: each.value for each in stored.metadata_props}
    assert (facts["fps"], facts["units"], json.loads(facts["joints"])) == ("30", "mm", model.task.space.names)
    assert zoo.Skeleton.from_dict(json.loads(facts["skeleton"])).parents == model.task.space.skeleton.parents
    assert str(Path(zoo.__file__).parent).encode() not in Path("g.onnx").read_bytes()


@pytest.fixture(scope="module")
def general(tmp_path_factory):
    """The released model, and the file that the manual exports of it."""
    model, path = zoo.load("general"), tmp_path_factory.mktemp("onnx") / "general.onnx"
    model.export(path, 0.4)
    return model, path


def test_the_manuals_code_gives_what_forecast_does(general):
    model, path = general
    shutil.copy(path, "general.onnx")
    turned = scaled(z_up(moved(walk(), [3, 0, -2])), 100).resample(60)
    zoo.write(turned, "clip.bvh")
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/reference/onnx.md").read_text("utf-8"), re.DOTALL)
    exec(code, {})
    expected = model.forecast(zoo.read("clip.bvh"), 0.4)
    zoo.write(expected, "expected.bvh")
    assert np.abs(zoo.read("future.bvh").positions() - zoo.read("expected.bvh").positions()).max() < 0.1  # cm


@pytest.mark.parametrize(
    ("name", "rig"), [("h36m-gcn", rigs.H36M), ("h36m-prior", rigs.H36M), ("cmu-dmgnn", rigs.CMU)], ids=lambda _: ""
)
def test_the_two_calls_fit_every_kind_of_pose(name, rig):
    model, clip = zoo.load(name), swaying(rig, frames=110, fps=50)
    with torch.no_grad():
        future = model.decode_future(model(torch.from_numpy(model.encode_past(clip))).numpy(), clip)
    expected = model.forecast(clip, len(future) / clip.fps)
    assert len(future) >= 8 and np.allclose(future.positions(), expected.positions(), atol=1e-3 * rig.offsets.max())


def test_gaps_in_the_past_are_closed_unless_the_file_takes_them(general):
    (model, path), clip = general, walk()
    truth = model.forecast(clip, 0.4).positions()
    clip.rotations[-6:-3, zoo.Body.of(clip).left_leg.middle] = np.nan
    future = model.decode_future(run_onnx(path, torch.from_numpy(model.encode_past(clip))), clip)
    assert np.abs(future.positions() - truth).mean() < 0.01
    with pytest.raises(InputError, match="exported with --gaps"):
        model.decode_future(run_onnx(path, torch.from_numpy(model.encode_past(clip, gaps=True))), clip)


def test_the_metadata_of_the_sampling_benchmarks_model_describe_its_input():
    model, clip = zoo.load("h36m-prior"), swaying(rigs.H36M, fps=50)
    model.export("model.onnx", 0.04, batch=1)
    facts = {each.key: each.value for each in onnx.load("model.onnx").metadata_props}
    assert facts["representation"] == "centred" and "Z up" in facts["description"]
    pose, names = model.encode_past(clip)[0, -1], json.loads(facts["joints"])
    leftward = pose[names.index("LeftUpLeg")] - pose[names.index("RightUpLeg")]
    assert abs(leftward[0]) < 1e-3 * leftward[1]
    parents = json.loads(facts["parents"])
    assert len(parents) == len(names) == len(pose) and names[parents[names.index("LeftLeg")]] == "LeftUpLeg"


@pytest.mark.parametrize("gaps", [False, True])
def test_the_example_forecasts_from_positions_without_the_zoo(general, gaps):
    model, path = general
    shutil.copy(path, "general.onnx")
    zoo.write(walk(), "walk.npz")
    clip = zoo.read("walk.npz")
    joints, future = (
        np.roll(each.positions(), 1 - zoo.Body.of(clip).up, 2) for each in (clip, model.forecast(clip, 0.4))
    )
    given = joints[:, :22].copy()
    if gaps:
        given[-6] = given[-10:-8, 7] = np.nan
    np.save("joints.npy", given)
    script = "import runpy, sys; sys.modules.update(torch=None, zoo=None); del sys.argv[0]; "
    script += "runpy.run_path(sys.argv[0], run_name='__main__')"
    example = ROOT / "examples/onnx_forecast.py"
    subprocess.run([sys.executable, "-c", script, example, "general.onnx", "joints.npy", "future.npy"], check=True)
    limbs = [16, 18, 20, 17, 19, 21, 1, 4, 7, 2, 5, 8]
    expected = future[:, limbs]
    travelled = np.linalg.norm(expected - joints[-1, limbs], axis=2).mean()
    assert np.linalg.norm(np.load("future.npy")[:, 4:16] - expected, axis=2).mean() < 0.1 * travelled


def test_a_stream_through_onnx_runtime_gives_the_same_with_and_without_gaps(trained):
    model, clip = zoo.load(trained("TrajectoryGCN", "--model.use_mask=true")), zoo.read(sample("kick"))
    fast, plain, passes = model.stream(0.2, onnx=True), model.stream(0.2), []
    for frame, in_pytorch in ((clip, 1), (None, 3)):
        with model.network.register_forward_hook(lambda *_: passes.append(1)):
            assert np.allclose(fast.push(frame).positions(), plain.push(frame).positions(), atol=1e-4)
        assert len(passes) == in_pytorch
    with pytest.raises(InputError, match="looks further back"):
        zoo.load(trained("MotionPrior")).stream(onnx=True)


class Branching(Forecaster):
    def build_network(self, task):
        return torch.nn.Linear(3, 3)

    def advance(self, past, frames, cues):
        return self.network(past) if past.sum() > 0 else past


def test_a_users_own_model_is_imported_on_request_and_told_why_it_fails(run, refusal):
    own = "--model=tests.models.inference.test_exporting.Branching"
    run("fit", own, "--trainer.max_steps=1", "-o=run")
    command = "export", "--ckpt_path=run/last.ckpt", "-o=own.onnx"
    assert "not the zoo's own" in refusal(*command)
    message = refusal(*command, own)
    assert "cannot export this Branching" in message and message.count("\n") == 1
    assert not Path("own.onnx").exists()


def test_mistakes_are_refused(trained, refusal, monkeypatch):
    assert "only forecasters" in refusal("export", "--ckpt_path=corrector", "-o=a.onnx")
    assert "not made for gaps" in refusal("export", "--ckpt_path=h36m-gcn", "-o=a.onnx", "--gaps")
    monkeypatch.setattr(request, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"\.\[export\]"):
        zoo.load("h36m-gcn").export("a.onnx")
    assert not list(Path().iterdir())
