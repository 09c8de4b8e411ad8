"""Time `zoo.read` on a minute of FBX and of GLB, as Blender exports them. It needs `make clients`."""

import os
import tempfile
import time
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import zoo
from benchmarks.common.clients import blender
from benchmarks.common.machine import processor
from benchmarks.common.tables import publish, table
from zoo import Motion, Skeleton
from zoo.formats.common.rigs import SMPL
from zoo.motion.rotations import rotvec_to_quat

_RATES, _SECONDS, _RUNS = (30, 120), 60, 3


def with_fingers() -> Skeleton:
    """Return a body with five fingers of three joints on each hand, as a game's character has."""
    names, parents, offsets = list(SMPL.names), list(SMPL.parents), list(SMPL.offsets)
    for side, sign in (("left", 1), ("right", -1)):
        for finger, joint in np.ndindex(5, 3):
            parents.append(len(names) - 1 if joint else names.index(f"{side}_wrist"))
            names.append(f"{side}_finger{finger}_{joint}")
            offsets.append(np.array([sign * 0.03, 0, 0.0 if joint else 0.02 * (finger - 2)]))
    return Skeleton(names, parents, offsets)


def seconds_to_read(path: Path) -> tuple[float, float]:
    """Return the least time on the clock and of the processor, which includes the FBX library's process."""

    def clocks() -> np.ndarray:
        return np.array([time.perf_counter(), sum(os.times()[:4])])

    spans = []
    for _ in range(_RUNS):
        start = clocks()
        zoo.read(path)
        spans.append(clocks() - start)
    wall, cpu = np.min(spans, axis=0)
    return wall, cpu


def swaying(skeleton: Skeleton, fps: int, seconds: int) -> Motion:
    """Return a clip in which every joint sways."""
    speeds = np.random.default_rng(0).uniform(1, 6, (len(skeleton), 3))
    waves = 0.2 * np.sin(np.arange(seconds * fps)[:, None, None] / fps * speeds)
    return Motion.from_root(skeleton, fps, rotvec_to_quat(waves), waves[:, 0] + [0, 0.9, 0])


def measure(skeleton: Skeleton, fps: int) -> Iterator[list[str]]:
    """Yield a row for each format."""
    with tempfile.TemporaryDirectory() as folder:
        source, *exports = (Path(folder, f"minute.{suffix}") for suffix in ("bvh", "fbx", "glb"))
        zoo.write(swaying(skeleton, fps, _SECONDS), source)
        blender([(source, fps, exports)])
        for path in exports:
            times = (f"{seconds:.2f} s" for seconds in seconds_to_read(path))
            yield [f"{path.suffix[1:].upper()} at {fps} Hz", f"{path.stat().st_size / 1e6:.1f} MB", *times]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="Put the table into docs/studies/speed.md.")
    options, rig = parser.parse_args(), with_fingers()
    header = (f"A minute of {len(rig)} joints", "File", f"Time ({processor()})", "Processor time")
    rows = (row for fps in _RATES for row in measure(rig, fps))
    publish("docs/studies/speed.md", {"reading": table(header, rows)}, options.write)
