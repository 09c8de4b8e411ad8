"""Measure the time and memory that converting a long BVH file takes. It needs 1 GB of free disk."""

import io
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser
from pathlib import Path

import numpy as np

import zoo
from benchmarks.common.machine import processor
from benchmarks.common.tables import publish, table
from zoo.formats.common.rigs import CMU

_MINUTES = (6, 20, 60)
_FPS = 120
_CONVERT = """
import resource, sys
from zoo.cli import main
main(["convert", sys.argv[1], "-o", sys.argv[2]])
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6)
"""


def write_clip(path: Path, minutes: int) -> None:
    """Write a clip that repeats one minute of swaying."""
    zoo.write(zoo.Motion.rest(CMU), path)
    hierarchy = path.read_text(encoding="utf-8").partition("MOTION")[0]
    speeds = np.random.default_rng(0).uniform(1, 6, 3 + 3 * len(CMU))
    minute = io.StringIO()
    np.savetxt(minute, 40 * np.sin(np.arange(60 * _FPS)[:, None] / _FPS * speeds), fmt="%.6f")
    with path.open("w", encoding="utf-8") as file:
        file.write(f"{hierarchy}MOTION\nFrames: {minutes * 60 * _FPS}\nFrame Time: {1 / _FPS:.7f}\n")
        file.writelines([minute.getvalue()] * minutes)


def measure(minutes: int) -> list[str]:
    """Return the table's row for a clip of this length."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "long.bvh")
        write_clip(source, minutes)
        start = time.perf_counter()
        command = [sys.executable, "-c", _CONVERT, str(source), str(source.with_stem("out"))]
        peak = float(subprocess.run(command, capture_output=True, check=True, text=True).stdout.split()[-1])
        seconds = time.perf_counter() - start
        size = source.stat().st_size / 1e6
    return [f"{minutes} minutes", f"{minutes * 60 * _FPS:,}", f"{size:.0f} MB", f"{seconds:.1f} s", f"{peak:.2f} GB"]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="Put the table into docs/studies/speed.md.")
    options = parser.parse_args()
    header = (f"{len(CMU)} joints at {_FPS} Hz", "Frames", "File", f"Time ({processor()})", "Peak memory")
    publish("docs/studies/speed.md", {"long-files": table(header, map(measure, _MINUTES))}, options.write)
