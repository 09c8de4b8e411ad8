"""Measure streaming, batches, ONNX Runtime and the commands' start, on one thread of an idle machine."""

import os
import tempfile
import time
from argparse import ArgumentParser
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import torch
from onnxruntime import InferenceSession, SessionOptions

import zoo
from benchmarks.common.machine import processor
from benchmarks.common.tables import publish, table
from benchmarks.speed.models import Row, median_seconds, python
from zoo.data import MotionFolder
from zoo.formats.smpl_retarget import on_smpl
from zoo.models import Stream

_SECONDS, _BATCH = 0.4, 64


def walk() -> zoo.Motion:
    """Return the sample walk at 30 Hz, played to and fro for 40 s."""
    clip = MotionFolder(actions="walk", test_on="all").recordings("test", 30)[0].motion
    frames = np.arange(1200) % (2 * len(clip) - 2)
    return clip.sample(np.minimum(frames, 2 * len(clip) - 2 - frames), clip.fps)


def pushes(stream: Stream, clip: zoo.Motion, count: int) -> str:
    stream.push(clip[:-count])
    return timed(partial(stream.push, clip[index]) for index in range(-count, 0))


def timed(calls: Iterable[Callable[[], object]]) -> str:
    times = []
    for call in calls:
        start = time.perf_counter()
        call()
        times.append(1000 * (time.perf_counter() - start))
    return f"{np.median(times):.1f} ms; {np.percentile(times, 99):.1f} at the 99th percentile"


def forecasting() -> Iterator[Row]:
    model, clip = zoo.load("general"), walk()
    yield "`general`: `push`", pushes(model.stream(_SECONDS), clip, 1000)
    yield "`general`: `push` with `onnx=True`", pushes(model.stream(_SECONDS, onnx=True), clip, 1000)
    tracker, points = model.stream(_SECONDS, rig="smpl22"), on_smpl(clip).positions()
    calls = (partial(tracker.push, frame, number / clip.fps) for number, frame in enumerate(points))
    yield "`general`: `push` of a tracker's 22 points", timed(calls)
    yield "`general`: `forecast`", f"{1000 * median_seconds(lambda: model.forecast(clip, _SECONDS), 200):.1f} ms"
    clips = [clip[: 300 + index] for index in range(_BATCH)]
    each = median_seconds(lambda: model.forecast(clips, _SECONDS), 5) / _BATCH
    yield f"`general`: `forecast` of {_BATCH} clips", f"{1000 * each:.1f} ms a clip"
    settings = SessionOptions()
    settings.intra_op_num_threads = 1
    with tempfile.TemporaryDirectory() as folder:
        for batch, count in ((None, 1), (None, _BATCH), (_BATCH, _BATCH)):
            shape = model.export(path := Path(folder, "model.onnx"), _SECONDS, batch)["past"]
            feed = {"past": np.ones((count, *map(int, shape[1:])), np.float32)}
            each = median_seconds(partial(InferenceSession(path, settings).run, None, feed), 30) / count
            fixed = f" and `--batch={batch}`" if batch else ""
            yield f"`general.onnx` alone, with a batch of {count}{fixed}", f"{1000 * each:.2f} ms a window"


def starting() -> Iterator[Row]:
    bare = median_seconds(partial(python, "-c", "import torch"), 3)
    yield '`python -c "import torch"`', f"{bare:.1f} s"
    with tempfile.TemporaryDirectory() as folder:
        zoo.write(walk()[:60], source := f"{folder}/clip.bvh")
        for command in ("predict", "fill --frames=20:35", "correct", "predict --trainer.accelerator=cpu"):
            run = partial(python, "-m", "zoo", *command.split(), source, "-o", f"{folder}/out.bvh")
            seconds = median_seconds(run, 1 if "trainer" in command else 3)
            yield f"`zoo {command}`", f"{seconds:.1f} s, {seconds / bare:.1f} times that"


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="Put the table into docs/studies/speed.md.")
    options = parser.parse_args()
    torch.set_num_threads(1)
    os.environ["OMP_NUM_THREADS"] = "1"
    rows = [*forecasting(), *starting()]
    publish("docs/studies/speed.md", {"live": table(("What", f"{processor()}, one thread"), rows)}, options.write)
