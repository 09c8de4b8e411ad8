"""What the commands do where PyBullet is not installed."""

import json
from pathlib import Path

import numpy as np
import pytest

import zoo
from tests.bodies import walk
from zoo.physics import bullet, damaged

NOTICE = "zoo: warning: PyBullet is not installed, so foot contacts are judged by height and speed"


@pytest.fixture(autouse=True)
def _without_pybullet(monkeypatch, _scratch_folder):
    monkeypatch.setattr(bullet, "find_spec", lambda _: None)
    for number in range(3):
        zoo.write(damaged(walk(), "drift", np.random.default_rng(number)), f"clips/{number}.bvh")


def test_correct_mends_by_thresholds_and_says_so_once(run):
    printed = run("correct", "clips", "-o=fixed", "--workers=1", "--report=r.json")
    assert printed.err.count(NOTICE) == 1
    for note in json.loads(Path("r.json").read_text()).values():
        assert note["skating_mm_s_after"] < 0.3 * note["skating_mm_s_before"]
        assert "reward" not in note


def test_augment_corrects_by_thresholds_and_says_so_once(run):
    flags = ("clips/0.bvh", "--times=2", "--methods=copy", "--workers=1")
    assert run("augment", *flags, "-o=corrected").err.count(NOTICE) == 1
    assert NOTICE not in run("augment", *flags, "-o=plain", "--correct=false").err
    corrected, plain = (zoo.read(f"{folder}/0_01.bvh").positions() for folder in ("corrected", "plain"))
    assert np.abs(corrected - plain).max() > 0.01


def test_what_only_the_simulator_can_do_names_the_extra(refusal):
    message = refusal("correct", "clips/0.bvh", "-o=raw.bvh", "--raw")
    assert "--raw needs PyBullet" in message and '".[physics]"' in message
    assert '".[physics]"' in refusal("fit", "--model=PhysicsCorrector", "--data.root=clips", "-o=run")
    assert not Path("raw.bvh").exists() and not Path("run").exists()
