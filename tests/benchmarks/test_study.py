from pathlib import Path

import pytest
import torch

from benchmarks.common import study
from tests.helpers import small

pytestmark = pytest.mark.slow


def test_a_study_reuses_finished_work_and_resumes_broken_runs(monkeypatch):
    commands, zoo = [], study.zoo

    def stop_halfway(*args):
        commands.append(args[0])
        zoo(
            *args,
            *(["--trainer.max_epochs=1"] if len(commands) == 1 else ["--trainer.max_epochs=2"] * (args[0] == "fit")),
        )

    monkeypatch.setattr(study, "zoo", stop_halfway)
    for expected in (2, 4, 4):
        best = study.train(Path("study"), "row", "demo", small("MotionMLP"), steps=4)
        assert torch.load(best.with_name("last.ckpt"))["global_step"] == expected
    assert study.score(Path("study"), best) == study.score(Path("study"), best)
    assert commands == ["fit", "fit", "test"]
    assert study.train(Path("study"), "row", "demo", small("MotionMLP"), steps=2) != best
