import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest
import torch

import zoo
from tests.bodies import kick, walk
from tests.helpers import launch, small, weights
from zoo import catalogue
from zoo.errors import InputError, require_positive
from zoo.workers import Crash, Workers

pytestmark = pytest.mark.slow

SHORT = (
    *small("PhysicsCorrector"),
    "--model.epoch_rollouts=4",
    "--trainer.max_steps=8",
    "--trainer.log_every_n_steps=1",
)
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def children():
    return [pid for task in Path("/proc/self/task").iterdir() for pid in (task / "children").read_text().split()]


@on_linux
@pytest.mark.simulator
def test_an_interrupted_run_leaves_no_worker_and_resumes_to_the_same_weights(run):
    settings, before = (*SHORT, "--model.workers=2"), children()
    run("fit", *settings, "-o=whole")
    with pytest.raises(SystemExit):
        run("fit", *settings, "-o=broken", "--trainer.callbacks=tests.helpers.Interrupt")
    assert children() == before
    run("fit", "--ckpt_path=broken/last.ckpt")
    assert torch.equal(weights("broken/last.ckpt"), weights("whole/last.ckpt"))
    assert "train/reward" in next(Path("whole").rglob("metrics.csv")).read_text()


@pytest.mark.simulator
def test_two_processes_train_a_policy():
    done = launch("fit", *SHORT, "--trainer.strategy=ddp", "--trainer.devices=2", "--trainer.accelerator=cpu", "-o=run")
    assert (done.stdout.count("step 8/8"), done.stderr) == (1, "")
    assert zoo.load("run/last.ckpt").network.actor[-1].weight.abs().max() > 0


@pytest.mark.simulator
def test_the_released_policy_is_fine_tuned_on_a_folder(run):
    zoo.write(walk(), "own/walk.bvh")
    zoo.write(kick(), "own/kick.bvh")
    brief = ("--model.characters=2", "--model.rollout_steps=8", "--model.workers=1", "--trainer.max_steps=1")
    run("fit", "--ckpt_path=corrector", "--data.root=own", *brief, "-o=run")
    assert 0 < (weights("run/last.ckpt") - weights(catalogue.find_checkpoint("corrector"))).abs().max() < 0.02


def test_workers_keep_order_pass_errors_on_and_outlive_a_crash():
    with Workers(2) as workers:
        assert list(workers.map(pow, [(n, 2) for n in range(20)])) == [n * n for n in range(20)]
        assert isinstance(next(workers.map(os._exit, [(3,)])), Crash)
        with pytest.raises(InputError):
            list(workers.map(partial(require_positive, size=0), [()]))
        assert list(workers.map(abs, [(-1,)] * 4)) == [1] * 4


@on_linux
def test_a_worker_ends_when_its_parent_is_killed():
    script = "import os; from zoo.workers import Workers; w = Workers(2); "
    script += "print(*w.map(os.getpid, [()]), flush=True); os.kill(os.getpid(), 9)"
    status = Path(
        f"/proc/{int(subprocess.run([sys.executable, '-c', script], stdout=subprocess.PIPE, timeout=120).stdout)}/stat"
    )
    for _ in range(600):
        if not status.exists() or " Z " in status.read_text():
            return
        time.sleep(0.1)
    pytest.fail("the worker is still there")
