import gc
import inspect
import os
from contextlib import redirect_stdout
from io import StringIO

import numpy as np
import pytest

import zoo
from tests.helpers import (
    OFFICIAL_NAMES,
    h36m_positions,
    small,
    swaying,
    write_amass_and_3dpw,
    write_amc,
    write_asf,
    write_table,
)
from zoo import catalogue, models
from zoo.cli import main
from zoo.data import CMU, H36M
from zoo.data.datasets.hdm05 import ACTORS
from zoo.formats.common import rigs
from zoo.physics.bullet import has_pybullet

# Of a test that runs for each model, the quick set has only these.
QUICK_MODELS = {"ZeroVelocity", "MotionMLP", "MotionPrior"}


def pytest_collection_modifyitems(items):
    others = catalogue.MODELS.keys() - QUICK_MODELS
    for item in items:
        values = item.callspec.params.values() if hasattr(item, "callspec") else ()
        if any(isinstance(value, str) and value in others for value in values):
            item.add_marker("slow")
    gc.freeze()  # each full collection would visit all that PyTorch and Lightning have imported


def pytest_runtest_setup(item):
    if item.get_closest_marker("simulator") and not has_pybullet():
        pytest.skip("it tests the simulator, and PyBullet is not installed")


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    os.environ["ZOO_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(capsys):
    """Run `zoo` in this process, and return what it printed."""

    def run(*args):
        main([str(arg) for arg in args])
        return capsys.readouterr()

    return run


@pytest.fixture
def refusal(capsys):
    """Run `zoo`, expect it to refuse, and return the message."""

    def refusal(*args):
        with pytest.raises(SystemExit) as stop:
            main([str(arg) for arg in args])
        message = capsys.readouterr().err
        assert stop.value.code == 2
        assert "Traceback" not in message
        return message

    return refusal


@pytest.fixture(scope="session")
def trained(tmp_path_factory):
    """The checkpoint of a small model after a few steps on the sample clips."""
    made = {}

    def trained(model, *flags):
        masked = inspect.signature(getattr(models, model)).parameters.get("use_mask")
        default = f"--model.use_mask={'true' if masked and masked.default else 'false'}"
        flags = tuple(flag for flag in flags if flag != default)  # which would train the same model again
        if (model, flags) not in made:
            folder = tmp_path_factory.mktemp(model)
            with redirect_stdout(StringIO()):  # or the first test that asks would find it in its own output
                main(["fit", *small(model), "--trainer.max_steps=6", "--data.batch_size=8", *flags, f"-o={folder}"])
            made[model, flags] = folder / "last.ckpt"
        return made[model, flags]

    return trained


@pytest.fixture(scope="session")
def sets(tmp_path_factory):
    """A folder with a small imitation of every data set."""
    root = tmp_path_factory.mktemp("sets")
    seeds = iter(range(1000))
    (root / "h36m-labels").mkdir()
    for subject in ("S1", "S6", "S11", "S5"):
        for take in ("walking_1", "walking_2", "eating_1", "eating_2"):
            write_table(root / "h36m" / subject / f"{take}.txt", 99, 400, next(seeds), H36M.still)
            labels = np.eye(11)[np.where(np.arange(400) < 200, 7, 10)]
            np.savetxt(root / "h36m-labels" / f"label11_{subject}_{take}.txt", labels, fmt="%d")
    for subject in ("S1", "S6", "S11", "S5"):
        (root / "h36m-positions" / subject).mkdir(parents=True)
        for table, name in OFFICIAL_NAMES.items():
            points = h36m_positions(root / "h36m" / subject / f"{table}.txt")
            np.save(root / "h36m-positions" / subject / f"{name}.npy", points)
    for take in ("train/walking/1", "train/walking/2", "train/walking/3", "train/walking_extra/1", "test/walking/1"):
        write_table(root / "cmu" / f"{take}.txt", 117, 160, next(seeds), CMU.still)
    for take in ("train/Male2Walking_c3d/0", "train/Male2Walking_c3d/1", "test/Male2Walking_c3d/0", "train/s001/0"):
        write_table(root / "accad" / f"{take}.txt", 66, 240, next(seeds))
    for actor in ACTORS:
        for action in ("kickLFront1Reps", "squat1Reps"):
            write_amc(root / "hdm05" / action / f"HDM_{actor}_{action}_001_120.amc", rigs.CMU, 110, next(seeds))
        write_asf(root / "hdm05" / f"HDM_{actor}.asf", rigs.CMU)
    for take in ("05/05_01", "05/05_02", "16/16_01", "06/06_01", "07/07_01"):
        zoo.write(swaying(frames=72, fps=24, seed=next(seeds)), root / "cmu-full" / f"{take}.bvh")
    for number in range(6):
        zoo.write(swaying(seed=number), root / "own" / f"clip{number}.bvh")
    write_amass_and_3dpw(root, seeds)
    for take in ("skl_s01_a01_r01", "skl_s09_a01_r01", "skl_s10_a01_r01"):
        zoo.write(swaying(frames=120, seed=next(seeds)), root / "mhad" / f"{take}.bvh")
    for take in ("Male1_B3_Walk", "Female1_B03_Walk", "Male2_B12_WalkTurnRight90"):
        zoo.write(swaying(frames=120, seed=next(seeds)), root / "accad-bvh" / f"{take}.bvh")
    return root
