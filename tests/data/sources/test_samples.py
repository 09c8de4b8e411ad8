"""The sample clips that the zoo ships."""

import json
from pathlib import Path

import numpy as np
import pytest

import zoo
from zoo.data.sources import samples
from zoo.motion.body.figure import Figure
from zoo.motion.body.segments import segments_of
from zoo.physics import measure

SHIPPED = sorted(samples.GENERATED.glob("*.txt"))


def test_they_are_small_and_have_the_names_that_programs_rely_on():
    assert sum(path.stat().st_size for path in SHIPPED) < 500_000
    assert {f"humanoid3d_{name}.txt" for name in ("walk", "run", "kick", "punch")} < {path.name for path in SHIPPED}


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_each_says_that_it_is_generated_and_stands_on_the_floor(path):
    assert "no recording" in json.loads(path.read_text())["Generated"]
    clip = zoo.read(path)
    scores = measure(Figure(segments_of(zoo.Body.of(clip)), clip), clip)
    assert scores["penetration_mm"] < 5 and scores["floating_mm"] < 20 and scores["skating_mm_s"] < 100
    assert np.ptp(clip.positions(), axis=0).max() > 0.2


@pytest.mark.slow
def test_without_pybullet_a_plain_fit_learns_from_them_and_its_scores_say_so(run, monkeypatch):
    monkeypatch.setattr(samples, "find_spec", lambda _: None)
    run("fit", "--model=MotionMLP", "--model.width=16", "--trainer.max_steps=3", "-o=run")
    assert "The sample clips are generated" in run("test", "--ckpt_path=run/last.ckpt", "--report=r.json").out
    actions = json.loads(Path("r.json").read_text())["metrics"]["mpjpe"].keys() - {"average"}
    assert actions and actions < {path.stem.removeprefix(samples.PREFIX) for path in SHIPPED}
