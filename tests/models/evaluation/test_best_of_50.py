import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import zoo
from tests.helpers import REAL, needs_real_data, swaying
from zoo.data import H36M
from zoo.formats.common import rigs

pytestmark = pytest.mark.slow

PROTOCOL = ("--data=H36M", "--data.protocol=best-of-50")
JOINTS = [1, 2, 3, 6, 7, 8, 12, 13, 14, 15, 17, 18, 19, 25, 26, 27]


def report():
    return json.loads(Path("r.json").read_text())


def test_zero_velocity_has_the_errors_that_the_files_give(sets, run):
    shutil.copytree(sets / "h36m-positions/S11", "set/S11", ignore=lambda *_: ["Eating 2.npy"])
    out = run("test", "--model=ZeroVelocity", *PROTOCOL, "--data.root=set", "--report=r.json").out
    distances = []
    for points in map(np.load, Path("set/S11").iterdir()):
        poses = (points[:, JOINTS] - points[:, :1]).reshape(-1, 48) / 1000
        distances += [np.linalg.norm(poses[s + 25 : s + 125] - poses[s + 24], axis=1) for s in range(0, 275, 25)]
    metrics = report()["metrics"]
    assert report()["windows"] == 33
    assert [metrics[name]["all"] for name in ("ade", "fde", "apd", "limb_speed", "bone_error")] == pytest.approx(
        [np.mean(distances), np.mean(distances, axis=0)[-1], 0, 0, 0], abs=1e-3
    )
    assert metrics["ade"]["average"] == pytest.approx((metrics["ade"]["walking"] + metrics["ade"]["eating"]) / 2)
    assert "all windows" in out


def test_validation_takes_come_from_the_training_subjects(sets):
    for flag, held_out in ((True, ["S6/Eating 2.npy", "S6/Walking.npy"]), (False, [])):
        data = H36M(root=str(sets / "h36m-positions"), protocol="best-of-50", validate=flag)
        assert [take.path.relative_to(data.root).as_posix() for take in data.takes("val")] == held_out
        assert len(data.takes("train")) == 12 - len(held_out)
        assert {take.path.parent.name for take in data.takes("test")} == {"S11"}


def test_a_model_that_samples_is_fitted_scored_compared_and_used(sets, trained, run):
    flags = (f"--data.root={sets / 'h36m-positions'}", "--data.actions=walking", "--model.frames_per_step=5")
    checkpoint = trained("VDMGNNGAN", *PROTOCOL, *flags, "--model.observed=10", "--model.horizon=50")
    run("validate", f"--ckpt_path={checkpoint}", "--report=r.json", "--picture=p.png")
    scores = {name: rows["all"] for name, rows in report()["metrics"].items()}
    assert min(scores.values()) > 0
    board = json.loads(run("compare", checkpoint, "--split=val", "--format=json", "-o=bars.png").out)
    assert board["rows"][0]["scores"] == pytest.approx(scores, rel=1e-4)
    clip = swaying(rigs.H36M)
    one, other = (each.positions() for each in zoo.load(checkpoint).sample(clip, count=2))
    assert np.abs(one[0] - clip.positions()[-1]).mean() < 50
    assert not np.allclose(one, other)


def test_other_models_and_files_are_refused(sets, refusal):
    assert "Train a model of positions with" in refusal("test", "--ckpt_path=h36m-mlp", *PROTOCOL)
    assert "are needed for best-of-50" in refusal(
        "test", "--model=ZeroVelocity", *PROTOCOL, f"--data.root={sets / 'h36m'}"
    )


@needs_real_data
def test_zero_velocity_reproduces_independent_figures(run):
    out = run(
        "test", "--model=ZeroVelocity", *PROTOCOL, f"--data.root={REAL / 'h36m-positions'}", "--report=r.json"
    ).out
    assert report()["windows"] == 5006
    assert [report()["metrics"][name]["all"] for name in ("ade", "fde")] == pytest.approx([0.5873, 0.8708], abs=6e-5)
    assert "HumanMAC (quoted" in out
