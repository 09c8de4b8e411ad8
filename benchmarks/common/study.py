"""Running the rows of a study so that it can be stopped at any time and started again."""

import hashlib
import json
import statistics
import sys
from argparse import ArgumentParser
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from zoo import catalogue
from zoo.cli import main as zoo_main
from zoo.files import atomic
from zoo.models.inference.loading import Checkpoint

Report = dict[str, Any]


def study_parser(description: str | None, name: str, steps: int) -> ArgumentParser:
    parser = ArgumentParser(description=description)
    parser.add_argument("--steps", type=int, default=steps, help="Training steps for every row.")
    parser.add_argument("--folder", type=Path, default=Path("runs", name), help="Where the runs are kept.")
    parser.add_argument("--only", nargs="+", help="Run these rows alone and print no table, to share out the work.")
    parser.add_argument("--write", action="store_true", help="Put the tables into the docs.")
    return parser


def zoo(*args: str) -> None:
    """Run a command, keeping standard output for the tables."""
    with redirect_stdout(sys.stderr):
        zoo_main(args)


def key_of(*parts: bytes | str) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:10]


def train(folder: Path, row: str, recipe: str, flags: Sequence[str], steps: int) -> Path:
    """Return the row's best checkpoint. A finished run is reused, a broken one resumed, and a changed one redone."""
    run = folder / f"{row}-{key_of(catalogue.find_recipe(recipe).read_bytes(), *flags, str(steps))}"
    last = run / "last.ckpt"
    if not last.exists():
        length = (f"--trainer.max_steps={steps}", f"--data.epoch_steps={max(1, steps // 2)}")
        zoo("fit", f"--config={recipe}", *flags, *length, f"--output={run}")
    elif Checkpoint.open(last).contents["global_step"] < steps:
        zoo("fit", f"--ckpt_path={last}", f"--output={run}")
    return run / "best.ckpt"


def score(folder: Path, checkpoint: Path | str | None, *flags: str) -> Report:
    """Return the report of `zoo test`, made only if these weights have not been scored this way before."""
    weights = b"" if checkpoint is None else catalogue.find_checkpoint(checkpoint).read_bytes()
    report = folder / "reports" / f"{key_of(hashlib.sha256(weights).digest(), *flags)}.json"
    if not report.exists():
        zoo("test", *([] if checkpoint is None else [f"--ckpt_path={checkpoint}"]), *flags, f"--report={report}")
    return json.loads(report.read_text(encoding="utf-8"))


def remembered(folder: Path, compute: Callable[[], Any], *about: object) -> Any:
    """Return `compute()`, or what it gave before for the same `about`."""
    file = _result_file(folder, about)
    if not file.exists():
        result = compute()
        with atomic(file) as scratch:
            scratch.write_text(json.dumps(result), encoding="utf-8")
        print(*about, file=sys.stderr)
    return json.loads(file.read_text(encoding="utf-8"))


def is_remembered(folder: Path, *about: object) -> bool:
    """Return whether `remembered` has a result for this `about`."""
    return _result_file(folder, about).exists()


def _result_file(folder: Path, about: tuple[object, ...]) -> Path:
    return folder / "results" / f"{key_of(repr(about))}.json"


def mean_and_spread(values: Sequence[float], decimals: int = 2) -> str:
    spread = f" ± {statistics.stdev(values):.{decimals}f}" if len(values) > 1 else ""
    return f"{statistics.mean(values):.{decimals}f}{spread}"


def mean_over(report: Report, metric: str, actions: Sequence[str]) -> dict[str, float]:
    rows = [report["metrics"][metric][action] for action in actions]
    return {frame: sum(row[frame] for row in rows) / len(rows) for frame in rows[0]}


def actions_of(report: Report) -> list[str]:
    return [action for action in next(iter(report["metrics"].values())) if action not in ("average", "all")]
