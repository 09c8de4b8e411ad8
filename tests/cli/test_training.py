import csv
import json
from pathlib import Path

import pytest
import torch

from tests.helpers import launch, marking_simulated, small, weights
from zoo import catalogue
from zoo.models.inference.loading import Checkpoint

SHORT = ("--data.epoch_steps=4", "--data.batch_size=8", "--trainer.max_steps=12")


@pytest.mark.slow
def test_the_same_seed_gives_the_same_weights_and_another_does_not(run):
    for folder, seed in (("a", 1), ("b", 1), ("c", 2)):
        run("fit", *small("MotionMLP"), *SHORT, f"--seed_everything={seed}", "-o", folder)
    assert torch.equal(weights("a/last.ckpt"), weights("b/last.ckpt"))
    assert not torch.equal(weights("a/last.ckpt"), weights("c/last.ckpt"))


@pytest.mark.parametrize(
    "model", [small("TrajectoryGCN"), small("VDMGNNGAN"), [*small("SymbolicForecaster"), "--model.sgd_after=0.2"]]
)
@pytest.mark.slow
def test_an_interrupted_run_resumes_to_the_very_same_weights(run, capsys, model):
    settings = (*model, *SHORT, "--seed_everything=3", "--data.occlusion=random")
    run("fit", *settings, "-o=whole")
    with pytest.raises(SystemExit):
        run("fit", *settings, "-o=broken", "--trainer.callbacks=tests.helpers.Interrupt")
    assert "Resume with: zoo fit --ckpt_path=" in capsys.readouterr().out
    assert torch.load("broken/last.ckpt")["global_step"] == 4
    run("fit", "--ckpt_path=broken/last.ckpt")
    assert torch.equal(weights("broken/last.ckpt"), weights("whole/last.ckpt"))
    assert torch.equal(weights("broken/best.ckpt"), weights("whole/best.ckpt"))


def test_the_best_checkpoint_is_the_one_with_the_lowest_validation_error(run):
    # A growing learning rate makes the last epoch a bad one.
    run("fit", *small("ResidualRNN"), *SHORT, "--model.schedule=steps", "--model.lr_decay=30")
    (log,) = Path().glob("lightning_logs/version_0/metrics.csv")
    errors = {
        int(row["step"]) + 1: float(row["val/error"])
        for row in csv.DictReader(log.read_text().splitlines())
        if row["val/error"]
    }
    best, last = (torch.load(log.parent / "checkpoints" / f"{name}.ckpt")["global_step"] for name in ("best", "last"))
    assert best == min(errors, key=errors.get) < last == 12


def test_a_runs_own_config_repeats_it(run):
    run("fit", *small("MotionMLP"), *SHORT, "-o=first")
    run("fit", "--config=first/logs/version_0/config.yaml", "-o=second")
    assert torch.equal(weights("first/last.ckpt"), weights("second/last.ckpt"))


def test_one_clip_is_enough_to_train_on(sets, run):
    Path("one").mkdir()
    Path("one/clip.bvh").write_bytes((sets / "own/clip0.bvh").read_bytes())
    assert not run("fit", *small("MotionMLP"), *SHORT, "--data.root=one", "-o=run").err
    assert torch.load("run/last.ckpt")["global_step"] == 12


@pytest.mark.parametrize("recipe", marking_simulated(catalogue.recipes()))
@pytest.mark.slow
def test_every_recipe_runs_for_a_few_steps(sets, run, monkeypatch, recipe):
    monkeypatch.setenv("ZOO_DATA", str(sets))
    brief = ("--trainer.max_steps=2", "--data.batch_size=2", "--trainer.limit_val_batches=0")
    brief += {"corrector": ("--model.characters=2", "--model.workers=1"), "debiaser": ("--model.excerpts=4",)}.get(
        recipe, ()
    )
    assert "step 2/2" in run("fit", f"--config={recipe}", *brief, "--trainer.enable_checkpointing=false").out


@pytest.mark.slow
def test_wandb_gets_losses_scores_and_a_picture_beside_the_csv():
    offline = {
        "WANDB_MODE": "offline",
        "WANDB_ERROR_REPORTING": "false",
        "WANDB_CONFIG_DIR": "w",
        "WANDB_CACHE_DIR": "w",
    }
    launch(
        "fit", *small("MotionMLP"), *SHORT, "--trainer.logger=WandbLogger", "--trainer.log_every_n_steps=2", **offline
    )
    (history,) = Path("wandb").glob("offline-run-*/*.wandb")
    assert all(key in history.read_bytes() for key in (b"train/loss", b"val/mpjpe", b"val/forecast"))
    assert list(history.parent.rglob("forecast*.png"))
    assert list(Path("lightning_logs").rglob("metrics.csv"))


@pytest.mark.parametrize("model", ["TrajectoryGCN", "VDMGNNGAN"])
@pytest.mark.slow
def test_two_processes_train_and_score_as_one_does(sets, run, model):
    ddp = ("--trainer.strategy=ddp", "--trainer.devices=2", "--trainer.accelerator=cpu")
    # Each has one test batch, so one process is left without a share.
    data = (
        ("--data=MotionFolder",)
        if model == "VDMGNNGAN"
        else ("--data=H36M", f"--data.root={sets / 'h36m'}", "--data.actions=eating")
    )
    trained = launch("fit", *small(model), *data, *SHORT, *ddp, "-o=run")
    assert (trained.stdout.count("step 12/12"), trained.stderr) == (1, "")
    assert launch("test", "--ckpt_path=run/best.ckpt", *ddp, "--report=two.json").stdout.count("protocol") == 1
    run("test", "--ckpt_path=run/best.ckpt", "--report=one.json")
    one, two = (json.loads(Path(name).read_text()) for name in ("one.json", "two.json"))
    assert one["windows"] == two["windows"]
    for metric, rows in one["metrics"].items():
        for action, row in rows.items():
            assert two["metrics"][metric][action] == pytest.approx(row, rel=1e-5)


@pytest.mark.slow
def test_a_new_length_replaces_the_stored_one_and_a_run_is_never_overwritten(run, refusal):
    settings = (*small("ResidualRNN"), "--data.epoch_steps=4", "-o=run")
    run("fit", *settings, "--trainer.max_steps=6")
    assert "holds a run already" in refusal("fit", *settings)
    run("fit", "--ckpt_path=run/last.ckpt", "--trainer.max_epochs=3")
    assert torch.load("run/last.ckpt")["epoch"] == 2
    run("fit", "--ckpt_path=run/last.ckpt", "--trainer.max_steps=21", "--model.lr=0.5")
    saved = torch.load("run/last.ckpt")
    assert (saved["global_step"], saved["hyper_parameters"]["lr"]) == (21, 0.5)


@pytest.mark.slow
def test_a_time_limit_is_stored_with_the_run(run):
    run("fit", *small("ResidualRNN"), "--trainer.max_time=00:00:00:01", "-o=run")
    assert Checkpoint.open("run/last.ckpt").run_settings["trainer"]["max_time"] == {"seconds": 1}
