import csv
import errno
import os
import shutil
from pathlib import Path

import pytest
import torch

from tests.helpers import launch, sample, small, weights

SHORT = (*small("ResidualRNN"), "--data.epoch_steps=4", "--data.batch_size=8", "--trainer.max_steps=12")


def steps(log, name):
    return [int(row["step"]) for row in csv.DictReader(log.read_text().splitlines()) if row[name]]


@pytest.mark.parametrize("good_saves", [0, 2])
@pytest.mark.slow
def test_a_full_disk_keeps_the_last_whole_checkpoint_and_is_not_called_saved(run, capsys, monkeypatch, good_saves):
    beside = []

    def fsync(descriptor):
        beside.append(list(Path("run").glob(".*.ckpt")))
        if len(beside) > good_saves:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(SystemExit, match="2"):
        run("fit", *SHORT, "-o=run")
    printed = capsys.readouterr()
    assert "No space left" in printed.err and "Saved" not in printed.out
    assert ("Resume with" in printed.out) == bool(good_saves)
    assert all(beside)
    assert [torch.load(path)["global_step"] for path in Path("run").glob("*.ckpt")] == [4] * good_saves


def test_a_users_own_checkpoint_is_kept_beside_best_and_last(run):
    run("fit", *SHORT, "-o=run", "--trainer.callbacks=ModelCheckpoint", "--trainer.callbacks.dirpath=own")
    assert sorted(path.name for path in Path("run").glob("*.ckpt")) == ["best.ckpt", "last.ckpt"]
    assert torch.equal(weights(*Path("own").iterdir()), weights("run/last.ckpt"))


@pytest.mark.parametrize("output", [["-o=run"], []])
@pytest.mark.slow
def test_a_resumed_run_continues_its_log_without_repeating_a_step(run, output):
    every = "--trainer.log_every_n_steps=1"
    with pytest.raises(SystemExit):
        run("fit", *SHORT, *output, every, "--trainer.callbacks=tests.helpers.Interrupt")
    (log,), (config,) = Path().rglob("metrics.csv"), Path().rglob("config.yaml")
    first = config.read_text()
    assert steps(log, "train/loss") == list(range(6))
    assert not run("fit", f"--ckpt_path={next(Path().rglob('last.ckpt'))}", every).err
    assert list(Path().rglob("metrics.csv")) == [log]
    assert (steps(log, "train/loss"), steps(log, "val/error")) == (list(range(12)), [3, 7, 11])
    assert config.read_text() == first


@pytest.mark.slow
def test_a_moved_or_branched_run_loses_no_checkpoint(run):
    run("fit", *SHORT, "-o=first")
    shutil.move("first", "moved")
    best = weights("moved/best.ckpt")
    run("fit", "--ckpt_path=moved/last.ckpt", "--trainer.max_steps=16", "--model.lr=5")
    assert torch.equal(weights("moved/best.ckpt"), best)
    run("fit", "--ckpt_path=moved/last.ckpt", "--trainer.max_steps=20", "-o=branch")
    assert torch.load("moved/last.ckpt")["global_step"] == 16
    assert steps(Path("branch/logs/version_0/metrics.csv"), "val/error") == [3, 7, 11, 15, 19]
    assert "had finished at step 20" in run("fit", "--ckpt_path=branch/last.ckpt").err


def test_fine_tuning_never_calls_a_worse_model_best(run, trained):
    start = trained("ResidualRNN")
    tuning = ("fit", f"--ckpt_path={start}", "--fine_tune=true", "--trainer.max_steps=8")
    printed = run(*tuning, "--model.lr=5", "-o=worse")
    assert "step 0  val/error" in printed.out and "did not help" in printed.err
    assert torch.equal(weights("worse/best.ckpt"), weights(start))
    run("fit", "--ckpt_path=worse/best.ckpt")
    assert torch.equal(weights("worse/best.ckpt"), weights(start))

    assert "Fine-tuning took val/error from" in run(*tuning, "-o=better").out
    saved = torch.load("better/best.ckpt")
    assert (saved["global_step"], saved["hyper_parameters"]["lr"]) == (8, 2e-4)


def test_averaged_weights_reach_the_last_checkpoint(run):
    average = (
        "--trainer.callbacks={class_path: StochasticWeightAveraging, init_args: {swa_lrs: 0.01, swa_epoch_start: 1}}"
    )
    run("fit", *SHORT[:-1], "--trainer.max_epochs=1", average, "-o=run")
    # The mean is over the starts of the epochs: here, the untrained weights alone.
    assert not torch.equal(weights("run/last.ckpt"), weights("run/best.ckpt"))


@pytest.mark.slow
def test_spawned_processes_report_as_one_does(run, trained):
    asked = ("test", f"--ckpt_path={trained('ResidualRNN')}")
    run(*asked)  # takes up what training the model may have printed
    spawned = launch(*asked, "--trainer.strategy=ddp_spawn", "--trainer.devices=2", "--trainer.accelerator=cpu")
    assert (spawned.stdout, spawned.stderr) == (run(*asked).out, "")


def test_predict_keeps_to_one_process(run, trained):
    several = ("--trainer.strategy=ddp_spawn", "--trainer.devices=2", "--trainer.accelerator=cpu")
    assert (
        "30 frames" in run("predict", sample(), "-o=future.bvh", f"--ckpt_path={trained('ResidualRNN')}", *several).out
    )


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture
def own_run(run, sets):
    """The files of a finished run on the folder clips, whose best checkpoint is not its last."""
    shutil.copytree(sets / "own", "clips")
    run("fit", *SHORT[:-1], "--trainer.max_steps=4", "--data.root=clips", "-o=run")
    run("fit", "--ckpt_path=run/last.ckpt", "--trainer.max_steps=8", "--model.lr=5", "--data.root=clips")
    assert [torch.load(f"run/{name}.ckpt")["global_step"] for name in ("best", "last")] == [4, 8]
    return contents("run")


def test_another_folder_of_clips_starts_a_new_run(run, refusal, own_run):
    shutil.copytree("clips", "other")
    flags = ("fit", "--ckpt_path=run/last.ckpt", "--data.root=other", "--trainer.max_steps=2")
    assert "a new run fine-tunes" in run(*flags).err
    assert torch.load(next(Path("lightning_logs").rglob("last.ckpt")))["global_step"] == 2
    assert "holds a run already" in refusal(*flags, "-o=run")
    assert contents("run") == own_run


@pytest.mark.parametrize(
    "flags", ["last.ckpt --data.root=moved", "last.ckpt --data.actions=clip0,clip1,clip2,clip3,clip4", "best.ckpt"]
)
def test_a_run_that_goes_on_otherwise_keeps_its_checkpoints_unless_told(run, own_run, flags):
    if "moved" in flags:
        shutil.move("clips", "moved")
    command = ("fit", *f"--ckpt_path=run/{flags}".split(), "--trainer.max_steps=12", "--model.lr=1e-3")
    assert "goes on in a new folder" in run(*command).err
    assert torch.load(next(Path("lightning_logs").rglob("last.ckpt")))["global_step"] == 12
    assert contents("run") == own_run
    run(*command, "-o=run")
    assert torch.load("run/last.ckpt")["global_step"] == 12
