"""Measure the speed of `general`, of physics and of augmentation. It needs HDM05, CMU and an idle Linux machine."""

import resource
import shutil
import tempfile
import time
from argparse import ArgumentParser
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
from lightning.pytorch.callbacks import LambdaCallback

import zoo
from benchmarks.common.machine import processor
from benchmarks.common.tables import publish, table
from benchmarks.speed.models import Row, median_seconds, python
from zoo.cli.lightning.quiet import quieten_lightning
from zoo.data import HDM05
from zoo.data.datasets.given import GivenClips
from zoo.models.base.model import silent_trainer
from zoo.physics.imitation import ACTIONS
from zoo.physics.rollout import Policy, explore
from zoo.workers import Workers, cores

_KICKS = "kickLFront1Reps"
_UPDATES, _ROLLOUTS = 4, 40
_LONG_SECONDS = 600


def forecasting() -> Iterator[Row]:
    model, clip = zoo.load("general"), HDM05(actions=_KICKS).recordings("test")[0].motion
    for given in (clip.resample(30), clip):
        short, long = (1000 * median_seconds(partial(model.forecast, given, ahead), 100) for ahead in (0.4, 1.0))
        what = f"`general` from clip to clip, {len(clip.skeleton)} joints at {given.fps:g} Hz"
        yield what, f"{short:.1f} ms for 0.4 s; {long:.1f} ms for 1 s"


def physics() -> Iterator[Row]:
    model, clips = zoo.load("corrector"), [each.motion for each in HDM05(actions=_KICKS).recordings("train")]
    duration = sum(len(clip) / clip.fps for clip in clips)
    for what, correct in (
        ("Correcting and measuring short clips, on one core", lambda: list(model.correct_all(clips))),
        ("Their raw rollouts, on one core", lambda: list(model.correct_all(clips, raw=True))),
    ):
        model.workers = 1
        yield what, f"{duration / median_seconds(correct, 3):.1f} times real time"
    for count in (1, 2):
        with Workers(2) as fresh:  # a process of its own has its own peak of memory
            job = clips[0], count
            ((seconds, peak, size),) = fresh.map(import_module("benchmarks.speed.pipeline").long_clip, [job])
        memory = f"{peak:.0f} MB beyond start-up at the main process's peak, {size:.0f} of them the clip and its result"
        what = f"Correcting one clip of ten minutes at {clips[0].fps:g} Hz, on {('one core', 'two cores')[count - 1]}"
        yield what, f"{_LONG_SECONDS / seconds:.1f} times real time; {memory}"
    model.workers = None

    ends: list[float] = []
    clock = LambdaCallback(on_train_batch_end=lambda *_: ends.append(time.perf_counter()))
    silent_trainer(max_steps=1 + _UPDATES, callbacks=clock).fit(model.train(), datamodule=GivenClips(clips))
    rate = _UPDATES * model.characters * model.rollout_steps / (ends[-1] - ends[0])
    yield f"Training the corrector on {cores()} cores", f"{rate:.0f} control steps a second"

    with Workers(2) as workers:
        (growth,) = workers.map(import_module("benchmarks.speed.pipeline").memory_growth, [(model.policy, clips[:4])])
    yield f"A worker's peak memory over {4 * _ROLLOUTS} further characters", f"grows by {growth:.0f} MB"


def long_clip(clip: zoo.Motion, count: int) -> tuple[float, float, float]:
    """Return the seconds that a clip takes, played to and fro with a freeze in every ten seconds, and two sizes.

    These are the megabytes at the peak beyond those at the start, and the megabytes of the clip and its result.
    """
    model, turn = zoo.load("corrector"), 2 * len(clip) - 2
    model.workers, frames = count, np.arange(round(_LONG_SECONDS * clip.fps))
    rows = (frames - frames % round(10 * clip.fps) * (frames % round(10 * clip.fps) < 0.2 * clip.fps)) % turn
    rows, before = np.minimum(rows, turn - rows), _megabytes("VmRSS")
    clip, start = (
        zoo.Motion(clip.skeleton, clip.fps, clip.rotations[rows], clip.translations[rows]),
        time.perf_counter(),
    )
    model.correct(clip)
    seconds = time.perf_counter() - start
    return seconds, _megabytes("VmHWM") - before, 2 * (clip.rotations.nbytes + clip.translations.nbytes) / 1e6


def _megabytes(name: str) -> float:
    return int(Path("/proc/self/status").read_text().partition(f"{name}:")[2].split()[0]) / 1e3


def memory_growth(policy: Policy, clips: list[zoo.Motion]) -> float:
    peaks = []
    for seed in range(2 + _ROLLOUTS):
        explore(policy, np.full(ACTIONS, 0.5), clips, 0.3, 4, seed)
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3)
    return peaks[-1] - peaks[1]


def augmenting() -> Iterator[Row]:
    data = HDM05(actions=_KICKS, validate=False)
    with tempfile.TemporaryDirectory() as folder:
        clips = Path(folder, "clips")
        clips.mkdir()
        for path in (*data.root.glob("*.asf"), *(take.path for take in data.takes("train"))):
            shutil.copy(path, clips)
        start = time.perf_counter()
        python("-m", "zoo", "augment", str(clips), f"--output={folder}/more")
        seconds, made = time.perf_counter() - start, len(list(Path(folder, "more").glob("*.bvh")))
    yield (
        f"`zoo augment` on {len(data.takes('train'))} kicks",
        f"{made} clips in {seconds:.0f} s",
    )


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="Put the table into docs/studies/speed.md.")
    write = parser.parse_args().write
    quieten_lightning()
    rows = [*forecasting(), *physics(), *augmenting()]
    publish("docs/studies/speed.md", {"pipeline-speed": table(("What", processor()), rows)}, write)
