import json
from pathlib import Path

import pytest
from PIL import Image

from tests.helpers import write_table
from zoo import catalogue
from zoo.cli.output import leaderboard
from zoo.cli.output.leaderboard import Column, Leaderboard, Row


@pytest.fixture(autouse=True)
def _data(sets, monkeypatch):
    monkeypatch.setenv("ZOO_DATA", str(sets))


def test_rows_hold_the_scores_of_zoo_test_with_costs_and_differences(run, monkeypatch):
    monkeypatch.setenv("ZOO_DATA", ".")
    for seed, take in enumerate(("walking_1", "walking_2", "eating_1", "eating_2")):
        write_table(Path(f"h36m/S5/{take}.txt"), 99, 800, seed)
    printed = run("compare", "h36m-gcn", "--data.actions", "walking,eating", "h36m-rnn", "-o=b.json", "-o=b.png").out
    run("test", "--ckpt_path=h36m-rnn", "--report=r.json")
    report, board = (json.loads(Path(name).read_text()) for name in ("r.json", "b.json"))
    gcn, rnn, still, *quoted = board["rows"]
    for row, scores in ((rnn, report["metrics"]["mpjpe"]["average"]), (still, report["zero_velocity"]["mpjpe"])):
        assert row["scores"] == pytest.approx({key: scores[key] for key in row["scores"]}, rel=1e-4)
    low, high = rnn["intervals"]["10"]
    assert low < rnn["differences"]["10"] == rnn["scores"]["10"] - gcn["scores"]["10"] < high
    entry = catalogue.released()["h36m-gcn"]
    assert (gcn["parameters"], gcn["training_seconds"]) == (entry["parameters"], entry["training_seconds"])
    assert gcn["latency_seconds"] > 0
    assert {row["name"]: row["scores"]["2"] for row in quoted}["LTD (quoted, same actions)"] == pytest.approx(9.05)
    assert "Minus h36m-gcn" in printed
    assert "EqMotion" not in printed  # it has only a mean over all actions
    assert Image.open("b.png").width > 1000


def test_under_occlusion_every_mask_seed_counts(run):
    flags = ("cmu-occlusion", "--data.occlusion=random")
    board = json.loads(run("compare", *flags, "--format=json", "--quoted=false").out)
    run("test", "--ckpt_path", *flags, "--report=r.json")
    expected = json.loads(Path("r.json").read_text())["metrics"]["mae"]["average"]["10"]
    assert [row["name"] for row in board["rows"]] == ["cmu-occlusion", "Zero velocity, nothing hidden"]
    assert board["rows"][0]["scores"]["10"] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ("h36m-mlp cmu-dmgnn --data.occlusion=none", "other windows than h36m-mlp (data: CMU, against H36M)"),
        ("h36m-mlp OTHER", "(protocol: mpjpe-8, against mpjpe-256), so their figures do not compare. Choose the same"),
        ("hdm05-kick-vae", "is no forecaster"),
        ("h36m-mlp nothing", "neither a file nor a released checkpoint"),
        ("h36m-mlp -o table.doc", "End its name in one of"),
    ],
)
def test_what_does_not_compare_is_refused(trained, refusal, args, message):
    if "OTHER" in args:
        args = args.replace("OTHER", str(trained("MotionMLP", "--data=H36M", "--data.protocol=mpjpe-8")))
    assert message in refusal("compare", *args.split(), "-o=table.md")
    assert not Path("table.md").exists()


def test_markdown_and_latex_mark_the_best_and_the_sure_and_escape_names():
    second = Row("b_1", {"2": 9.0, "4": 21.0}, differences={"2": -1.0, "4": 1.0})
    second.intervals = {"2": [-1.5, -0.5], "4": [-1.0, 3.0]}
    rows = [Row("a", {"2": 10.0, "4": 20.0}, False, 1_500_000, 600, 0.002), second]
    board = Leaderboard("Windows.", "Error", [Column("80 ms", "2", 1), Column("160 ms", "4", 1)], rows)
    markdown, latex = leaderboard.as_markdown(board), leaderboard.as_latex(board)
    assert "| a | 10.0 | **20.0** | 1.50 M | 10 min | 2.0 ms |" in markdown
    assert r"| b\_1 | **-1.0 [-1.5, -0.5]** | +1.0 [-1.0, +3.0] |" in markdown
    assert r"b\_1 & \textbf{$-$1.0 [$-$1.5, $-$0.5]} & +1.0 [$-$1.0, +3.0] \\" in latex
    assert r"95\% intervals" in latex
