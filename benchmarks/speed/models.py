"""Measure speed, in about two minutes. It needs H3.6M and CMU, and a machine with nothing else running."""

import statistics
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import torch
import yaml
from lightning.pytorch import Callback
from lightning.pytorch.loggers import CSVLogger
from torch.utils.flop_counter import FlopCounterMode

import zoo
from benchmarks.common.machine import processor
from benchmarks.common.study import actions_of, score
from benchmarks.common.tables import at, publish, table
from zoo import catalogue, data, models
from zoo.metrics.published import published
from zoo.models.base.model import silent_trainer

_SHORT_TRAINING = ("--config=h36m-mlp", "--model.symmetric=true", "--trainer.max_steps=500")
_START_DATA = """
import resource, time
from zoo.data import H36M
start = time.perf_counter()
data = H36M()
for split in ("train", "val", "test"):
    data.windows(split)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6)
"""

Row = tuple[str, str]


def median_seconds(action: Callable[[], object], repeats: int) -> float:
    action()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def python(*args: str) -> str:
    return subprocess.run([sys.executable, *args], check=True, capture_output=True, text=True).stdout


def starting() -> Iterator[Row]:
    for command in ("--help", "list"):
        yield f"`zoo {command}`", f"{median_seconds(lambda: python('-m', 'zoo', command), 5):.2f} s"  # noqa: B023
    python("-c", _START_DATA)
    seconds, gigabytes = map(float, python("-c", _START_DATA).split())
    yield "Second start of H3.6M, all splits", f"{seconds:.1f} s; {gigabytes:.2f} GB at the process's peak"


def window_latency(model: models.Forecaster) -> float:
    past = model.mean + 0.1 * model.std * torch.randn(1, model.task.observed, *model.mean.shape)
    model.eval()
    with torch.inference_mode():
        return 1000 * median_seconds(lambda: model(past), 200)


def forecasting() -> Iterator[Row]:
    clips = {"H36M": data.H36M().takes("test")[0].path, "CMU": data.CMU().takes("test")[0].path}
    for name in ("h36m-mlp", "h36m-gcn", "cmu-dmgnn", "cmu-vdmgnn-gan"):
        model, clip = zoo.load(name), zoo.read(clips[catalogue.released()[name]["data"]])
        seconds = model.task.horizon / model.task.space.fps
        window = window_latency(model)
        whole = 1000 * median_seconds(lambda: model.forecast(clip, seconds), 50)  # noqa: B023
        yield f"One forecast by `{name}`", f"{window:.1f} ms; {whole:.1f} ms from clip to clip"


class _StepTimes(Callback):
    def __init__(self) -> None:
        self.ends: list[float] = []

    def on_train_batch_end(self, *_: Any) -> None:
        self.ends.append(time.perf_counter())


def train_briefly(recipe: str, steps: int) -> tuple[models.Forecaster, data.MotionData, float]:
    """Return the recipe's model and data, and the median seconds from one step's end to the next's."""
    config = yaml.safe_load(catalogue.find_recipe(recipe).read_text(encoding="utf-8"))
    model = getattr(models, config["model"]["class_path"])(**config["model"]["init_args"])
    clips = getattr(data, config["data"]["class_path"])(**config["data"]["init_args"])
    times = _StepTimes()
    with tempfile.TemporaryDirectory() as folder:
        silent_trainer(max_steps=steps, limit_val_batches=0, logger=CSVLogger(folder), callbacks=times).fit(
            model, clips
        )
    return model, clips, statistics.median(b - a for a, b in pairwise(times.ends))


def bare_step(model: models.Forecaster, clips: data.MotionData) -> Callable[[], None]:
    """Time the same step with no Trainer, no logging and a batch that is already there."""
    batch, optimizer = next(iter(clips.train_dataloader())), model.configure_optimizers()

    def step() -> None:
        optimizer.zero_grad()
        past, cues = model.observe_batch(batch)
        model.pose_losses(model.advance(past, model.task.horizon, cues), batch).mean().backward()
        model.on_before_optimizer_step(optimizer)
        optimizer.step()

    return step


def training() -> Iterator[Row]:
    for recipe, steps in (("h36m-mlp", 20), ("h36m-gcn", 150)):
        model, clips, seconds = train_briefly(recipe, steps)
        share = 1 - median_seconds(bare_step(model, clips), steps) / seconds
        yield f"A training step of `{recipe}`", f"{1000 * seconds:.0f} ms, {share:.0%} of it in data and Lightning"

    model, clips, seconds = train_briefly("h36m-gcn-paper", 20)
    with FlopCounterMode(display=False) as counter:
        bare_step(model, clips)()
    matrix = torch.randn(4096, 4096)
    peak, rate = 2 * 4096**3 / median_seconds(lambda: matrix @ matrix, 3), counter.get_total_flops() / seconds
    yield (
        "Training `h36m-gcn-paper`",
        f"{clips.batch_size / seconds:.0f} windows a second; {rate / 1e9:.0f} GFLOP/s, "
        f"{rate / peak:.0%} of a 4096-square `torch.mm`",
    )


def graph_networks() -> Iterator[Row]:
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    for recipe, steps in (("cmu-dmgnn-paper", 4), ("cmu-dmgnn", 20)):
        model, clips, seconds = train_briefly(recipe, steps)
        size = sum(each.numel() for each in model.parameters()) / 1e6
        yield (
            f"`{recipe}` ({size:.2f} M parameters) on one thread",
            f"{seconds:.2f} s for a step of {clips.batch_size} windows; {window_latency(model):.1f} ms a forecast",
        )
    torch.set_num_threads(threads)


def reaching_ltd() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        python("-m", "zoo", "fit", *_SHORT_TRAINING, f"--output={folder}")
        seconds = time.perf_counter() - start
        report = score(Path(folder), Path(folder, "best.ckpt"))
    ours, ltd = report["metrics"]["mpjpe"]["average"], published("H36M", "mpjpe-256", "none", actions_of(report))["LTD"]
    reached = sum(ours[str(frame)] <= error for frame, error in ltd.items())
    yield (
        f"`zoo fit {' '.join(_SHORT_TRAINING)}`",
        f"{seconds:.0f} s in all; {' / '.join(at(ours, ltd, 1))} mm, at most LTD at {reached} of {len(ltd)} horizons",
    )


PARTS = {part.__name__: part for part in (starting, forecasting, training, graph_networks, reaching_ltd)}
_USUAL = ("starting", "forecasting", "training", "graph_networks")
# The short training takes minutes, so it has a table of its own.
_TABLES = {"speed": _USUAL, "short-training": ("reaching_ltd",)}

if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=_USUAL, help="Default: all but reaching_ltd.")
    parser.add_argument("--write", action="store_true", help="Put the tables into docs/studies/speed.md.")
    options = parser.parse_args()
    if options.write and set() < set(options.only) & set(_USUAL) < set(_USUAL):
        parser.error(f"--write replaces a whole table, so it needs all of {', '.join(_USUAL)} or none of them.")
    header = ("What", f"{processor()}, {torch.get_num_threads()} threads, torch {torch.__version__}")
    for name, parts in _TABLES.items():
        if rows := [row for part in parts if part in options.only for row in PARTS[part]()]:
            publish("docs/studies/speed.md", {name: table(header, rows)}, options.write)
