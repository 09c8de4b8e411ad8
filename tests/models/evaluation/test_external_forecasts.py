import json
from pathlib import Path

import numpy as np
import pytest
import torch

import zoo


@pytest.fixture(autouse=True)
def _data(sets, monkeypatch):
    monkeypatch.setenv("ZOO_DATA", str(sets))


def scored(run, *flags):
    printed = run("test", *flags, "--report=r.json")
    assert not printed.err
    return json.loads(Path("r.json").read_text())


def written(run, *flags):
    run("test", *flags, "--write_windows=w.npz")
    return dict(np.load("w.npz"))


@pytest.mark.slow
def test_a_model_gets_the_same_scores_from_outside_as_from_inside(run):
    windows = written(run, "--data=H36M")
    with torch.no_grad():
        future = zoo.load("h36m-gcn")(torch.from_numpy(windows["past"])).numpy()
    np.savez("p.npz", future=np.asfortranarray(future), id=windows["id"], name="Theirs")
    outside, inside = scored(run, "--data=H36M", "--predictions=p.npz"), scored(run, "--ckpt_path=h36m-gcn")
    assert outside["model"] == "Theirs"
    for action, row in inside["metrics"]["mpjpe"].items():
        assert outside["metrics"]["mpjpe"][action] == pytest.approx(row, rel=1e-4)
    assert "Theirs" in run("compare", "h36m-gcn", "p.npz").out


def test_samples_are_in_the_files_own_axes_and_in_metres(sets, run):
    flags = ("--data=H36M", "--data.protocol=best-of-50", "--data.actions=eating")
    windows, truths = written(run, *flags), []
    for take, start in zip(windows["take"], windows["start"], strict=True):
        points = np.load(sets / "h36m-positions" / take)[start : start + 125]
        truths.append((points - points[:, :1])[:, [1, 2, 3, 6, 7, 8, 12, 13, 14, 15, 17, 18, 19, 25, 26, 27]] / 1000)
    truths = np.array(truths)
    assert np.allclose(windows["past"], truths[:, :25], atol=1e-5)
    future = np.repeat(truths[:, None, 24:25], 50, axis=1).repeat(100, axis=2)
    future[:, 7] = truths[:, 25:]
    np.savez("p.npz", future=future.astype(np.float16), id=windows["id"])
    metrics = scored(run, *flags, "--predictions=p.npz")["metrics"]
    assert metrics["ade"]["all"] < 0.001
    assert metrics["limb_speed"]["all"] == pytest.approx(1 / 50, rel=0.05)


def test_angles_are_the_tables_and_hidden_ones_are_withheld_for_every_mask_seed(sets, run):
    flags = ("--data=CMU", "--data.occlusion=random")
    windows = written(run, *flags)
    table = np.loadtxt(sets / "cmu/test/walking/1.txt", delimiter=",")[::2].reshape(80, -1, 3)
    rows = [1 + zoo.formats.common.rigs.CMU.names.index(name) for name in windows["joints"]]
    truths = np.array([table[start : start + 60, rows] for start in windows["start"]])
    hidden = np.isnan(windows["past"])
    assert (len(hidden), hidden.mean()) == pytest.approx((80, 0.2), abs=0.01)
    assert np.allclose(windows["past"][~hidden], truths[:, :50][~hidden], atol=1e-5)
    truths[-8:, 50:] = truths[-8:, 49:50]
    np.savez_compressed("p.npz", future=truths[:, 50:], id=windows["id"])
    report = scored(run, *flags, "--predictions=p.npz")
    assert report["metrics"]["mae"]["average"]["10"] == pytest.approx(
        report["zero_velocity"]["mae"]["10"] / 10, abs=1e-4
    )


def test_files_that_do_not_fit_are_refused(run, refusal):
    flags = ("--data=H36M", "--data.protocol=mpjpe-8")
    windows = written(run, *flags)
    good = {"future": windows["past"][:, -1:].repeat(25, axis=1), "id": windows["id"]}
    gappy = good["future"].copy()
    gappy[5, 2] = np.nan
    for arrays, more, message in (
        (good | {"future": good["future"][:, :10]}, (), "has the shape (16, 10, 22, 3). Give (16, 25, 22, 3)"),
        (good | {"future": gappy}, (), "p.npz: the forecast of window 5 is not finite"),
        (good | {"future": np.array([None])}, (), "Give one array of floats"),
        (good | {"id": "mine"}, (), "p.npz: is damaged"),
        ({"future": good["future"]}, (), "has no array 'id'"),
        (good, ("--data.actions=eating",), "other windows (actions: eating, walking, against eating here)"),
        (good, ("--data.protocol=mpjpe-256",), "other windows (protocol: mpjpe-8"),
        (good, ("--ckpt_path=h36m-mlp",), "is for a model outside the zoo"),
        (good, ("--picture=p.png",), "does not go with --picture"),
    ):
        np.savez("p.npz", **arrays)
        assert message in refusal("test", *flags, *more, "--predictions=p.npz", "--report=r.json")
        assert not Path("r.json").exists()
    np.savez("p.npz", **good | {"future": good["future"] / 1000})
    assert "Check their order, axes and unit" in run("test", *flags, "--predictions=p.npz").err
